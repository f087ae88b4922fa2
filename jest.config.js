// Two tiers. `npm test` runs the quick one on every core, and the other alone, one file at a time.

// `npm run test:long` runs these, and CI does too.
const LONG = /Firefox|\[long\]/.source;

const tier = {
  roots: ['<rootDir>/test'],
  transform: {},
  // Looking a global up through jest's sandbox is slow, and the pixel loops do it for each byte.
  sandboxInjectedGlobals: ['Math'],
};

module.exports = {
  projects: [
    {
      ...tier,
      displayName: 'quick',
      testMatch: ['<rootDir>/test/*/*.test.js'],
      // The last two have a configuration and a command of their own.
      testPathIgnorePatterns: ['<rootDir>/test/(e2e|display|webdriver|package|platforms)/'],
    },
    {
      ...tier,
      displayName: 'browsers',
      testMatch: ['<rootDir>/test/(e2e|display|webdriver)/*.test.js'],
      runner: '<rootDir>/test/support/serial-runner.js',
    },
  ],
  globalSetup: '<rootDir>/test/support/warm-tools/start.js',
  testNamePattern: process.env.npm_lifecycle_event === 'test:long' ? LONG : `^(?!.*(${LONG}))`,
  maxWorkers: '100%',
  testTimeout: 120_000,
};
