// Builds and checks the addon of every target, and packs them for sharing and for a registry. What is built is kept.
const { readFileSync, statSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { packForRegistry, packForTarget } = require('./packing');
const { addonOf, buildAddon } = require('./prebuild/addon');
const { inspectAddon } = require('./prebuild/inspect');
const { RECIPES } = require('./prebuild/recipes');
const { sanitizersToRun } = require('./prebuild/sanitized');
const { fetchSources, newestSources, outdatedAmong } = require('./prebuild/sources');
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

const printSize = (file) => console.log(`${path.relative(ROOT, file)} ${(statSync(file).size / 1e6).toFixed(1)} MB`);

async function checkLibraries() {
  const outdated = outdatedAmong(await fetchSources(RECIPES), await newestSources(RECIPES));
  if (outdated.length > 0) throw new Error(`${outdated.join('\n')}\nRun: node scripts/prebuild/libraries.js --update`);
}

async function main() {
  await checkLibraries();
  const wrong = (await sanitizersToRun()).map(
    (sanitizer) => `This code has not passed the ${sanitizer} sanitizer: run npm run test:native`,
  );
  for (const target of TARGETS) {
    await buildAddon(target);
    const { gzipped, problems } = await inspectAddon(target, addonOf(target));
    console.log(`${target.name.padEnd(18)} ${(gzipped / 1e6).toFixed(2)} MB gzipped`);
    writeRow(target, gzipped);
    wrong.push(...problems.map((problem) => `The addon for ${target.name} ${problem}`));
  }
  if (wrong.length > 0) throw new Error(wrong.join('\n'));
  const [{ filename }] = JSON.parse(await run('npm', ['pack', '--json'], { capture: true }));
  const whole = path.join(ROOT, filename);
  const single = await Promise.all(TARGETS.map((target) => packForTarget(whole, target)));
  const published = await packForRegistry(whole, TARGETS, path.join(ROOT, 'artifacts/registry'));
  [whole, ...single, ...published].forEach(printSize);
}

main().catch((error) => {
  console.error(`framereel release: ${error.message}`);
  process.exit(1);
});
