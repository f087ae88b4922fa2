const { execFileSync } = require('node:child_process');
const { mkdirSync, readFileSync } = require('node:fs');
const path = require('node:path');

const WORK = path.join(__dirname, '../../.cache/bench');
const QUICK = Boolean(process.env.BENCH_QUICK);
const ROUNDS = Number(process.env.ROUNDS ?? (QUICK ? 1 : 3));
/** The peer. Quality is always judged by the machine's own ffmpeg. */
const FFMPEG = process.env.BENCH_FFMPEG ?? 'ffmpeg';
mkdirSync(WORK, { recursive: true });

/** The fields of /proc/<pid>/stat after the program's name. */
const statusOf = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
const ticksToMilliseconds = (ticks) => ticks.reduce((sum, tick) => sum + tick * 10, 0);

/** Milliseconds of CPU so far on the whole machine. A browser that detaches is nobody's child, so only this counts it. */
function machineCpuTime() {
  const [user, nice, system, , , interrupts, softInterrupts] = readFileSync('/proc/stat', 'utf8')
    .match(/\d+/g)
    .map(Number);
  return ticksToMilliseconds([user, nice, system, interrupts, softInterrupts]);
}

/** Milliseconds of CPU so far: this process, and the children that it has waited for. */
function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000 + ticksToMilliseconds(statusOf('self').slice(13, 15));
}

async function timed(work) {
  const [cpu, machine, wall] = [cpuTime(), machineCpuTime(), performance.now()];
  const extra = await work();
  return { cpu: cpuTime() - cpu, machine: machineCpuTime() - machine, wall: performance.now() - wall, ...extra };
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

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted.length % 2
    ? sorted[sorted.length >> 1]
    : (sorted[sorted.length / 2 - 1] + sorted[sorted.length / 2]) / 2;
}

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** By each contender's name, its result in each round. */
async function takeTurns(contenders) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(contenders)) runs[name].push(await run(round));
  }
  return runs;
}

function mediansOf(runs) {
  const medians = (results) =>
    Object.fromEntries(Object.keys(results[0]).map((key) => [key, median(results.map((result) => result[key]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, results]) => [name, medians(results)]));
}

/** The contenders take turns, and each figure is the median of the rounds. */
const compare = async (contenders) => mediansOf(await takeTurns(contenders));

function table(title, header, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log([`\n### ${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'));
}

const times = (ratio) => `${ratio.toFixed(ratio < 20 ? 1 : 0)}×`;

/** A single round cannot show its noise, which on an idle machine is about this share of a figure. */
const USUAL_NOISE = 0.08;

/** What one contender's rounds add to another's. Its noise is half the range of the rounds' own differences. */
function difference(rounds, baseline) {
  const each = rounds.map((value, round) => value - baseline[round]);
  const noise = each.length > 1 ? (Math.max(...each) - Math.min(...each)) / 2 : USUAL_NOISE * baseline[0];
  const value = median(each);
  return { value, noise, text: `${value.toFixed(1)} ± ${noise.toFixed(1)}` };
}

/** No ratio comes of a difference that is smaller than its noise. */
function ratioOf(theirs, ours) {
  if ([theirs, ours].some(({ value, noise }) => value <= noise)) return 'within the noise';
  return theirs.value >= ours.value
    ? `${times(theirs.value / ours.value)} less`
    : `${times(ours.value / theirs.value)} as much`;
}

module.exports = {
  FFMPEG,
  QUICK,
  ROUNDS,
  WORK,
  compare,
  difference,
  median,
  mediansOf,
  ratioOf,
  takeTurns,
  geometricMean,
  isolated,
  table,
  timed,
  times,
};
