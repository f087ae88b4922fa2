// motion: 'sampled', on a real page that never rests.
const { chromium } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const { chromiumArgs } = require('../../dist/display');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const { chromiumOptions, headlessShellOptions } = require('../../scripts/browsers');
const { startDisplay } = require('../support/display');
const { failure, useFolder } = require('../support/files');
const { reaches } = require('../support/growing');
const { BLUE, GREEN, layouts, moving, turnsIn } = require('./fixtures/pages');

const file = useFolder();
const video = () => file('a.mp4');
const viewport = { width: 480, height: 320 };
const windowed = () => ({ ...chromiumOptions(), args: chromiumArgs(chromiumOptions().args), env: process.env });

describe.each([
  ["Playwright's headless shell", forPlaywright, 'browser', () => chromium.launch(headlessShellOptions())],
  ['Puppeteer', forPuppeteer, 'browser', () => puppeteer.launch({ ...windowed(), defaultViewport: viewport })],
  ['a window', forPlaywright, 'window', () => chromium.launch({ ...windowed(), headless: false })],
])('%s', (_, { record }, capture, launch) => {
  let display, browser, page;
  const { DISPLAY } = process.env;
  beforeAll(async () => {
    if (capture === 'window') process.env.DISPLAY = (display = await startDisplay({ screen: '800x700x24' })).name;
    browser = await launch();
  });
  afterAll(async () => {
    await browser.close().finally(display?.stop);
    if (DISPLAY === undefined) delete process.env.DISPLAY;
    else process.env.DISPLAY = DISPLAY;
  });
  beforeEach(async () => {
    page = await browser.newPage({ viewport });
    await page.goto(moving(BLUE));
  });
  afterEach(() => page.close());

  test('has each state of 200 ms at full size, in fewer pictures than plain record takes', async () => {
    const turns = [];
    for (const motion of ['sampled', undefined]) {
      const recording = await record(page, video(), { capture, motion });
      // Each colour has been drawn before its time begins.
      await page.evaluate(`(async () => {
        for (let round = 0; round < 4; round++) {
          for (const button of [red, green, blue]) {
            await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)), button.click());
            await new Promise((resolve) => setTimeout(resolve, 200));
          }
        }
      })()`);
      expect(await recording.stop()).toMatchObject(viewport);
      expect([layouts(video()).join(' '), recording.capture, recording.warnings]).toEqual([
        `BLUE${' RED GREEN BLUE'.repeat(4)}`,
        capture,
        [],
      ]);
      turns.push(turnsIn(video()));
    }
    expect(turns[0]).toBeLessThan(turns[1] / 2);
  });

  test("shows the page as it comes to rest, and nothing of the test's screenshots", async () => {
    const recording = await record(page, video(), { capture, motion: 'sampled', lazy: capture === 'browser' });
    for (let round = 0; round < 5; round++) {
      await page.screenshot({ fullPage: true });
      await (await page.$('#red')).screenshot();
    }
    await page.evaluate(`paint('${GREEN}'); spinner.remove()`);
    await reaches(video(), 'GREEN');
    await recording.stop();
    expect([layouts(video()), recording.warnings]).toEqual([['BLUE', 'GREEN'], []]);
  });

  test('shows what each action has led to, though that is up for less than the time between two samples', async () => {
    const recording = await record(page, video(), { capture, motion: 'sampled' });
    for (const colour of ['red', 'green', 'blue', 'red', 'green']) {
      await page.click(`#${colour}`);
      await page.waitForFunction(async () => {
        for (let frame = 0; frame < 5; frame++) await new Promise(requestAnimationFrame);
        return true;
      });
    }
    await recording.stop();
    expect(layouts(video())).toEqual(['BLUE', 'RED', 'GREEN', 'BLUE', 'RED', 'GREEN']);
  });

  test('refuses a motion that there is not', async () => {
    await expect(record(page, video(), { motion: 'fast' })).rejects.toEqual(
      failure('INVALID_ARGUMENT', /sampled or smooth for motion/),
    );
  });
});
