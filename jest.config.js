module.exports = {
  testMatch: ['<rootDir>/test/*/*.test.js'],
  // These have a configuration and a command of their own.
  testPathIgnorePatterns: ['<rootDir>/test/(package|platforms)/'],
  roots: ['<rootDir>/test'],
  transform: {},
  // Looking a global up through jest's sandbox is slow, and the pixel loops do it for each byte.
  sandboxInjectedGlobals: ['Math'],
  // One more than a small machine has cores, since the browser tests often wait.
  maxWorkers: 3,
  testTimeout: 120_000,
};
