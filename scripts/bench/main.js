// Usage: npm run bench [-- section ...]. ROUNDS, HEIGHTS and MINUTES in the environment change how much is run.
const { execFileSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { availableParallelism, cpus } = require('node:os');
const path = require('node:path');
const { ROUNDS } = require('./measure');

const SECTIONS = ['frames', 'stages', 'live', 'still', 'closing', 'joining', 'testcafe', 'playwright', 'loading'];

async function main(asked) {
  const unknown = asked.find((name) => !SECTIONS.includes(name));
  if (unknown) throw new Error(`No section ${unknown}: there are ${SECTIONS.join(', ')}`);
  // The peers are installed without their scripts, since node-av's downloads an ffmpeg.
  if (!existsSync(path.join(__dirname, 'node_modules/beamcoder/build/Release/beamcoder.node'))) {
    execFileSync('npm', ['rebuild', 'segfault-handler', 'beamcoder'], { cwd: __dirname, stdio: ['ignore', 2, 2] });
  }
  console.log(
    `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}; medians of ${ROUNDS} rounds`,
  );
  for (const section of asked.length > 0 ? asked : SECTIONS) await require(`./${section}`)();
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
