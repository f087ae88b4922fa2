// Usage: npm run bench [-- [--quick] section ...]. ROUNDS, HEIGHTS and MINUTES in the environment change how much is run.
const { availableParallelism, cpus } = require('node:os');
const { parseArgs } = require('node:util');

const HEADLINES = [
  'frames',
  'scrolling',
  'testcafe',
  'playwright',
  'window',
  'window-testcafe',
  'display',
  'webdriver',
  'live',
  'closing',
];
const SECTIONS = [...HEADLINES, 'bindings', 'stages', 'still', 'joining', 'muxing', 'seeking', 'loading'];

async function main() {
  const { values, positionals: asked } = parseArgs({ options: { quick: { type: 'boolean' } }, allowPositionals: true });
  const unknown = asked.find((name) => !SECTIONS.includes(name));
  if (unknown) throw new Error(`No section ${unknown}: there are ${SECTIONS.join(', ')}`);
  // The environment takes it to the processes that the sections start.
  if (values.quick) process.env.BENCH_QUICK = '1';
  const { ROUNDS } = require('./measure');
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}; rounds: ${ROUNDS}`);
  for (const section of asked.length > 0 ? asked : values.quick ? HEADLINES : SECTIONS) {
    const start = performance.now();
    await require(`./${section}`)();
    console.log(`\nThe section ${section} took ${((performance.now() - start) / 1000).toFixed(0)} s`);
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
