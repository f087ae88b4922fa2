// Builds and checks the addon of every target, and packs them in one tarball and in one each. What is built is kept.
const { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');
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

const printSize = (name) => console.log(`${name} ${(statSync(path.join(ROOT, name)).size / 1e6).toFixed(1)} MB`);

/** The same package without the other targets' addons and licences, for images and functions where size counts. */
async function packEach(whole) {
  const unpacked = mkdtempSync(path.join(os.tmpdir(), 'framereel-release-'));
  try {
    await run('tar', ['-xzf', whole, '-C', unpacked]);
    const files = (await run('tar', ['-tzf', whole], { capture: true })).split('\n');
    const inPackage = (file) => path.join('package', path.relative(ROOT, file));
    for (const target of TARGETS) {
      const own = inPackage(addonOf(target));
      const others = TARGETS.filter((other) => other !== target).map((other) => inPackage(addonOf(other)));
      const folders = others.map(path.dirname).filter((folder) => folder !== path.dirname(own));
      const kept = files.filter((file) => !others.includes(file) && !folders.some((one) => file.startsWith(`${one}/`)));
      const name = whole.replace(/\.tgz$/, `-${target.name}.tgz`);
      await run('tar', ['-cf', name, '-I', 'gzip -9n', '--owner=0', '--group=0', '-C', unpacked, ...kept]);
      printSize(name);
    }
  } finally {
    rmSync(unpacked, { recursive: true });
  }
}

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
  printSize(filename);
  await packEach(filename);
}

main().catch((error) => {
  console.error(`framereel release: ${error.message}`);
  process.exit(1);
});
