// What recording adds to a TestCafe run.
const path = require('node:path');
const { testcafeChromium } = require('../browsers');
const { FFMPEG } = require('./measure');
const { VIDEOS, compareSuites, ourWays } = require('./suites/compare');

async function runSuite({ ours, theirs, headed }) {
  if (ours) require('../../dist/testcafe/register');
  // A headed window has the automation bar too, and the page is to have the same size.
  const browser = headed
    ? testcafeChromium('--window-size=1280,864').replace(':headless', '')
    : testcafeChromium('--window-size=1280,808');
  const testcafe = await require('testcafe')({ hostname: 'localhost' });
  const runner = testcafe.createRunner().src(require.resolve('./suites/testcafe')).reporter('minimal');
  if (ours || theirs) runner.video(VIDEOS, { ...ours, ...(path.isAbsolute(FFMPEG) && { ffmpegPath: FFMPEG }) });
  const failed = await runner.browsers(browser).run();
  await testcafe.close();
  process.exit(failed);
}

module.exports = () =>
  compareSuites('Ten TestCafe tests', {
    command: [__filename],
    recorders: { none: {}, "TestCafe's own": { theirs: true }, ...ourWays((ours) => ({ ours })) },
  });

if (require.main === module) runSuite(JSON.parse(process.env.BENCH_RECORDER));
