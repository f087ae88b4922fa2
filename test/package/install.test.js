// The package as users get it: packed in a fresh clone, and installed into empty folders outside the checkout.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { packForRegistry, repack } = require('../../scripts/packing');
const { inspectAddon } = require('../../scripts/prebuild/inspect');
const { unpackFromNpm } = require('../../scripts/prebuild/npm-tools');
const { RECIPES } = require('../../scripts/prebuild/recipes');
const { MAX_GZIPPED_BYTES, TARGETS, hostTarget } = require('../../scripts/targets');
const { ROOT, run } = require('../support/files');
const { scenes } = require('../support/reader');
const { startRegistry } = require('./registry');

const top = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-package-'));
const at = (...names) => path.join(top, ...names);
// Without what `npm run` and the developer's shell have added.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|FRAMEREEL_(ADDON|LIBAV)|NODE_ENV)/.test(name),
  ),
);
const ADDON = `node_modules/framereel/prebuilds/${hostTarget().name}/framereel.glibc.node`;
const YARN = { YARN_ENABLE_SCRIPTS: 'false', YARN_ENABLE_TELEMETRY: 'false', YARN_ENABLE_IMMUTABLE_INSTALLS: 'false' };

async function succeed(command, args, cwd, more) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env: { ...env, ...more }, patience: 800_000 });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}\n${stderr}`);
  return stdout;
}

async function install(name, args, more) {
  fs.mkdirSync(at(name));
  fs.writeFileSync(at(name, 'package.json'), '{}');
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...args], at(name), more);
}

/** Records in the folder, and returns the files that the process had mapped. */
async function recordIn(name, load = "const { VideoWriter } = require('framereel');", more) {
  const script = `${load} (async () => {
    const writer = await VideoWriter.open('a.mp4');
    await writer.write({ data: Buffer.alloc(64 * 48 * 3, Buffer.from([220, 20, 30])), width: 64, height: 48, format: 'rgb24' });
    await writer.close();
    console.log(process.getBuiltinModule('fs').readFileSync('/proc/self/maps', 'utf8'));
  })()`;
  fs.rmSync(at(name, 'a.mp4'), { force: true });
  const maps = await succeed(
    process.execPath,
    [`--input-type=${load.startsWith('import') ? 'module' : 'commonjs'}`, '-e', script],
    at(name),
    more,
  );
  expect(scenes(at(name, 'a.mp4'))).toEqual(['RED']);
  return maps;
}

let packed, tarball;
beforeAll(async () => {
  // The work tree as one commit, so that changes are tested before they are committed.
  const files = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT);
  for (const name of files.split('\0').filter((each) => each && fs.existsSync(path.join(ROOT, each))))
    fs.cpSync(path.join(ROOT, name), at('clone', name));
  await succeed(
    'sh',
    ['-c', 'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm all'],
    at('clone'),
  );
  // Each fetches the development packages, which is mostly waiting, so they run side by side.
  const [output] = await Promise.all([
    succeed('npm', ['pack', '--json'], at('clone')),
    install('git', [`git+file://${at('clone')}`]),
  ]);
  [packed] = JSON.parse(output);
  tarball = at('clone', packed.filename);

  // Only node, npm and a shell: no compiler, no pkg-config and no ffmpeg.
  fs.mkdirSync(at('bin'));
  for (const tool of ['node', 'npm', 'sh'])
    fs.symlinkSync((await succeed('sh', ['-c', `command -v ${tool}`])).trim(), at('bin', tool));
  await install('tarball', ['--ignore-scripts', tarball], { PATH: at('bin') });
});
afterAll(() => fs.rmSync(top, { recursive: true, force: true }));

