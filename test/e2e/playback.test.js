// Chromium as the viewer.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { shownBy, useChromium } = require('../support/browser');
const { ROOT, until, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, jpeg, png } = require('../support/images');
const { difference, nameOf } = require('../support/reader');
const { range, record } = require('../support/record');
const { recorderIn } = require('../support/run-recorder');
const { renderReport } = require('../../dist/report/page');

const file = useFolder();
const open = useChromium();

const BARS = [RED, GREEN, BLUE, [255, 255, 255], [0, 0, 0], [128, 128, 128], [250, 200, 40], [0, 170, 200]];

test.each([
  ['PNG', 1280, 720, png],
  ['JPEG', 1280, 720, jpeg],
  ['PNG', 256, 144, png],
])('colours from %s at %p×%p come out within 4 levels', async (_, width, height, encode) => {
  await record(file('a.mp4'), [await encode((x) => BARS[Math.floor((x * 8) / width)], width, height)], {
    endTimestamp: 300,
  });
  fs.writeFileSync(file('a.html'), '<video src="a.mp4" preload="auto">');
  const page = await open(`file://${file('a.html')}`);
  const shown = await shownBy(
    page.locator('video'),
    range(8).map((i) => [((i + 0.5) * width) / 8, height / 2]),
  );
  expect(difference(shown.flat(), BARS.flat()).worst).toBeLessThanOrEqual(4);
});

test('the example service streams a video that plays to its end [long]', async () => {
  const service = spawn(process.execPath, [`${ROOT}/examples/stream-service.js`], {
    env: { ...process.env, PORT: '0' },
  });
  try {
    const video = (await open(String(await once(service.stdout, 'data')).trim())).locator('video');
    const length = await video.evaluate(async (element) => {
      Object.assign(element, { muted: true, playbackRate: 4 });
      await element.play();
      await new Promise((resolve) => (element.onended = resolve));
      return element.currentTime;
    });
    expect(length).toBeCloseTo(5, 1);
    expect((await shownBy(video, [[620, 180]])).map(nameOf)).toEqual(['GREEN']);
  } finally {
    service.kill();
  }
});

test.each([false, true])(
  'a moved report lists failures first, keeps names as text, and seeks (singleFile: %s)',
  async (singleFile) => {
    const { job, browser } = recorderIn(file('videos'), { report: true, singleFile });
    const name = '<img src=x onerror=alert(1)> #1 100% &amp;';
    const body = async ({ testRun }) => {
      await browser.polled(6);
      browser.frame = png(RED);
      await browser.polled(6);
      await job.emit('test-action-done', {
        testRun,
        apiActionName: 'click',
        command: { selector: '</script>' },
      });
    };
    await job.runTest({ name: 'passes', frame: png(GREEN) });
    await job.runTest({ name, frame: png(BLUE), body, fails: 'it <b>broke</b>' });
    await job.emit('done');
    fs.renameSync(file('videos'), file('artifact'));

    const page = await open('about:blank');
    const requests = [];
    await page.on('request', (request) => requests.push(request.url())).goto(`file://${file('artifact/index.html')}`);
    expect(await page.locator('h2').allTextContents()).toEqual([`Shop › ${name}`, 'Shop › passes']);
    const failed = page.locator('article').first();
    expect(await failed.locator('.steps span').allTextContents()).toEqual([
      'click </script>',
      'Failed: it <b>broke</b>',
    ]);
    // It opens on its failure, and not on its first frame.
    await until(async () => nameOf((await shownBy(failed.locator('video'), [[9, 9]]))[0]) === 'RED');
    for (const [button, colour] of [
      ['.chapters button', 'BLUE'],
      ['.steps button', 'RED'],
    ]) {
      await failed.locator(button).first().click();
      expect((await shownBy(failed.locator('video'), [[9, 9]])).map(nameOf)).toEqual([colour]);
    }
    expect(requests.filter((url) => !/^(data:|file:\/\/.*\/artifact\/)/.test(url))).toEqual([]);
  },
);

test('a report of 1,000 tests fits a phone, and the keyboard finds a test and seeks in it [long]', async () => {
  const { job, browser, saved } = recorderIn(file());
  const body = async () => {
    await browser.polled(6);
    browser.frame = png(RED);
    await browser.polled(6);
  };
  await job.runTest({ body });
  const [{ videoPath, end }] = saved;
  const steps = [0, end - 1].map((start) => ({ text: `click ${'#long'.repeat(40)}`, start, end: start }));
  const entries = Array.from({ length: 1000 }, (_, i) => ({
    title: `Shop › order-${i}-${'x'.repeat(80)}`,
    browser: 'Fake',
    outcome: i % 100 === 1 ? 'failed' : 'passed',
    failures: [],
    clips: [{ videoPath, start: 0, end, chapters: [], steps }],
  }));
  fs.writeFileSync(file('index.html'), renderReport(entries, file()));
  const page = await open(`file://${file('index.html')}`);
  await page.setViewportSize({ width: 360, height: 640 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  expect(await page.locator('details[open]').count()).toBe(10);

  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Space');
  expect(await page.locator('article:not([hidden])').count()).toBe(990);
  await press('Tab', 'Tab');
  await page.keyboard.type('order-987-');
  await press('Tab', 'Enter');
  const found = page.locator('article:not([hidden])');
  // The player's own controls take some of the presses.
  await until(() => press('Tab').then(() => page.evaluate(() => document.activeElement.matches('.steps button'))));
  for (const [key, colour] of [
    ['ArrowDown', 'RED'],
    ['Home', 'BLUE'],
  ]) {
    await press(key);
    expect((await shownBy(found.locator('video'), [[9, 9]])).map(nameOf)).toEqual([colour]);
  }
});
