const { execFileSync } = require('node:child_process');
const { mkdirSync, readdirSync, readFileSync } = require('node:fs');
const path = require('node:path');

const WORK = path.join(__dirname, '../../.cache/bench');
const ROUNDS = Number(process.env.ROUNDS ?? 3);
mkdirSync(WORK, { recursive: true });

/** The fields of /proc/<pid>/stat after the program's name. */
const statusOf = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
const ticksToMilliseconds = (ticks) => ticks.reduce((sum, tick) => sum + tick * 10, 0);

/** Milliseconds of CPU so far: this process and all below it, running or ended. */
function cpuTimeOfTree(pid = process.pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );
  return children.reduce((sum, child) => sum + cpuTimeOfTree(child), ticksToMilliseconds(statusOf(pid).slice(11, 15)));
}

/** Milliseconds of CPU so far: this process, and the children that it has waited for. */
function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000 + ticksToMilliseconds(statusOf('self').slice(13, 15));
}

async function timed(work) {
  const [cpu, wall] = [cpuTime(), performance.now()];
  const extra = await work();
  return { cpu: cpuTime() - cpu, wall: performance.now() - wall, ...extra };
}

/** Runs an exported function of `file` in a process of its own. */
function isolated(file, name, ...args) {
  const script = `require(${JSON.stringify(file)})[${JSON.stringify(name)}](...${JSON.stringify(args)})
    .then((result) => { console.log('\\n' + JSON.stringify(result)); process.exit(0) })`;
  const output = execFileSync(process.execPath, ['-e', script], {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 1 << 28,
    timeout: 900_000,
  });
  return JSON.parse(output.trim().split('\n').at(-1));
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** The contenders take turns, and each figure is the median of the rounds. */
async function compare(contenders) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(contenders)) runs[name].push(await run());
  }
  const medians = (results) =>
    Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((result) => result[key]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, results]) => [name, medians(results)]));
}

function table(title, header, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log([`\n### ${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'));
}

const times = (ratio) => `${ratio.toFixed(ratio < 20 ? 1 : 0)}×`;

module.exports = { ROUNDS, WORK, compare, cpuTimeOfTree, geometricMean, isolated, table, timed, times };
