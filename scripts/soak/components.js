// Runs every filter, encoder and format of the build, several at a time and beside a display's recording, with aborts,
// on good and on damaged input. Nothing may crash, hang, or blame the service for an upload.
// Usage: components.js [seed [pattern of the cases' names]]
const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { recordDisplay } = require('../../dist/display');
const { startDisplay } = require('../../test/support/display');
const { BLUE, RED } = require('../../test/support/images');
const { casesIn, makeSources } = require('./cases');

const AT_ONCE = 4;
/** A case that takes this long is aborted, and one that takes this long again has hung. */
const PATIENCE = 20_000;
const [seed = '1', pattern = '', folderOfParent, firstCase] = process.argv.slice(2);

function seededRandom() {
  let state = Number(seed);
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

function faultOf(error, { damaged }) {
  if (error.name !== 'FramereelError') return true;
  // With the options that the other cases make up, a library's own check may fail.
  return damaged ? /^(INTERNAL|OUTPUT_FAILED|ENCODE_FAILED)$/.test(error.code) : false;
}

async function runCases(folder) {
  const random = seededRandom();
  const cases = casesIn(folder, random)
    .map((one) => ({ ...one, order: random(), abortAfter: random() < 0.2 ? random() * 40 : PATIENCE }))
    .filter(({ name }) => new RegExp(pattern).test(name))
    .sort((a, b) => a.order - b.order);
  const display = await startDisplay();
  const { id } = await display.open(RED, '100x100+0+0', BLUE);
  const recording = await recordDisplay(path.join(folder, 'display.mp4'), { display: display.name });
  const tell = (message) => new Promise((resolve) => process.send(message, resolve));
  await tell({ server: display.server.pid, count: cases.length });
  let next = Number(firstCase);
  async function work() {
    for (let index; (index = next++) < cases.length;) {
      const one = cases[index];
      const place = fs.mkdtempSync(path.join(folder, 'case-'));
      if (index % 50 === 0) display.xdotool('windowmove', id, index % 200, 0);
      await tell({ index, name: one.name });
      const hung = setTimeout(() => process.kill(process.pid, 'SIGKILL'), one.abortAfter + PATIENCE);
      const signal = AbortSignal.timeout(Math.round(one.abortAfter));
      const error = await one.run(signal, path.join(place, 'out')).then(
        () => undefined,
        (failure) => failure,
      );
      clearTimeout(hung);
      fs.rmSync(place, { recursive: true });
      const fault = error && faultOf(error, one) ? `${error.code}: ${error.message}` : undefined;
      if (fault && one.damaged) fs.writeFileSync(path.join(folder, `fault-${index}`), one.damaged);
      await tell({ index, outcome: error?.code ?? 'done', fault, stack: error?.code === 'INTERNAL' && error.message });
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  await recording.stop();
  await display.stop();
  await tell({ isServerStopped: true });
  process.disconnect();
}

/** The cases run in a child, so that a crash can be put down to those that were running, and the rest still run. */
async function supervise() {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'framereel-soak-'));
  makeSources(folder);
  const outcomes = {};
  const faults = [];
  for (let next = 0, count = 1; next < count;) {
    // A made-up value of a filter's option may name a file.
    const child = fork(__filename, [seed, pattern, folder, next], { cwd: folder });
    const running = new Map();
    let server, isServerStopped;
    child.on('message', (message) => {
      const { index, name, outcome, fault, stack } = message;
      if (message.server) ({ server, count } = message);
      isServerStopped ||= message.isServerStopped;
      if (name) running.set(index, name);
      if (name) next = index + 1;
      if (!outcome) return;
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      if (stack) console.log(`A library's check was caught in ${running.get(index)}: ${stack}`);
      if (fault) faults.push(`Case ${index}, ${running.get(index)}: ${fault}`);
      running.delete(index);
    });
    const [status, signal] = await once(child, 'close');
    if (status === 0) break;
    if (!server) throw new Error('The cases could not be started');
    if (!isServerStopped) process.kill(server);
    faults.push(`The process ended with ${signal ?? status} during:\n    ${[...running.values()].join('\n    ')}`);
  }
  console.log(`Components, seed ${seed}: ${JSON.stringify(outcomes)}`);
  if (faults.length > 0) throw new Error(`${faults.join('\n')}\nThe damaged sources are in ${folder}`);
  fs.rmSync(folder, { recursive: true });
}

(folderOfParent ? runCases(folderOfParent) : supervise()).catch((error) => {
  console.error(error.message);
  process.exit(1);
});
