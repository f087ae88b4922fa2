// Run: npx wdio examples/webdriverio/wdio.conf.js
const { VideoService } = require('framereel/webdriver');
const { webdriverioCapabilities } = require('../../scripts/browsers');

exports.config = {
  specs: ['./shop.spec.js'],
  capabilities: [webdriverioCapabilities('--headless', '--window-size=1280,860')],
  framework: 'mocha',
  logLevel: 'warn',
  services: [[VideoService, { mode: 'on', outputFolder: 'artifacts/webdriverio', report: true }]],
};
