// A real browser needs the machine to itself, or what it paints in time depends on its neighbours.
const { default: TestRunner } = require('jest-runner');

module.exports = class SerialRunner extends TestRunner {
  isSerial = true;
};
