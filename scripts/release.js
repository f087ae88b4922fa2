// Builds and checks the addon of every target, and packs them in one tarball. What is built already is kept.
const { addonOf, buildAddon } = require('./prebuild/addon');
const { inspectAddon } = require('./prebuild/inspect');
const { run } = require('./setup/shell');
const { TARGETS } = require('./targets');

async function main() {
  const wrong = [];
  for (const target of TARGETS) {
    await buildAddon(target);
    const { gzipped, problems } = await inspectAddon(target, addonOf(target));
    console.log(`${target.name.padEnd(18)} ${(gzipped / 1e6).toFixed(2)} MB gzipped`);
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
