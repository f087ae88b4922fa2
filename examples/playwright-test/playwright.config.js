// Run: npx playwright test -c examples/playwright-test
const { chromiumOptions } = require('../../scripts/browsers');

module.exports = {
  outputDir: '../../artifacts/playwright-test',
  reporter: [
    ['list'],
    ['html', { outputFolder: '../../artifacts/playwright-report', open: 'never' }],
    [require.resolve('framereel/playwright-reporter'), { outputFolder: '../../artifacts/framereel-report' }],
  ],
  use: { framereel: 'on', launchOptions: chromiumOptions() },
};
