// What recording adds to a Playwright Test run.
const { mkdirSync, rmSync, symlinkSync } = require('node:fs');
const path = require('node:path');
const { findProgram } = require('../browsers');
const { FFMPEG, QUICK, WORK } = require('./measure');
const { VIDEOS, compareSuites, ourWays } = require('./suites/compare');

const PLAYWRIGHT = path.dirname(require.resolve('playwright-core/package.json'));

/** Playwright looks for an ffmpeg that it has downloaded itself. */
function lendFfmpeg() {
  const { revision } = require(`${PLAYWRIGHT}/browsers.json`).browsers.find(({ name }) => name === 'ffmpeg');
  const folder = path.join(WORK, 'playwright', `ffmpeg-${revision}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  symlinkSync(path.isAbsolute(FFMPEG) ? FFMPEG : findProgram('BENCH_FFMPEG', [FFMPEG]), `${folder}/ffmpeg-linux`);
  process.env.PLAYWRIGHT_BROWSERS_PATH = path.dirname(folder);
}

function compareWith(title, suite, moreWays = {}) {
  lendFfmpeg();
  const recorder = (more) => ({ ...suite, outputDir: VIDEOS, ...more });
  const ours = (framereel) => recorder({ ours: true, use: { framereel } });
  return compareSuites(title, {
    command: [require.resolve('@playwright/test/cli'), 'test', '-c', require.resolve('./suites/playwright.config.js')],
    tests: suite.tests,
    recorders: {
      none: recorder(),
      "Playwright's own": recorder({ theirs: true, use: { video: 'on' } }),
      ...ourWays(ours),
      ...Object.fromEntries(Object.entries(moreWays).map(([name, options]) => [name, ours(options)])),
    },
  });
}

module.exports = () => compareWith('Ten Playwright tests of about 2.5 s', { tests: 10, rounds: 1 });
module.exports.long = () => {
  const tests = QUICK ? 2 : 3;
  const unmarked = { 'framereel, headless, sampled, no marks': { marks: false } };
  return compareWith(`${tests} Playwright tests of about 12 s`, { tests, rounds: 5 }, unmarked);
};
