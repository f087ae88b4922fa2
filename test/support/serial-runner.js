const { default: Runner } = require('jest-runner');

module.exports = class SerialRunner extends Runner {
  isSerial = true;
};
