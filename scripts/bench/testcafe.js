// What recording adds to a real TestCafe run.
const { readdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { testcafeChromium } = require('../browsers');
const { WORK, compare, isolated, table, timed, times } = require('./measure');
const { pageHtml } = require('./scenes');

const VIDEOS = path.join(WORK, 'videos');
const RECORDERS = {
  none: { videos: 0 },
  "TestCafe's own": { videos: 10, options: {} },
  framereel: { videos: 10, options: {}, ours: true },
};

async function runSuite(name) {
  const { videos, options, ours } = RECORDERS[name];
  rmSync(VIDEOS, { recursive: true, force: true });
  return timed(async () => {
    if (ours) require('../../dist/testcafe/register');
    const testcafe = await require('testcafe')({ hostname: 'localhost' });
    const runner = testcafe
      .createRunner()
      .src(require.resolve('./testcafe-suite'))
      .reporter('minimal', new PassThrough().resume());
    if (options) runner.video(VIDEOS, options);
    const failed = await runner.browsers(testcafeChromium('--window-size=1280,808')).run();
    await testcafe.close();
    const made = videos && readdirSync(VIDEOS, { recursive: true }).filter((file) => file.endsWith('.mp4')).length;
    if (failed > 0 || made !== videos) throw new Error(`${name}: ${failed} tests failed, and ${made} videos were made`);
  });
}

module.exports = async function testcafe() {
  writeFileSync(path.join(WORK, 'orders.html'), pageHtml());
  const results = await compare(
    Object.fromEntries(Object.keys(RECORDERS).map((name) => [name, () => isolated(__filename, 'runSuite', name)])),
  );
  const added = (name, figure) => results[name][figure] - results.none[figure];
  const cells = (name, figure) => {
    const share = `${(added(name, figure) / 1000).toFixed(1)}${RECORDERS[name].ours ? ` (${times(added("TestCafe's own", figure) / added(name, figure))} less)` : ''}`;
    return [(results[name][figure] / 1000).toFixed(1), name === 'none' ? '' : share];
  };
  table(
    'Ten TestCafe tests, in seconds',
    ['recorder', "runner's CPU", 'added', "machine's CPU", 'added', 'wall', 'added'],
    Object.keys(results).map((name) => [name, ...['cpu', 'machine', 'wall'].flatMap((figure) => cells(name, figure))]),
  );
};
module.exports.runSuite = runSuite;
