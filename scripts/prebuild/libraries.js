// Builds the static libraries that an addon links, from Debian's source packages, and prints their folder.
// Usage: libraries.js [--update] [target]
const { closeSync, existsSync, openSync, readdirSync, readFileSync, renameSync, rmSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { ROOT, run } = require('../setup/shell');
const { hostTarget, targetNamed } = require('../targets');
const { cached } = require('./cache');
const { RECIPES } = require('./recipes');
const { fetchSources, forgetSources } = require('./sources');
const { commonFlagsOf, toolsOf } = require('./toolchain');

const JOBS = process.env.FRAMEREEL_JOBS ?? os.availableParallelism();
/** How a library ends the process when one of its checks fails. native/media/core/library_fault.cpp takes their place. */
const FATAL_CALLS = ['abort', 'exit', '__assert_fail', '__assert_rtn', '_assert', '__imp__assert'];

const UNPACK = `
  dpkg-source --no-check -x "$DSC" "$WORK/source"
  cd "$WORK/source"
  for file in $PATCHES; do patch -p1 --fuzz=0 <"$PATCH_FOLDER/$file"; done
  debian_version=$(dpkg-parsechangelog -S Version)
  VERSION=\${debian_version%%-*}`;

// The .pc files are made to find their own folder, so that the libraries can be gathered in any.
const COLLECT = `
  cd "$WORK/source"
  cp -r "$DESTDIR"/framereel/{include,lib} "$OUTPUT"
  rm -f "$OUTPUT"/lib/*.la
  find "$OUTPUT" -name '*.pc' -exec sed -i -E \\
    "s,=/framereel,=\\\${pcfiledir}/../..,; s,-L$WORK[^ ]*,,g" {} +
  mkdir "$OUTPUT/licenses"
  { echo "Built from Debian's source package $NAME $debian_version\${PATCHES:+, with native/patches/$NAME}"; echo
    cat "$LICENCE" debian/copyright; } >"$OUTPUT/licenses/$NAME.txt"`;

/** Hard links, since no file is changed afterwards. */
const gather = (folders, output) => run('cp', ['-rl', ...folders.map((folder) => `${folder}/.`), output]);

function patchesOf(name) {
  const folder = path.join(ROOT, 'native/patches', name);
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith('.patch')) : [];
  return { folder, files: files.sort(), texts: files.map((file) => readFileSync(path.join(folder, file), 'utf8')) };
}

async function compile(target, recipe, needs, output) {
  console.error(`Building ${recipe.name} for ${target.name}`);
  const work = `${output}.work`;
  const logFile = `${output}.log`;
  rmSync(work, { recursive: true, force: true });
  await run('mkdir', ['-p', `${work}/needs`]);
  if (needs.length > 0) await gather(needs, `${work}/needs`);
  const patches = patchesOf(recipe.name);
  const env = {
    ...process.env,
    ...(await toolsOf(target)),
    CFLAGS: commonFlagsOf(target).join(' '),
    STRIP: 'true',
    MAKEFLAGS: `-j${JOBS}`,
    PKG_CONFIG_LIBDIR: `${work}/needs/lib/pkgconfig`,
    PKG_CONFIG_PATH: '',
    NAME: recipe.name,
    LICENCE: recipe.licence,
    DSC: (await fetchSources(RECIPES))[recipe.name].dsc,
    PATCH_FOLDER: patches.folder,
    PATCHES: patches.files.join(' '),
    WORK: work,
    NEEDS: `${work}/needs`,
    DESTDIR: `${work}/staged`,
    OUTPUT: output,
  };
  const script = [UNPACK, recipe.script(target), COLLECT].join('\n');
  const log = openSync(logFile, 'w');
  try {
    await run('bash', ['-euo', 'pipefail', '-c', script], { cwd: work, env, stdio: ['ignore', log, log] });
  } catch (cause) {
    const ending = readFileSync(logFile, 'utf8').split('\n').slice(-30).join('\n');
    throw new Error(`${ending}\nBuilding ${recipe.name} for ${target.name} failed. The log is ${logFile}`, { cause });
  } finally {
    closeSync(log);
  }
  for (const leftover of [work, logFile]) rmSync(leftover, { recursive: true });
}

/** Resolves with its folder, and with what tells this build of it from any other. */
async function buildLibrary(target, recipe, needs) {
  const commands = recipe
    .script(target)
    .replace(/^\s*#.*$/gm, '')
    .match(/[^\s\\]+/g);
  // A patch leaves a library's headers alone, so it is no reason to rebuild those that need it.
  const { version } = (await fetchSources(RECIPES))[recipe.name];
  const identity = [recipe.name, version, target.gnu ?? target.zig, commonFlagsOf(target), commands];
  identity.push(needs.map((need) => need.identity));
  const folders = needs.map((need) => need.folder);
  const folder = await cached(`${target.name}/${recipe.name}`, [identity, patchesOf(recipe.name).texts], (output) =>
    compile(target, recipe, folders, output),
  );
  return { identity, folder };
}

/** llvm-objcopy drops the padding of a Mach-O archive's members, and zig cannot read one whose last has an odd size. */
const repackingOf = (target) => (target.os === 'darwin' ? ['--format=darwin', 'qcsL'] : []);

async function redirectFatalCalls(target, folder) {
  const { AR, OBJCOPY } = await toolsOf(target);
  const repacking = repackingOf(target);
  const prefix = target.os === 'darwin' ? '_' : '';
  const flags = FATAL_CALLS.map((name) => `--redefine-sym=${prefix}${name}=${prefix}framereel_${name}`);
  for (const archive of readdirSync(folder).filter((name) => name.endsWith('.a'))) {
    // Under a new name first, since it is a hard link.
    await run(OBJCOPY, [...flags, archive, 'new'], { cwd: folder });
    if (repacking.length > 0) {
      await run(AR, [...repacking, 'padded', 'new'], { cwd: folder });
      renameSync(path.join(folder, 'padded'), path.join(folder, 'new'));
    }
    renameSync(path.join(folder, 'new'), path.join(folder, archive));
  }
}

/** Resolves with one folder that has the headers, archives, pkg-config files and licences. */
async function buildLibraries(target) {
  const lender = target.borrows ? targetNamed(target.borrows) : target;
  const built = {};
  for (const recipe of RECIPES.filter((each) => (each.os ?? target.os) === target.os)) {
    const needs = (recipe.needs ?? []).map((name) => built[name]);
    built[recipe.name] = await buildLibrary(lender, recipe, needs);
  }
  // The lender's compiler has another C++ runtime, so what uses one is not borrowed.
  for (const recipe of RECIPES.filter(({ usesCxxRuntime }) => usesCxxRuntime))
    built[recipe.name] = await buildLibrary(target, recipe, []);
  const folders = Object.values(built).map(({ folder }) => folder);
  const names = folders.map((folder) => path.basename(folder));
  return cached(`${target.name}/libraries`, [names, FATAL_CALLS, ...repackingOf(target)], async (output) => {
    await gather(folders, output);
    await redirectFatalCalls(target, path.join(output, 'lib'));
  });
}

async function main() {
  const { values, positionals } = parseArgs({ options: { update: { type: 'boolean' } }, allowPositionals: true });
  if (values.update) await forgetSources(RECIPES);
  console.log(await buildLibraries(positionals[0] ? targetNamed(positionals[0]) : hostTarget()));
}

if (require.main === module) {
  main().catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
}

module.exports = { JOBS, buildLibraries };
