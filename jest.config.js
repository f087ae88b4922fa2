module.exports = {
  testMatch: ['<rootDir>/test/*/*.test.js'],
  // These have a configuration and a command of their own.
  testPathIgnorePatterns: ['<rootDir>/test/(package|platforms)/'],
  roots: ['<rootDir>/test'],
  transform: {},
  // Looking a global up through jest's sandbox is slow, and the pixel loops do it for each byte.
  sandboxInjectedGlobals: ['Math'],
  maxWorkers: 2,
  testTimeout: 120_000,
};
