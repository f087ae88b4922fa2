// A Playwright page recorded by us and by Playwright. Its encoder is inside Chromium, so the browser's CPU counts.
const { statSync } = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { chromium } = require('playwright-core');
const { record } = require('../../dist/playwright');
const { chromiumOptions } = require('../browsers');
const { WORK, compare, cpuTimeOfTree, table, times } = require('./measure');
const { drawFrame, pageHtml } = require('./scenes');

const VIDEO = path.join(WORK, 'playwright.mp4');
const size = { width: 1280, height: 720 };
const STEPS = 100;

const RECORDERS = {
  none: async () => {},
  "Playwright's MP4": (page) => page.screencast.start({ path: VIDEO, size }).then(() => page.screencast),
  framereel: (page) => record(page, VIDEO),
  'frames thrown away': (page) =>
    page.screencast.start({ size, quality: 90, onFrame() {} }).then(() => page.screencast),
};

async function runScene(scene, start) {
  const browser = await chromium.launch(chromiumOptions());
  const page = await browser.newPage({ viewport: size });
  await page.setContent(pageHtml());
  await sleep(2000);
  const before = cpuTimeOfTree();
  const recording = await start(page);
  for (let i = 0; i < STEPS; i++) await Promise.all([page.evaluate(drawFrame, [scene, i]), sleep(100)]);
  await recording?.stop();
  const cpu = cpuTimeOfTree() - before;
  await browser.close();
  return { cpu, bytes: recording ? statSync(VIDEO).size : 0 };
}

module.exports = async function playwright() {
  const rows = [];
  for (const scene of ['typing', 'scrolling']) {
    const results = await compare(
      Object.fromEntries(Object.entries(RECORDERS).map(([name, start]) => [name, () => runScene(scene, start)])),
    );
    const [none, theirs, ours, floor] = Object.values(results);
    const added = ({ cpu }) => (cpu - none.cpu) / 1000;
    rows.push([
      scene,
      ...[ours, floor, theirs].map((result) => added(result).toFixed(1)),
      times(added(ours) / added(theirs)),
      ...[ours, theirs].map(({ bytes }) => (bytes / 1e6).toFixed(2)),
    ]);
  }
  table(
    'Ten seconds of a Playwright page',
    [
      'scene',
      'CPU we add, s',
      "the browser's frames alone",
      "Playwright's MP4",
      'ours beside it',
      'our MB',
      "Playwright's MB",
    ],
    rows,
  );
};
