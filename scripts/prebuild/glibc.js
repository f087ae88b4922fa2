// Stand-ins for glibc's libraries that offer only what an older release had, where it had it. An addon that is linked
// against them loads on that release and on every later one.
const { writeFileSync } = require('node:fs');
const path = require('node:path');
const { hashOf, run } = require('../setup/shell');
const { cached } = require('./cache');

const STUBS = ['libm.so.6', 'libdl.so.2', 'libpthread.so.0', 'libc.so.6'];

const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });

/** Each symbol's type and versions, oldest first. */
async function symbolsOf(library) {
  const table = await run('readelf', ['--dyn-syms', '--wide', library], { capture: true });
  const symbols = new Map();
  for (const [, type, name, version] of table.matchAll(/(FUNC|OBJECT) .* \d+ (\w+)@+GLIBC_([\d.]+)$/gm))
    symbols.set(name, { type, versions: [...(symbols.get(name)?.versions ?? []), version].sort(compareVersions) });
  return symbols;
}

/** A function that moved into libc.so.6 got a new version then. */
function formerHome(name, library, moved) {
  if (library !== 'libc.so.6' || !moved) return library;
  if (/^dl/.test(name)) return 'libdl.so.2';
  return /^(_*pthread|sem)_/.test(name) ? 'libpthread.so.0' : undefined;
}

async function writeStub(compiler, file, symbols) {
  const definitions = symbols.map(({ name, type }) => `.globl ${name}\n.type ${name}, STT_${type}\n${name}: .long 0\n`);
  const script = [...new Set(symbols.map(({ version }) => version))].map((version) => {
    const names = symbols.filter((symbol) => symbol.version === version).map(({ name }) => `${name};`);
    return `GLIBC_${version} { ${names.join(' ')} };\n`;
  });
  writeFileSync(`${file}.s`, definitions.join(''));
  writeFileSync(`${file}.map`, script.join(''));
  const flags = `-Wl,-soname,${path.basename(file)},--version-script,${file}.map`;
  await run(compiler, ['-shared', '-nostdlib', flags, '-o', file, `${file}.s`]);
}

/** Resolves with their paths. */
async function oldGlibc({ name: target, oldest }, compiler) {
  const folder = await cached(`${target}/glibc`, [oldest, hashOf([__filename])], async (output) => {
    const kept = [];
    for (const library of ['libc.so.6', 'libm.so.6']) {
      const file = await run(compiler, [`-print-file-name=${library}`], { capture: true });
      for (const [name, { type, versions }] of await symbolsOf(file)) {
        const version = versions.findLast((each) => compareVersions(each, oldest) <= 0);
        if (version) kept.push({ name, type, version, home: formerHome(name, library, version !== versions.at(-1)) });
      }
    }
    for (const stub of STUBS)
      await writeStub(
        compiler,
        path.join(output, stub),
        kept.filter(({ home }) => home === stub),
      );
  });
  return STUBS.map((stub) => path.join(folder, stub));
}

module.exports = { compareVersions, oldGlibc };
