// Runs the suite in examples/testcafe in headless Chromium, and prints where its videos are.
const path = require('node:path');
const createTestCafe = require('testcafe');
const { testcafeChromium } = require('./browsers');
const { DEMO_ADDON, needsDemoAddon } = require('./setup/demo-addon');

const MEANT_TO_FAIL = 1;

async function main() {
  if (needsDemoAddon()) process.env.FRAMEREEL_ADDON ??= DEMO_ADDON;
  const videos = [];
  const collector = () => ({
    reportTaskStart() {},
    reportFixtureStart() {},
    reportTestDone: (_, result) => videos.push(...result.videos.map(({ videoPath }) => videoPath)),
    reportTaskDone() {},
  });
  const configFile = path.join(__dirname, '../examples/testcafe/.testcaferc.js');
  const testcafe = await createTestCafe({ hostname: 'localhost', configFile });
  try {
    const reporters = ['spec', { name: collector, output: new (require('node:stream').PassThrough)().resume() }];
    const failed = await testcafe
      .createRunner()
      .browsers(testcafeChromium('--window-size=1280,720'))
      .reporter(reporters)
      .run();
    if (failed !== MEANT_TO_FAIL || videos.length === 0)
      throw new Error(`${failed} tests failed, and ${videos.length} were recorded`);
  } finally {
    await testcafe.close();
  }
  console.log(`One test fails on purpose, so that the report has a failure to show.\n\nVideos:\n${videos.join('\n')}`);
  console.log(`\nReport:\n${path.join(path.dirname(videos[0]), 'index.html')}`);
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