test("the tarball holds only this machine's addon, and the licence and version of all that is linked", () => {
  expect(packed.files.map((file) => file.path).filter((name) => name.endsWith('.node'))).toHaveLength(1);
  expect(packed.size).toBeLessThanOrEqual(MAX_GZIPPED_BYTES + 5e5);
  const licences = at('tarball', path.dirname(ADDON), 'licenses');
  for (const { name } of RECIPES) {
    expect(fs.readFileSync(`${licences}/VERSIONS.txt`, 'utf8')).toMatch(new RegExp(`^${name} \\d`, 'm'));
    expect(fs.readFileSync(`${licences}/${name}.txt`, 'utf8')).toMatch(/copyright/i);
  }
});

test.each([
  ['require', undefined],
  ['import', "import { VideoWriter } from 'framereel';"],
])('it records through %s with no system libav, x264 or compiler', async (_, load) => {
  const maps = await recordIn('tarball', load, { PATH: at('bin') });
  expect(maps).toContain(ADDON);
  expect(maps).not.toMatch(/lib(av|sw|x264|vpx|deflate)/);
});

test('its install script builds nothing, and its command runs', async () => {
  await install('scripts', [tarball], { PATH: at('bin') });
  const report = await succeed(at('scripts/node_modules/.bin/framereel'), ['doctor'], at('scripts'), {
    PATH: at('bin'),
  });
  expect(report).toMatch(/7\.1/);
  expect(fs.existsSync(at('scripts/node_modules/framereel/build'))).toBe(false);
});

test('the addon needs only what Node needs on the oldest glibc, and exports only its entry', async () => {
  const problemsFor = async (more) => (await inspectAddon({ ...hostTarget(), ...more }, at('tarball', ADDON))).problems;
  expect(await problemsFor({})).toEqual([]);
  expect(await problemsFor({ oldest: '2.17' })).toContain('needs GLIBC 2.28');
});

test("it lives in one process with sharp and with the system's FFmpeg", async () => {
  const system = (await succeed('sh', ['-c', 'ldd "$(command -v ffmpeg)"'])).match(
    /\/\S*lib(avformat|avcodec|x264)\S*/g,
  );
  const load = `require(${JSON.stringify(require.resolve('sharp'))}); const { VideoWriter, capabilities } = require('framereel');
    require('node:assert').match(capabilities().versions.libavcodec, /^61/);`;
  expect(await recordIn('tarball', load, { LD_PRELOAD: system.join(' ') })).toMatch(
    /^(?=.*libvips)(?=.*libavcodec\.so)/s,
  );
});

test('every entry point has types', async () => {
  await Promise.all([
    succeed('npx', ['publint', 'run', '--strict', tarball], ROOT),
    succeed('npx', ['attw', tarball], ROOT),
  ]);
  fs.writeFileSync(
    at('tarball/use.mts'),
    `import { VideoWriter } from 'framereel'; import { record } from 'framereel/puppeteer';
    await using writer = await VideoWriter.open('a.mp4');
    // @ts-expect-error: a frame is no text
    await writer.write('text'), record;
    import { createReadStream, createWriteStream } from 'node:fs';
    import type { IncomingMessage, ServerResponse } from 'node:http';
    import * as web from 'node:stream/web';
    import { concat, mux, probe, type Source, type Target } from 'framereel';
    declare const request: IncomingMessage, response: ServerResponse, fetched: Response;
    const sources: Source[] = ['a', new URL('file:///a'), new ArrayBuffer(1), new Blob([]), new File([], 'a'), request, process.stdin,
      createReadStream('a'), fetched.body!, new web.ReadableStream(), (async function* () { yield Buffer.alloc(1); })()];
    const targets: Target[] = ['a', response, process.stdout, createWriteStream('a'), new WritableStream(), new web.WritableStream(), new TransformStream()];
    import { ffmpeg, frames } from 'framereel';
    const paths: string[] = [(await mux(['a'], 'b')).path, (await mux([{ size: 1, read: async () => new Uint8Array(1) }], [{ target: 'b' }]))[0].path];
    // @ts-expect-error: a stream has no path
    paths.push((await mux(['a'], response)).path);
    await mux(['a'], 'b', { encoding: { crf: 20, 'b:v': '1M', map: ['0'], anything: true } as Record<string, string | number | boolean | string[]> });
    for await (const frame of frames('a', { format: 'jpeg' })) await writer.write(frame);
    paths.push((await ffmpeg(['-i', '-', '-'], { stdin: request, stdout: response })).log);
    await Promise.all(sources.map(probe));
    await probe('a', { count: false, signal: AbortSignal.timeout(1), limits: { bytes: 1 } });
    await Promise.all(targets.map((target) => [mux(sources, target), concat([{ path: 'a', end: 1 }], target)]));`,
  );
  await succeed(
    process.execPath,
    [
      require.resolve('typescript/bin/tsc'),
      ...'--noEmit --strict --module node16 --target es2022 --types node --typeRoots'.split(' '),
      `${ROOT}/node_modules/@types`,
      'use.mts',
    ],
    at('tarball'),
  );
});

