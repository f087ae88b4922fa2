// What recording adds to a WebdriverIO run.
const path = require('node:path');
const { VIDEOS, compareSuites, ourWays } = require('./suites/compare');

const WDIO = path.join(__dirname, '../../node_modules/@wdio/cli/bin/wdio.js');
// Its defaults, but that it keeps every video, as ours does, and has the time to finish them.
const THEIRS = { outputDir: VIDEOS, saveAllVideos: true, videoRenderTimeout: 120_000 };

module.exports = () =>
  compareSuites('Ten WebdriverIO tests', {
    command: [WDIO, require.resolve('./suites/wdio.conf.mjs')],
    recorders: {
      none: {},
      'wdio-video-reporter': { theirs: THEIRS },
      'wdio-video-reporter, set to MP4': { theirs: { ...THEIRS, videoFormat: 'mp4' } },
      ...ourWays((options) => ({ ours: { outputFolder: VIDEOS, ...options } })),
    },
  });
