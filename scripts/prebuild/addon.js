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

function compilerFlags(target, libraries) {
  // GCC spills AVX registers to a stack that Windows aligns to 16 bytes only.
  const windows = [
    '-DNAPI_EXTERN=',
    '-DNOMINMAX',
    '-DWIN32_LEAN_AND_MEAN',
    '-Wa,-muse-unaligned-vector-move,-mbig-obj',
  ];
  return [
    ...['-Wall', '-Wextra', '-Werror', ...commonFlagsOf(target), '-isystem', `${libraries}/include`],
    ...(target.os === 'win32' ? windows : []),
  ];
}

/** On Windows itself, though not under Wine, msvcrt's stat finds no path of ours. MinGW's std::filesystem calls it too. */
async function refuseStatCalls(nm, objects) {
  const needed = await run(nm, ['--undefined-only', '--demangle', ...objects], { capture: true });
  const calls = needed.match(/(?<= U ).*(std::filesystem|\b(__imp_)?_?w?l?stat(i?64|32)?(i32|i64)?$).*/gm);
  if (calls) throw new Error(`The Windows addon calls ${[...new Set(calls)].join(', ')}: use core/system_files.h`);
}

/**
 * Compiles and links our code in the folder `work`, and resolves with the objects. `levelsOf` gives the flags that
 * differ between the folders that handle pixels and the others.
 */
async function compileUnits(target, work, { tools, flags, levelsOf, libraries, quiet }) {
  const quoted = (words) => words.map((word) => `'${word}'`).join(' ');
  const objects = Object.entries(unitsOf(target)).map(([name, files]) => {
    writeIfChanged(path.join(ROOT, work, `${name}.cpp`), files.map((file) => `#include "${file}"\n`).join(''));
    return { file: `${work}/${name}.o`, source: `${work}/${name}.cpp`, levels: levelsOf(PIXEL_FOLDERS.includes(name)) };
  });
  const headers = [require('node-api-headers').include_dir, 'node_modules/node-addon-api'];
  const common = [
    ...['-std=c++17', '-I.', '-Inative/media', `-I${work}`, ...headers.flatMap((folder) => ['-isystem', folder])],
    ...[...DEFINES, ...optionalOn(target.os).map(({ define }) => define)].map((name) => `-D${name}`),
  ];
  const rules = [
    `builddir = ${work}`,
    'rule compile',
    `  command = ${tools.CXX} $levels ${quoted([...common, ...flags])} -MD -MF $out.d -c $in -o $out`,
    '  depfile = $out.d',
    '  description = Compiling $in',
    'rule link',
    `  command = ${tools.CXX} -shared -O2 -s -o $out $in ${quoted(libraries)}`,
    '  description = Linking the addon',
    ...objects.map(({ file, source, levels }) => `build ${file}: compile ${source}\n  levels = ${levels}`),
    `build ${work}/framereel.node: link ${objects.map(({ file }) => file).join(' ')} | native/exports.map`,
  ];
  fs.writeFileSync(path.join(ROOT, work, 'build.ninja'), `${rules.join('\n')}\n`);
  const env = { ...process.env, ...tools };
  await run('ninja', [...(quiet ? ['--quiet'] : []), '-k0', `-j${JOBS}`, '-f', `${work}/build.ninja`], { env });
  return objects.map(({ file }) => file);
}

async function compile(target, libraries) {
  console.error(`Building the addon for ${target.name}`);
  const work = `.cache/addon/${target.name}`;
  fs.mkdirSync(path.join(ROOT, work), { recursive: true });
  const tools = await toolsOf(target);
  const objects = await compileUnits(target, work, {
    tools,
    flags: compilerFlags(target, libraries),
    levelsOf: (handlesPixels) => (handlesPixels ? '-O3' : '-O2 -D_GLIBCXX_ASSERTIONS'),
    libraries: await linkArguments(target, tools, libraries, path.join(ROOT, work)),
    quiet: true,
  });
  if (target.os === 'win32') await refuseStatCalls(tools.NM, objects);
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

module.exports = { addonOf, buildAddon, compileUnits };
