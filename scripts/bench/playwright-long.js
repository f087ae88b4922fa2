module.exports = require('./playwright-test').long;
