const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const ROOT = path.join(__dirname, '../..');

/** Gives each test an empty folder. The result joins names onto it, and lists it. */
function useFolder() {
  let folder;
  beforeEach(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-test-'))));
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  const file = (...names) => path.join(folder, ...names);
  file.list = (sub = '') =>
    fs
      .readdirSync(file(sub), { recursive: true })
      .filter((name) => fs.statSync(file(sub, name), { throwIfNoEntry: false })?.isFile())
      .map((name) => name.replaceAll(path.sep, '/'))
      .sort();
  return file;
}

/** Resolves however the program ends. One that does not end is killed, and the error has all that it printed. */
function run(command, args, { input, onStart, patience = 100_000, ...options } = {}) {
  const isNode =
    command === process.execPath && !args.some((argument) => /^--(experimental-)?permission/.test(argument));
  return new Promise((resolve, reject) => {
    let stuck = false;
    const child = execFile(
      command,
      isNode ? ['-r', require.resolve('./tell-when-stuck'), ...args] : args,
      { maxBuffer: 1 << 28, killSignal: 'SIGKILL', ...options },
      (_, stdout, stderr) => {
        clearTimeout(timer);
        if (stuck) reject(new Error(`${command} ${args.join(' ')} did not end. It printed:\n${stdout}\n${stderr}`));
        resolve({ status: child.exitCode, signal: child.signalCode, stdout, stderr });
      },
    );
    const giveUp = () => {
      stuck = true;
      clearTimeout(timer);
      const kill = () => (child.kill('SIGKILL'), child.stdout.destroy(), child.stderr.destroy());
      child.stderr.on('data', (text) => String(text).includes('Node waits for') && kill());
      timer = setTimeout(kill, 5000);
      child.kill('SIGUSR2');
    };
    let timer = setTimeout(giveUp, patience);
    // A program may end without reading its input.
    child.stdin.on('error', (error) => expect(error.code).toBe('EPIPE')).end(input);
    onStart?.(Object.assign(child, { giveUp }));
  });
}

/** Runs the body of an async function in a process of its own, with `framereel`, `images` and `sleep` at hand. */
function runScript(body, options) {
  const script = `const framereel = require(${JSON.stringify(ROOT)}), images = require(${JSON.stringify(require.resolve('./images'))});
    const { FakeBrowser } = require(${JSON.stringify(require.resolve('./fake-testcafe'))});
    const { setTimeout: sleep } = require('node:timers/promises');
    (async () => { ${body} })()`;
  return run(process.execPath, ['--expose-gc', '-e', script], options);
}

async function until(condition, interval = 20) {
  for (const deadline = Date.now() + 30_000; !(await condition()); await sleep(interval)) {
    if (Date.now() > deadline) throw new Error(`Still not true: ${condition}`);
  }
}

const failure = (code, message = /./) =>
  expect.objectContaining({ name: 'FramereelError', code, message: expect.stringMatching(message) });

module.exports = { ROOT, failure, run, runScript, sleep, until, useFolder };
