// Builds a target's addon into prebuilds/: the one that ships, and that the tests and the benchmark load.
const fs = require('node:fs');
const path = require('node:path');
const { DEFINES, optionalOn, sources } = require('../../native/config');
const { ROOT, hashOf, run, whenChanged } = require('../setup/shell');
const { cached } = require('./cache');
const { JOBS, buildLibraries } = require('./libraries');
const { linkArguments } = require('./linking');
const { commonFlagsOf, toolsOf } = require('./toolchain');

const INPUTS = ['binding', 'media', 'platform', 'config.js', 'exports.map'].map((name) => `native/${name}`);
const PIXEL_FOLDERS = ['image', 'encode', 'display'];
const KEPT_BUILDS = 4;

/** prebuildify's layout, which node-gyp-build reads. */
const addonOf = ({ os, arch, libc }) =>
  path.join(ROOT, 'prebuilds', `${os}-${arch}`, libc ? `framereel.${libc}.node` : 'framereel.node');

function writeIfChanged(file, text) {
  if (!fs.existsSync(file) || fs.readFileSync(file, 'utf8') !== text) fs.writeFileSync(file, text);
}

/** Each folder is compiled as one file, since most of the time goes into the same headers. Gives its sources by name. */
function unitsOf(target) {
  const units = {};
  const platform = [`native/platform/${target.libc ?? target.os}.cpp`].filter((file) =>
    fs.existsSync(path.join(ROOT, file)),
  );
  const ours = ['media', 'binding'].flatMap((folder) => sources(folder, optionalOn(target.os)));
  for (const file of [...ours, ...platform]) (units[path.basename(path.dirname(file))] ??= []).push(file);
  return units;
}

function compilerFlags(target, libraries, work) {
  const headers = [`${libraries}/include`, require('node-api-headers').include_dir, 'node_modules/node-addon-api'];
  const windows = target.os === 'win32' ? ['NAPI_EXTERN=', 'NOMINMAX', 'WIN32_LEAN_AND_MEAN'] : [];
  return [
    ...['-std=c++17', '-Wall', '-Wextra', '-Werror', ...commonFlagsOf(target), '-I.', '-Inative/media', `-I${work}`],
    ...headers.flatMap((folder) => ['-isystem', folder]),
    ...[...DEFINES, ...optionalOn(target.os).map(({ define }) => define), ...windows].map((name) => `-D${name}`),
    // GCC spills AVX registers to a stack that Windows aligns to 16 bytes only.
    ...(target.os === 'win32' ? ['-Wa,-muse-unaligned-vector-move,-mbig-obj'] : []),
  ];
}

/** On Windows itself, though not under Wine, msvcrt's stat finds no path of ours. MinGW's std::filesystem calls it too. */
async function refuseStatCalls(nm, objects) {
  const needed = await run(nm, ['--undefined-only', '--demangle', ...objects], { capture: true });
  const calls = needed.match(/(?<= U ).*(std::filesystem|\b(__imp_)?_?w?l?stat(i?64|32)?(i32|i64)?$).*/gm);
  if (calls) throw new Error(`The Windows addon calls ${[...new Set(calls)].join(', ')}: use core/system_files.h`);
}

