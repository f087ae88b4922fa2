// A Playwright page recorded by us and by Playwright. Its encoder is inside Chromium, so the whole machine's CPU counts.
const { existsSync, rmSync, statSync } = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { chromium } = require('playwright-core');
const { record } = require('../../dist/playwright');
const { chromiumOptions } = require('../browsers');
const { QUICK, WORK, compare, table, timed } = require('./measure');
const { lastPicturePsnr } = require('./quality');
const { drawFrame, pageHtml } = require('./scenes');

const [VIDEO, SCREENSHOT] = ['playwright.mp4', 'playwright.png'].map((name) => path.join(WORK, name));
const size = { width: 1280, height: 720 };
const SCENES = ['typing', 'scrolling'];
const STEPS = QUICK ? 50 : 100;

const RECORDERS = {
  none: async () => {},
  theirs: (page) => page.screencast.start({ path: VIDEO, size }).then(() => page.screencast),
  ours: (page) => record(page, VIDEO),
  // What any recorder outside the browser pays for its frames.
  async floor(page) {
    const session = await page.context().newCDPSession(page);
    session.on('Page.screencastFrame', ({ sessionId }) => session.send('Page.screencastFrameAck', { sessionId }));
    await session.send('Page.startScreencast', { format: 'png' });
    return { stop: () => sleep(100).then(() => session.send('Page.stopScreencast')) };
  },
};

async function runScene(browser, scene, start) {
  const page = await browser.newPage({ viewport: size });
  await page.setContent(pageHtml());
  await sleep(700);
  rmSync(VIDEO, { force: true });
  const { machine } = await timed(async () => {
    const recording = await start(page);
    for (let i = 0; i < STEPS; i++) await Promise.all([page.evaluate(drawFrame, [scene, i]), sleep(100)]);
    await recording?.stop();
  });
  const recorded = existsSync(VIDEO);
  if (recorded) await page.screenshot({ path: SCREENSHOT, caret: 'initial' });
  await page.close();
  return recorded ? { machine, bytes: statSync(VIDEO).size, psnr: lastPicturePsnr(VIDEO, SCREENSHOT) } : { machine };
}

async function launch(options, ...flags) {
  const { args, ...rest } = chromiumOptions();
  const browser = await chromium.launch({ ...rest, ...options, args: [...args, ...flags] });
  // A new Chromium is busy with itself for a while.
  await browser.newPage().then((page) => sleep(3000).then(() => page.close()));
  return browser;
}

module.exports = async function playwright() {
  const browser = await launch();
  const rows = [];
  for (const scene of SCENES) {
    const { none, theirs, ours, floor } = await compare(
      Object.fromEntries(
        Object.entries(RECORDERS).map(([name, start]) => [name, () => runScene(browser, scene, start)]),
      ),
    );
    const both = (figure, digits) => `${figure(ours).toFixed(digits)} / ${figure(theirs).toFixed(digits)}`;
    const withRatio = (figure) => `${both(figure, 2)} (${(figure(ours) / figure(theirs)).toFixed(2)}×)`;
    rows.push([
      scene,
      withRatio(({ machine }) => (machine - none.machine) / 1000),
      ((floor.machine - none.machine) / 1000).toFixed(2),
      withRatio(({ bytes }) => bytes / 1e6),
      both(({ psnr }) => psnr, 1),
    ]);
  }
  await browser.close();
  table(
    `${STEPS} steps of 100 ms in a Playwright page: ours / Playwright's MP4`,
    [
      'scene',
      'whole-machine CPU added, s',
      'by frames that are thrown away',
      'MB',
      'last picture against a screenshot, dB',
    ],
    rows,
  );
};
Object.assign(module.exports, { RECORDERS, SCENES, STEPS, VIDEO, launch, runScene });
