import browsers from '../browsers.js';

const { ours, theirs, headless } = JSON.parse(process.env.BENCH_RECORDER);

// Loading a recorder is part of what it costs.
export const config = {
  specs: ['./webdriver-suite.js'],
  capabilities: [browsers.webdriverioCapabilities('--window-size=1280,860', ...(headless ? ['--headless'] : []))],
  logLevel: 'error',
  services: ours ? [[(await import('../../dist/webdriver/index.js')).VideoService, ours]] : [],
  reporters: theirs ? [[(await import('wdio-video-reporter')).default, theirs]] : [],
  reporterSyncTimeout: 120_000,
};
