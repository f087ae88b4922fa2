// Builds and checks the addon of every target, and packs them in one tarball. What is built already is kept.
const { readFileSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { addonOf, buildAddon } = require('./prebuild/addon');
const { inspectAddon } = require('./prebuild/inspect');
const { ROOT, run } = require('./setup/shell');
const { TARGETS } = require('./targets');

const MANUAL = path.join(ROOT, 'docs/install.md');

/** Fills in the target's row of the platform table, but for its last cell, which says what was run. */
function writeRow({ name, os, libc, oldest }, gzipped) {
  const manual = readFileSync(MANUAL, 'utf8');
  const row = new RegExp(`^\\| \`${name}\` \\|[^|]*\\|[^|]*\\|`, 'm');
  if (!row.test(manual)) throw new Error(`docs/install.md has no row for ${name}`);
  const system = libc ?? { win32: 'Windows', darwin: 'macOS' }[os];
  writeFileSync(
    MANUAL,
    manual.replace(row, `| \`${name}\` | ${system} ${oldest} | ${(gzipped / 1e6).toFixed(1)} MB |`),
  );
}

async function main() {
  const wrong = [];
  for (const target of TARGETS) {
    await buildAddon(target);
    const { gzipped, problems } = await inspectAddon(target, addonOf(target));
    console.log(`${target.name.padEnd(18)} ${(gzipped / 1e6).toFixed(2)} MB gzipped`);
    writeRow(target, gzipped);
    wrong.push(...problems.map((problem) => `The addon for ${target.name} ${problem}`));
  }
  if (wrong.length > 0) throw new Error(wrong.join('\n'));
  const [{ filename, size }] = JSON.parse(await run('npm', ['pack', '--json'], { capture: true }));
  console.log(`${filename} ${(size / 1e6).toFixed(1)} MB`);
}

main().catch((error) => {
  console.error(`framereel release: ${error.message}`);
  process.exit(1);
});
