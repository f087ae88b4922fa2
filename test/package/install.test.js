// The package as users get it: packed in a fresh clone, and installed into empty folders outside the checkout.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { ROOT, run } = require('../support/files');
const { scenes } = require('../support/reader');

const top = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-package-'));
const at = (...names) => path.join(top, ...names);
// Without what `npm run` and the developer's shell have added.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|FRAMEREEL_(ADDON|LIBAV)|NODE_ENV)/.test(name),
  ),
);
const ADDON = 'node_modules/framereel/prebuilds/linux-x64/framereel.glibc.node';

async function succeed(command, args, cwd, more) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env: { ...env, ...more }, timeout: 800_000 });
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

test('the tarball is at most 6 MB, and holds the licence and version of all that is linked', () => {
  expect(packed.size).toBeLessThanOrEqual(6e6);
  const licences = at('tarball', path.dirname(ADDON), 'licenses');
  for (const name of ['ffmpeg', 'x264', 'libvpx', 'zlib', 'libdeflate']) {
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

test('the addon needs only the C and C++ runtimes of Ubuntu 22.04, and exports only its entry', async () => {
  const described = await succeed('readelf', ['--dynamic', '--version-info', at('tarball', ADDON)]);
  const needed = [...described.matchAll(/NEEDED.*\[(.*)\]/g)].map(([, name]) => name);
  expect(needed).toContain('libc.so.6');
  expect(needed.filter((name) => !/^(lib(c|m|stdc\+\+|gcc_s)|ld-linux-x86-64)\.so/.test(name))).toEqual([]);
  for (const [family, newest] of Object.entries({ 'GLIBC_2.': 35, 'GLIBCXX_3.4.': 30, 'CXXABI_1.3.': 13 })) {
    const versions = described
      .split(`Name: ${family}`)
      .slice(1)
      .map((rest) => parseInt(rest));
    expect(Math.max(...versions)).toBeGreaterThan(0);
    expect(Math.max(...versions)).toBeLessThanOrEqual(newest);
  }
  const exported = await succeed('nm', ['--dynamic', '--defined-only', '--just-symbols', at('tarball', ADDON)]);
  expect(exported.trim().split('\n')).toEqual(['napi_register_module_v1', 'node_api_module_get_api_version_v1']);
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
    await writer.write('text'), record;`,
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

test("with no prebuilt addon, the install script builds one on the system's FFmpeg", async () => {
  await install('source', ['--ignore-scripts', tarball]);
  fs.rmSync(at('source/node_modules/framereel/prebuilds'), { recursive: true });
  // Optimising would triple the time, and prove no more.
  await succeed('npm', ['rebuild', 'framereel'], at('source'), { CXXFLAGS: '-O0 -Werror' });
  expect(await recordIn('source')).toMatch(/libavcodec\.so/);
});
