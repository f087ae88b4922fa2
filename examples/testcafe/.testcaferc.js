require('framereel/register');

module.exports = {
  src: `${__dirname}/shop.js`,
  videoPath: 'artifacts/demo',
  videoOptions: { pathPattern: '${TEST_INDEX} ${TEST}.mp4', captions: true, report: true },
};
