module.exports = {
  testMatch: ['<rootDir>/test/**/*.test.js'],
  // These install the package, and have a command of their own.
  testPathIgnorePatterns: ['/test/package/'],
  modulePathIgnorePatterns: ['<rootDir>/.cache', '<rootDir>/scripts/bench'],
  transform: {},
  testTimeout: 120_000,
  // Browsers and real-time recordings need the machine to themselves.
  maxWorkers: 1,
};
