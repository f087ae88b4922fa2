import browsers from '../../browsers.js';

const { ours, theirs, headed } = JSON.parse(process.env.BENCH_RECORDER);

// Loading a recorder is part of what it costs.
export const config = {
  specs: ['./webdriver.js'],
  capabilities: [browsers.webdriverioCapabilities('--window-size=1280,860', ...(headed ? [] : ['--headless']))],
  logLevel: 'error',
  services: ours ? [[(await import('../../../dist/webdriver/index.js')).VideoService, ours]] : [],
  reporters: theirs ? [[(await import('wdio-video-reporter')).default, theirs]] : [],
  reporterSyncTimeout: 120_000,
};
