const project = (folders, more) => ({
  testMatch: folders.map((folder) => `<rootDir>/test/${folder}/*.test.js`),
  roots: ['<rootDir>/test'],
  transform: {},
  // Looking a global up through jest's sandbox is slow, and the pixel loops do it for each byte.
  sandboxInjectedGlobals: ['Math'],
  ...more,
});

module.exports = {
  projects: [
    project(['options', 'addon', 'io', 'jobs', 'writer', 'live', 'report', 'cli']),
    // Browsers and real-time recordings need the machine to themselves.
    project(['display', 'testcafe', 'playwright', 'puppeteer', 'webdriver', 'e2e'], {
      runner: '<rootDir>/test/support/serial-runner.js',
    }),
  ],
  maxWorkers: 2,
  testTimeout: 120_000,
};
