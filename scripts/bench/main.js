// Usage: npm run bench [-- [--quick] [--ffmpeg path] section ...]
// ROUNDS, HEIGHTS and MINUTES in the environment change how much is run.
const { execFileSync } = require('node:child_process');
const { availableParallelism, cpus } = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');

const HEADLINES = [
  'playwright-test',
  'playwright-long',
  'testcafe',
  'webdriver',
  'frames',
  'scrolling',
  'display',
  'live',
  'closing',
];
const SECTIONS = [
  ...HEADLINES,
  'bindings',
  'stages',
  'still',
  'joining',
  'muxing',
  'jobs',
  'seeking',
  'services',
  'loading',
];

async function main() {
  const { values, positionals: asked } = parseArgs({
    options: { quick: { type: 'boolean' }, ffmpeg: { type: 'string' } },
    allowPositionals: true,
  });
  const unknown = asked.find((name) => !SECTIONS.includes(name));
  if (unknown) throw new Error(`No section ${unknown}: there are ${SECTIONS.join(', ')}`);
  // The environment takes it to the processes that the sections start.
  if (values.quick) process.env.BENCH_QUICK = '1';
  if (values.ffmpeg) process.env.BENCH_FFMPEG = path.resolve(process.env.INIT_CWD ?? '', values.ffmpeg);
  const { FFMPEG, ROUNDS } = require('./measure');
  console.log(/^ffmpeg version \S+/.exec(execFileSync(FFMPEG, ['-version']))[0]);
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}; rounds: ${ROUNDS}`);
  for (const section of asked.length > 0 ? asked : values.quick ? HEADLINES : SECTIONS) {
    const start = performance.now();
    await require(`./${section}`)();
    console.log(`\nThe section ${section} took ${((performance.now() - start) / 1000).toFixed(0)} s`);
  }
}

main().catch((error) => {
  console.error(error);
  // A section that fails may leave its browser open.
  process.exit(1);
});