test('an install from git records', async () => {
  expect(await recordIn('git')).toContain(ADDON);
});

test('with no addon it installs all the same and builds nothing, until a build from source is asked for', async () => {
  await install('source', ['--ignore-scripts', tarball]);
  fs.rmSync(at('source/node_modules/framereel/prebuilds'), { recursive: true });
  await succeed('npm', ['rebuild', 'framereel'], at('source'));
  expect(fs.existsSync(at('source/node_modules/framereel/build'))).toBe(false);
  // Asked of every package, a build that fails does not fail the install.
  await succeed('npm', ['rebuild', 'framereel'], at('source'), {
    npm_config_build_from_source: 'true',
    PATH: at('bin'),
  });
  // Optimising would triple the time, and prove no more.
  const asked = { npm_config_build_from_source: 'framereel', CXXFLAGS: '-O0 -Werror' };
  await succeed('npm', ['rebuild', 'framereel'], at('source'), asked);
  expect(await recordIn('source')).toMatch(/libavcodec\.so/);
});

describe('doctor names the cause and the remedy', () => {
  const as = (platform, arch) =>
    `Object.defineProperties(process, { platform: { value: '${platform}' }, arch: { value: '${arch}' } });
    Object.assign(require('os'), { platform: () => '${platform}', arch: () => '${arch}' });`;
  const addon = JSON.stringify(at('broken', ADDON));

  beforeAll(() => install('broken', ['--ignore-scripts', tarball]));

  test.each([
    [
      'a processor with no addon',
      as('linux', 'riscv64'),
      /linux-riscv64: none is prebuilt.*apt-get.*build_from_source/s,
    ],
    ['a Mac whose addon is gone', as('darwin', 'arm64'), /prebuilds\/darwin-arm64 is missing.*brew install/s],
    ['Windows on arm64', as('win32', 'arm64'), /none is prebuilt.*x64 build of Node/s],
    ['a wrong FRAMEREEL_ADDON', "process.env.FRAMEREEL_ADDON = 'no.node';", /no\.node.*correct the variable/s],
    [
      'a damaged file',
      `require('fs').writeFileSync(${addon}, 'x'.repeat(100));`,
      /invalid ELF.*damaged.*install again/s,
    ],
  ])('%s', async (_, preload, message) => {
    fs.writeFileSync(at('broken/preload.js'), preload);
    const args = ['-r', './preload.js', 'node_modules/framereel/dist/cli/main.js', 'doctor'];
    const { status, stderr } = await run(process.execPath, args, { cwd: at('broken'), env });
    expect(stderr).toMatch(message);
    expect(status).toBe(1);
  });
});

