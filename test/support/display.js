// Real X servers, and real programs on them.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { until } = require('./files');

/** The sanitizers' runtime is for our own process only. */
const envOf = (more) => ({ ...process.env, LD_PRELOAD: '', ...more });

/** Resolves once it takes connections. `stop` ends it and all that was started on it. With `asDefault`, DISPLAY names it. */
async function startDisplay({ screen = '320x240x24', flags = [], windowManager = false, env = {}, ...more } = {}) {
  const [program, ...own] = more.server ?? ['Xvfb', '-screen', '0', screen];
  const server = spawn(program, ['-displayfd', '3', ...(more.resets ? [] : ['-noreset']), ...own, ...flags], {
    env: envOf(env),
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  });
  const exited = once(server, 'exit');
  const [number] = await Promise.race([
    once(server.stdio[3], 'data'),
    exited.then(() => Promise.reject(new Error(`${program} ended`))),
  ]);
  const name = `:${Number(number)}`;
  const { DISPLAY: before } = process.env;
  if (more.asDefault) process.env.DISPLAY = name;
  const programs = [];
  const options = { env: envOf({ DISPLAY: name, ...env }), encoding: 'utf8' };
  const start = (command, ...args) =>
    programs[programs.push(spawn(command, args, { ...options, stdio: 'ignore' })) - 1];
  const xdotool = (...args) =>
    execFileSync('xdotool', args.map(String), { ...options, stdio: ['ignore', 'pipe', 'ignore'] });
  const tryTo = (...args) => {
    try {
      return xdotool(...args).trim();
    } catch {
      return undefined;
    }
  };
  if (windowManager) {
    start('openbox');
    await until(() => tryTo('get_num_desktops'));
  }

  /** A window in one colour, or with a logo in a second. */
  async function open(colour, geometry, logo = colour, command = ['xlogo']) {
    const title = `window-${programs.length}`;
    const hex = (rgb) => `#${Buffer.from(rgb).toString('hex')}`;
    const logoProgram = start(
      ...command,
      '-title',
      title,
      '-bg',
      hex(colour),
      '-fg',
      hex(logo),
      '-bw',
      '0',
      '-geometry',
      geometry,
    );
    let id;
    await until(() => (id = Number(tryTo('search', '--onlyvisible', '--name', `^${title}$`))));
    return { id, close: () => logoProgram.kill() };
  }

  async function stop() {
    if (more.asDefault && before === undefined) delete process.env.DISPLAY;
    else if (more.asDefault) process.env.DISPLAY = before;
    for (const each of programs) each.kill('SIGKILL');
    server.kill('SIGTERM');
    server.kill('SIGCONT');
    await exited;
  }

  return { name, server, open, xdotool, stop };
}

/** Starts displays that end with the test. */
function useDisplays() {
  const started = [];
  afterEach(() => Promise.all(started.splice(0).map((display) => display.stop())));
  return async (options) => started[started.push(await startDisplay(options)) - 1];
}

module.exports = { startDisplay, useDisplays };
