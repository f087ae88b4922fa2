// What recording adds to a real WebdriverIO run.
const { execFile } = require('node:child_process');
const { existsSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { startDisplay } = require('../../test/support/display');
const { WORK, compare, table, timed, times } = require('./measure');
const { pageHtml } = require('./scenes');

const VIDEOS = path.join(WORK, 'webdriver');
const WDIO = path.join(__dirname, '../../node_modules/@wdio/cli/bin/wdio.js');
// Its defaults, but that it keeps every video, as ours does, and has the time to finish them.
const THEIRS = { outputDir: VIDEOS, saveAllVideos: true, videoRenderTimeout: 120_000 };
const PEER = 'wdio-video-reporter';

const recorders = (capture) => ({
  none: {},
  [PEER]: { theirs: THEIRS },
  ...(!capture && { [`${PEER}, MP4`]: { theirs: { ...THEIRS, videoFormat: 'mp4' } } }),
  framereel: { ours: { outputFolder: VIDEOS, capture } },
});

async function runSuite(recorder, display) {
  rmSync(VIDEOS, { recursive: true, force: true });
  const env = { ...process.env, DISPLAY: display, BENCH_RECORDER: JSON.stringify({ ...recorder, headless: !display }) };
  const { stdout, stderr, ...figures } = await timed(() =>
    promisify(execFile)(process.execPath, [WDIO, require.resolve('./wdio.conf.mjs')], { cwd: WORK, env }),
  );
  const made = existsSync(VIDEOS) ? readdirSync(VIDEOS).filter((name) => /\.(mp4|webm)$/.test(name)).length : 0;
  // A warning may say that the frames did not come from the window.
  if (made !== (recorder.ours || recorder.theirs ? 10 : 0) || /framereel: /.test(stderr))
    throw new Error(`${made} videos were made:\n${stdout}${stderr}`);
  return figures;
}

async function measure(browser, capture, display) {
  const runs = Object.entries(recorders(capture)).map(([name, recorder]) => [name, () => runSuite(recorder, display)]);
  const results = await compare(Object.fromEntries(runs));
  const added = (name, figure) => results[name][figure] - results.none[figure];
  const seconds = (milliseconds) => (milliseconds / 1000).toFixed(1);
  return Object.entries(results).map(([name, { machine, wall }]) => [
    browser,
    name,
    seconds(machine),
    name === 'none' ? '' : seconds(added(name, 'machine')),
    name.startsWith(PEER) ? times(added(name, 'machine') / added('framereel', 'machine')) : '',
    seconds(wall),
  ]);
}

module.exports = async function webdriver() {
  writeFileSync(path.join(WORK, 'orders.html'), pageHtml());
  const headless = await measure('headless');
  const display = await startDisplay({ screen: '1920x1080x24' });
  const headed = await measure('under Xvfb', 'window', display.name).finally(display.stop);
  table(
    'Ten WebdriverIO tests, in seconds',
    ['browser', 'recorder', "machine's CPU", 'added', 'times what framereel adds', 'wall'],
    [...headless, ...headed],
  );
};
