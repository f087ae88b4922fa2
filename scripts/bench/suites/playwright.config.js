const { chromiumOptions, headlessShellOptions } = require('../../browsers');

const { use, ours, headed, outputDir } = JSON.parse(process.env.BENCH_RECORDER);

// Loading a recorder is part of what it costs.
if (ours) require('../../../dist/playwright/register');

module.exports = {
  testMatch: 'playwright.spec.js',
  outputDir,
  workers: 1,
  reporter: 'dot',
  use: { headless: !headed, launchOptions: headed ? chromiumOptions() : headlessShellOptions(), ...use },
};