async function compile(target, libraries) {
  console.error(`Building the addon for ${target.name}`);
  const work = `.cache/addon/${target.name}`;
  fs.mkdirSync(path.join(ROOT, work), { recursive: true });
  const tools = await toolsOf(target);
  const quoted = (words) => words.map((word) => `'${word}'`).join(' ');
  const objects = Object.entries(unitsOf(target)).map(([name, files]) => {
    writeIfChanged(path.join(ROOT, work, `${name}.cpp`), files.map((file) => `#include "${file}"\n`).join(''));
    return { file: `${work}/${name}.o`, source: `${work}/${name}.cpp`, level: PIXEL_FOLDERS.includes(name) ? 3 : 2 };
  });
  const rules = [
    `builddir = ${work}`,
    'rule compile',
    `  command = ${tools.CXX} -O$level $checks ${quoted(compilerFlags(target, libraries, work))} -MD -MF $out.d -c $in -o $out`,
    '  depfile = $out.d',
    'rule link',
    `  command = ${tools.CXX} -shared -O2 -s -o $out $in ${quoted(await linkArguments(target, tools, libraries, path.join(ROOT, work)))}`,
    ...objects.map(
      ({ file, source, level }) =>
        `build ${file}: compile ${source}\n  level = ${level}\n  checks = ${level === 2 ? '-D_GLIBCXX_ASSERTIONS' : ''}`,
    ),
    `build ${work}/framereel.node: link ${objects.map(({ file }) => file).join(' ')} | native/exports.map`,
  ];
  fs.writeFileSync(path.join(ROOT, work, 'build.ninja'), `${rules.join('\n')}\n`);
  const env = { ...process.env, ...tools };
  await run('ninja', ['--quiet', '-k0', `-j${JOBS}`, '-f', `${work}/build.ninja`], { env });
  if (target.os === 'win32')
    await refuseStatCalls(
      tools.NM,
      objects.map(({ file }) => file),
    );
  return path.join(ROOT, work, 'framereel.node');
}

function copyLicences(target, libraries, output) {
  fs.cpSync(path.join(libraries, 'licenses'), output, { recursive: true });
  const versionIn = (file) => /source package (.*)/.exec(fs.readFileSync(path.join(output, file), 'utf8'))[1];
  fs.writeFileSync(path.join(output, 'VERSIONS.txt'), `${fs.readdirSync(output).map(versionIn).join('\n')}\n`);
  if (target.os === 'win32')
    fs.copyFileSync('/usr/share/doc/mingw-w64-common/copyright', path.join(output, 'mingw-w64.txt'));
}

function forgetOldBuilds(folder) {
  const builds = fs.readdirSync(folder).filter((name) => /^addon-\w+$/.test(name));
  const age = (name) => -fs.statSync(path.join(folder, name)).mtimeMs;
  for (const name of builds.sort((a, b) => age(a) - age(b)).slice(KEPT_BUILDS))
    fs.rmSync(path.join(folder, name), { recursive: true });
}

/** The newest builds are kept beside the libraries, for other clones of the same source. */
async function buildAddon(target) {
  const libraries = await buildLibraries(target);
  const versions = ['node-addon-api', 'node-api-headers'].map((name) => require(`${name}/package.json`).version);
  const hashNow = () => hashOf([...INPUTS, __dirname, 'scripts/targets.js'], [libraries, ...versions].join());
  const hash = hashNow();
  const folder = path.dirname(addonOf(target));
  await whenChanged(path.join(folder, `.stamp-${target.name}`), hash, async () => {
    const built = await cached(`${target.name}/addon`, hash, async (output) => {
      const file = await compile(target, libraries);
      // Its objects may have seen different versions of a header, and ninja would not notice.
      if (hashNow() !== hash) {
        fs.rmSync(path.dirname(file), { recursive: true });
        throw new Error('The sources changed during the build: run it again');
      }
      fs.copyFileSync(file, path.join(output, 'framereel.node'));
      copyLicences(target, libraries, path.join(output, 'licenses'));
    });
    // The folder may also hold the addon for the other libc, which links the same libraries.
    for (const stale of [addonOf(target), path.join(folder, 'framereel.node'), path.join(folder, 'licenses')])
      fs.rmSync(stale, { recursive: true, force: true });
    fs.cpSync(path.join(built, 'licenses'), path.join(folder, 'licenses'), { recursive: true });
    fs.copyFileSync(path.join(built, 'framereel.node'), addonOf(target));
    forgetOldBuilds(path.dirname(built));
  });
}

module.exports = { addonOf, buildAddon };
