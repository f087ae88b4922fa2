// What recording adds to a real TestCafe run.
const { readdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { testcafeChromium } = require('../browsers');
const { FFMPEG, WORK, compare, isolated, table, timed, times } = require('./measure');
const { pageHtml } = require('./scenes');

const VIDEOS = path.join(WORK, 'videos');
const THEIRS = "TestCafe's own";

async function runSuite(name, { options, ours, headed }) {
  const videos = options ? 10 : 0;
  // A headed window has the automation bar too, and the page is to have the same size.
  const browser = headed
    ? testcafeChromium('--window-size=1280,864').replace(':headless', '')
    : testcafeChromium('--window-size=1280,808');
  rmSync(VIDEOS, { recursive: true, force: true });
  return timed(async () => {
    if (ours) require('../../dist/testcafe/register');
    const testcafe = await require('testcafe')({ hostname: 'localhost' });
    let printed = '';
    const runner = testcafe
      .createRunner()
      .src(require.resolve('./testcafe-suite'))
      .reporter(
        'minimal',
        new PassThrough().on('data', (text) => (printed += text)),
      );
    if (options) runner.video(VIDEOS, { ...options, ...(path.isAbsolute(FFMPEG) && { ffmpegPath: FFMPEG }) });
    const failed = await runner.browsers(browser).run();
    await testcafe.close();
    if (/not from its window/.test(printed)) throw new Error(printed);
    const made = videos && readdirSync(VIDEOS, { recursive: true }).filter((file) => file.endsWith('.mp4')).length;
    if (failed > 0 || made !== videos) throw new Error(`${name}: ${failed} tests failed, and ${made} videos were made`);
  });
}

/** `recorders` has one called none, which the others add to. */
async function compareRecorders(title, recorders) {
  writeFileSync(path.join(WORK, 'orders.html'), pageHtml());
  const results = await compare(
    Object.fromEntries(
      Object.entries(recorders).map(([name, recorder]) => [
        name,
        () => isolated(__filename, 'runSuite', name, recorder),
      ]),
    ),
  );
  const added = (name, figure) => results[name][figure] - results.none[figure];
  const cells = (name, figure) => {
    const less = recorders[name].ours ? ` (${times(added(THEIRS, figure) / added(name, figure))} less)` : '';
    const share = recorders[name].options ? `${(added(name, figure) / 1000).toFixed(1)}${less}` : '';
    return [(results[name][figure] / 1000).toFixed(1), share];
  };
  table(
    title,
    ['recorder', "runner's CPU", 'added', "machine's CPU", 'added', 'wall', 'added'],
    Object.keys(results).map((name) => [name, ...['cpu', 'machine', 'wall'].flatMap((figure) => cells(name, figure))]),
  );
}

module.exports = () =>
  compareRecorders('Ten TestCafe tests, in seconds', {
    none: {},
    [THEIRS]: { options: {} },
    framereel: { options: {}, ours: true },
  });
Object.assign(module.exports, { THEIRS, compareRecorders, runSuite });