describe('with install scripts off, it installs and records', () => {
  function project(name) {
    fs.mkdirSync(at(name));
    fs.writeFileSync(at(name, 'package.json'), JSON.stringify({ dependencies: { framereel: `file:${tarball}` } }));
    return at(name);
  }

  test('with pnpm', async () => {
    const pnpm = path.join(await unpackFromNpm('pnpm'), 'bin/pnpm.cjs');
    await succeed(process.execPath, [pnpm, 'install', '--ignore-scripts', '--store-dir', at('store')], project('pnpm'));
    expect(await recordIn('pnpm')).toMatch(/\.pnpm.*framereel\.glibc\.node/);
  });

  test("with Yarn's Plug'n'Play", async () => {
    const registry = (await succeed('npm', ['config', 'get', 'registry'], top)).trim();
    await succeed(process.execPath, [path.join(await unpackFromNpm('yarn'), 'bin/yarn.js')], project('yarn'), {
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
      YARN_GLOBAL_FOLDER: at('berry'),
      ...YARN,
    });
    const maps = await recordIn('yarn', undefined, { NODE_OPTIONS: '--require ./.pnp.cjs' });
    expect(maps).toMatch(/\.yarn\/unplugged.*framereel\.glibc\.node/);
  });
});

describe('from a registry', () => {
  const OWN = `@framereel/${hostTarget().name}`;
  let registry, published;
  beforeAll(async () => {
    // The other platforms get a file that cannot load, so that taking one shows.
    const whole = await repack(tarball, at('whole/framereel.tgz'), (folder) => {
      for (const { os: system, arch, libc } of TARGETS.filter((target) => target !== hostTarget())) {
        fs.mkdirSync(`${folder}/prebuilds/${system}-${arch}`, { recursive: true });
        fs.writeFileSync(`${folder}/prebuilds/${system}-${arch}/framereel${libc ? `.${libc}` : ''}.node`, 'another');
      }
    });
    registry = await startRegistry((published = await packForRegistry(whole, TARGETS, at('published'))));
  });
  afterAll(() => registry.close());

  async function addTo(name, program, args, more) {
    fs.mkdirSync(at(name));
    fs.writeFileSync(at(name, 'package.json'), '{}');
    registry.downloaded.length = 0;
    await succeed(program, args, at(name), {
      npm_config_registry: registry.url,
      npm_config_cache: at(`${name}-cache`),
      ...more,
    });
    return registry.downloaded.filter((one) => one.startsWith('@framereel/'));
  }

  test('npm downloads a small package and one addon, which node-gyp-build loads and @vercel/nft finds', async () => {
    expect(await addTo('by-npm', 'npm', ['install', '--no-audit', 'framereel'])).toEqual([OWN]);
    expect(fs.statSync(published.at(-1)).size).toBeLessThan(1.5e6);
    expect(await recordIn('by-npm')).toContain(`${OWN}/prebuilds`);
    const load = ['-e', "require('framereel').capabilities()"];
    const { stderr } = await run(process.execPath, load, { cwd: at('by-npm'), env: { ...env, DEBUG: 'framereel*' } });
    expect(stderr).not.toContain('node-gyp-build loaded no addon');
    fs.writeFileSync(at('by-npm/service.js'), load[1]);
    const { fileList } = await require('@vercel/nft').nodeFileTrace([at('by-npm/service.js')], { base: at('by-npm') });
    expect([...fileList].filter((name) => name.endsWith('.node'))).toEqual([expect.stringContaining(OWN)]);
  });

  test('so does pnpm', async () => {
    const pnpm = path.join(await unpackFromNpm('pnpm'), 'bin/pnpm.cjs');
    const args = [
      pnpm,
      'add',
      'framereel',
      '--ignore-scripts',
      `--store-dir=${at('by-pnpm-store')}`,
      `--cache-dir=${at('by-pnpm-cache')}`,
    ];
    expect(await addTo('by-pnpm', process.execPath, args)).toEqual([OWN]);
    expect(await recordIn('by-pnpm')).toContain(`${OWN}/prebuilds`);
  });

  test("so does Yarn, with Plug'n'Play", async () => {
    const yarn = path.join(await unpackFromNpm('yarn'), 'bin/yarn.js');
    const settings = { ...YARN, YARN_NPM_REGISTRY_SERVER: registry.url, YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1' };
    expect(
      await addTo('by-yarn', process.execPath, [yarn, 'add', 'framereel'], {
        ...settings,
        YARN_GLOBAL_FOLDER: at('by-yarn-cache'),
      }),
    ).toEqual([OWN]);
    expect(await recordIn('by-yarn', undefined, { NODE_OPTIONS: '--require ./.pnp.cjs' })).toContain(
      `${OWN}/prebuilds`,
    );
  });

  test('without optional packages, doctor names the one that is missing', async () => {
    await addTo('no-optional', 'npm', ['install', '--no-audit', '--omit=optional', 'framereel']);
    const { stdout, stderr } = await run(at('no-optional/node_modules/.bin/framereel'), ['doctor'], {
      cwd: at('no-optional'),
      env,
    });
    expect(stdout + stderr).toMatch(new RegExp(`${OWN} is not installed[^]*--omit=optional`));
  });
});

describe('a service', () => {
  const SERVICE = `const { VideoWriter } = require('framereel');
    VideoWriter.open(require('node:path').join(require('node:os').tmpdir(), 'a.mp4')).then(async (writer) => {
      await writer.write({ data: Buffer.alloc(64 * 48 * 3, Buffer.from([0, 200, 0])), width: 64, height: 48, format: 'rgb24' });
      await writer.close();
    });`;

  async function serve(file, options) {
    const temporary = fs.mkdtempSync(at('temporary-'));
    fs.chmodSync(temporary, 0o777);
    const { stderr } = await run(process.execPath, [file], { env: { ...env, TMPDIR: temporary }, ...options });
    return stderr || scenes(path.join(temporary, 'a.mp4')).join();
  }

  function bundle(name, options) {
    const outfile = at('tarball/out', name);
    require('esbuild').buildSync({
      entryPoints: [at('tarball/service.js')],
      bundle: true,
      platform: 'node',
      outfile,
      ...options,
    });
    return outfile;
  }

  beforeAll(() => fs.writeFileSync(at('tarball/service.js'), SERVICE));

  test('that esbuild bundles is told to mark framereel as external, and then records', async () => {
    const banner = { js: "import { createRequire } from 'module'; const require = createRequire(import.meta.url);" };
    for (const file of [bundle('whole.js'), bundle('whole.mjs', { format: 'esm', banner })]) {
      const printed = await serve(file);
      expect(printed).toMatch(/Mark framereel as external.*ADDON_UNAVAILABLE/s);
      expect(printed).not.toMatch(/apt-get/);
    }
    expect(await serve(bundle('external.js', { external: ['framereel'] }))).toBe('GREEN');
  });

  test('that @vercel/nft traces gets its own addon only, and records from a read-only folder', async () => {
    const foreign = at('tarball', ADDON.replace(hostTarget().name, 'darwin-arm64'));
    for (const copy of [foreign, at('tarball', ADDON.replace('glibc', 'musl'))]) fs.cpSync(at('tarball', ADDON), copy);
    const trace = `require('@vercel/nft').nodeFileTrace([process.argv[1] + '/service.js'], { base: process.argv[1] })
      .then(({ fileList }) => console.log([...fileList].join('\\n')))`;
    const files = (await succeed(process.execPath, ['-e', trace, at('tarball')], ROOT)).trim().split('\n');
    expect(files.filter((name) => name.endsWith('.node'))).toEqual([ADDON]);
    for (const name of files) fs.cpSync(at('tarball', name), at('traced', name));
    fs.chmodSync(top, 0o755);
    await succeed('chmod', ['-R', 'a=rX', at('traced')]);
    try {
      // Nothing is read-only to root.
      const nobody = process.getuid() === 0 && { uid: 65534, gid: 65534 };
      expect(await serve('service.js', { cwd: at('traced'), ...nobody })).toBe('GREEN');
    } finally {
      await succeed('chmod', ['-R', 'u+w', at('traced')]);
    }
  });
});
