// Run: npx playwright test -c examples/playwright-test
require('framereel/playwright-register');
const { chromiumOptions } = require('../../scripts/browsers');

module.exports = {
  outputDir: '../../artifacts/playwright-test',
  reporter: [
    ['list'],
    ['html', { outputFolder: '../../artifacts/playwright-report', open: 'never' }],
    [require.resolve('framereel/playwright-reporter'), { outputFolder: '../../artifacts/framereel-report' }],
  ],
  use: { video: 'on', launchOptions: chromiumOptions() },
};
