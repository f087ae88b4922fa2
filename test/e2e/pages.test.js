// record() on real pages, the same tests for each tool and browser.
const { chromium } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const playwrightRecord = require('../../dist/playwright/index').record;
const puppeteerRecord = require('../../dist/puppeteer/index').record;
const { chromiumOptions, firefoxPath } = require('../../scripts/browsers');
const { failure, sleep, until, useFolder } = require('../support/files');
const { BLUE, GREEN, RED } = require('../support/images');
const { FINISHED, boxes, captions, colours, decode, inspect, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const SIZE = { width: 1000, height: 560 };
const urlOf = (colour) => `file://${__dirname}/fixtures/page.html?${colour}#${colour}`;
const paint = (page, colour) => page.evaluate(`paint('${colour}')`);

const playwright = {
  record: playwrightRecord,
  launch: () => chromium.launch(chromiumOptions()),
  newPage: (browser) => browser.newPage(),
  resize: (page, size) => page.setViewportSize(size),
};
const puppeteerIn = (options) => ({
  record: puppeteerRecord,
  launch: () => puppeteer.launch(options),
  newPage: async (browser) => (await browser.createBrowserContext()).newPage(),
  resize: (page, size) => page.setViewport(size),
});

describe.each([
  ['Playwright', playwright],
  ['Puppeteer in Chromium', puppeteerIn(chromiumOptions())],
  ['Puppeteer in Firefox', puppeteerIn({ browser: 'firefox', executablePath: firefoxPath() })],
])('%s', (name, { launch, newPage, record, resize }) => {
  let browser, page;
  const video = () => file('a.mp4');
  async function open(colour) {
    const opened = await newPage(browser);
    await resize(opened, SIZE);
    await opened.goto(urlOf(colour));
    return opened;
  }
  beforeAll(async () => (browser = await launch()));
  afterAll(() => browser.close());
  beforeEach(async () => (page = await open(BLUE)));
  afterEach(() => page.isClosed() || page.close());

  test('a page that never changes gives the true length, at full size', async () => {
    const recording = await record(page, video());
    const start = performance.now();
    await sleep(1000);
    const length = performance.now() - start;
    expect(await recording.stop()).toMatchObject({ path: video(), ...SIZE });
    expect(Math.abs(inspect(video()).duration - length)).toBeLessThan(100);
    expect([scenes(video()), recording.warnings]).toEqual([['BLUE'], []]);
  });

  test('a pause is cut out, chapters shift with it, and the last paint is there', async () => {
    const recording = await record(page, video());
    await sleep(400);
    recording.pause();
    await paint(page, '0,0,0');
    await sleep(400);
    await paint(page, GREEN);
    await sleep(400);
    recording.resume();
    recording.addChapter('after');
    recording.addCaption('<i>said</i>', { duration: 200 });
    await sleep(400);
    await paint(page, RED);
    await recording.stop();
    expect(scenes(video())).toEqual(['BLUE', 'GREEN', 'RED']);
    const { start } = inspect(video()).chapters.at(-1);
    expect(Math.abs(start - 400)).toBeLessThan(100);
    expect(Math.abs(colours(video()).indexOf('GREEN') - start * 0.03)).toBeLessThan(2);
    expect(captions(video())).toMatchObject([{ text: '<i>said</i>', start: expect.closeTo(start, -1) }]);
  });

  test('navigation and resizing are survived', async () => {
    const recording = await record(page, video());
    await sleep(200);
    await page.goto(urlOf(GREEN));
    await sleep(400);
    await resize(page, { width: 500, height: 560 });
    await paint(page, RED);
    await sleep(500);
    await recording.stop();
    expect(scenes(video()).filter((colour) => colour !== 'WHITE')).toEqual(['BLUE', 'GREEN', 'RED']);
    for (const frame of decode(video()).slice(-2))
      expect([200, 300, 700, 800].map((x) => nameOf(frame.at(x, 300)))).toEqual(['BLACK', 'RED', 'RED', 'BLACK']);
  });

  const crash = () => expect(page.goto('chrome://crash')).rejects.toThrow();
  test.each([['closes', () => page.close()], ...(name.endsWith('Firefox') ? [] : [['crashes', crash]])])(
    'a page that %s leaves a finished video',
    async (_, end) => {
      const recording = await record(page, video());
      await sleep(300);
      await end();
      await until(() => file.list().join() === 'a.mp4');
      expect([boxes(video()), scenes(video())[0]]).toEqual([FINISHED, 'BLUE']);
      expect(await recording.stop()).toMatchObject({ path: video() });
    },
  );

  test('recordings of one page and of two stop independently', async () => {
    const other = await open(GREEN);
    const [first, second, third, dropped] = [
      await record(page, video()),
      await record(page, file('b.mp4')),
      await record(other, file('c.mp4')),
      await record(other, file('d.mp4'), { lazy: true }),
    ];
    await sleep(200);
    await Promise.all([first.stop(), dropped.discard()]);
    for (const colour of [RED, GREEN]) await paint(page, colour).then(() => sleep(700));
    await second[Symbol.asyncDispose]();
    await third.stop();
    await other.close();
    expect(file.list().map((each) => scenes(file(each)))).toEqual([['BLUE'], ['BLUE', 'RED', 'GREEN'], ['GREEN']]);
    expect(() => first.pause()).toThrow(failure('WRITER_CLOSED'));
  });

  if (name !== 'Playwright') return;

  test.each([
    ['tracing has fixed a smaller size', () => page.context().tracing.start({ screenshots: true })],
    ['there is no page.screencast', () => Object.defineProperty(page, 'screencast', { value: undefined })],
  ])('when %s, frames are fresh and sharp', async (_, prepare) => {
    await prepare();
    await sleep(300);
    await page.evaluate(
      `paint('${GREEN}'); square.style.background = 'repeating-linear-gradient(90deg, #000 0 1px, #fff 1px 2px)'`,
    );
    const recording = await record(page, video());
    await sleep(200);
    await paint(page, RED);
    await sleep(600);
    await recording.stop();
    expect(scenes(video())).toEqual(['GREEN', 'RED']);
    const frame = decode(video()).at(-3);
    expect([frame.at(500, 300), frame.at(50, 50), frame.at(51, 50)].map(nameOf)).toEqual(['RED', 'BLACK', 'WHITE']);
  });

  test('mistakes are refused', async () => {
    await expect(record({}, video())).rejects.toEqual(failure('INVALID_ARGUMENT', /Playwright page/));
    await expect(record(page, video(), { quality: 0 })).rejects.toEqual(failure('INVALID_ARGUMENT', /quality/));
    await expect(record(page, video(), { encoding: { crf: 'x' } })).rejects.toEqual(failure('INVALID_OPTION'));
    expect(file.list()).toEqual([]);
  });
});
