// What only Playwright's pages can show.
const { execFileSync } = require('node:child_process');
const { chromiumArgs } = require('../../dist/display');
const { record } = require('../../dist/playwright');
const { chromiumOptions } = require('../../scripts/browsers');
const { until, useFolder } = require('../support/files');
const { reaches } = require('../support/growing');
const { BLUE, GREEN, RED } = require('../support/images');
const { colours, decode, ffmpeg, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const video = () => file('a.mp4');
const PAGE = `file://${__dirname}/fixtures/page.html`;
const STRIPES = "square.style.background = 'repeating-linear-gradient(90deg, #000 0 1px, #fff 1px 2px)'";
const stripesIn = (frame) => [frame.at(50, 50), frame.at(51, 50)].map(nameOf);
const showsStripesOn = (colour) =>
  reaches(video(), (frame) => [nameOf(frame.at(500, 280)), ...stripesIn(frame)].join() === `${colour},BLACK,WHITE`, 3);

function usePage(library, options) {
  const used = {};
  beforeAll(
    async () =>
      (used.browser = await require(library).chromium.launch({
        ...chromiumOptions(),
        args: chromiumArgs(chromiumOptions().args),
      })),
  );
  afterAll(() => used.browser.close());
  beforeEach(async () => {
    used.page = await used.browser.newPage({ viewport: { width: 1000, height: 560 }, ...options });
    await used.page.goto(`${PAGE}#${BLUE}`);
  });
  afterEach(() => used.page.close());
  return used;
}

/** Firefox and WebKit refuse a CDP session. */
const withoutCdp = (page) => (page.context().newCDPSession = () => Promise.reject(new Error('only in Chromium')));

describe.each([
  ['a CDP session', () => {}],
  ['page.screencast', withoutCdp],
])('through %s', (_, prepare) => {
  const used = usePage('playwright-core');
  beforeEach(() => void prepare(used.page));

  test('tracing does not make the frames smaller, and does not list our calls', async () => {
    const { page } = used;
    await page.context().tracing.start({ screenshots: true, snapshots: true });
    await page.evaluate(`paint('${GREEN}'); ${STRIPES}`);
    const recording = await record(page, video());
    await page.evaluate(`paint('${RED}')`);
    await showsStripesOn('RED');
    expect(await recording.stop()).toMatchObject({ width: 1000, height: 560 });
    await page.context().tracing.stop({ path: file('trace.zip') });
    expect([scenes(video()), stripesIn(decode(video()).at(-3))]).toEqual([
      ['GREEN', 'RED'],
      ['BLACK', 'WHITE'],
    ]);
    const read = 'import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).read("trace.trace").decode())';
    const events = String(execFileSync('python3', ['-c', read, file('trace.zip')]))
      .trim()
      .split('\n')
      .map(JSON.parse);
    expect(events.filter(({ type }) => type === 'before').map(({ method }) => method)).toEqual([
      'evaluateExpression',
      'evaluateExpression',
    ]);
  });

  test('the end of an animation stays, sharp in a viewport that has grown', async () => {
    const { page } = used;
    await page.setViewportSize({ width: 500, height: 280 });
    const recording = await record(page, video(), { size: { width: 1000, height: 560 } });
    await page.setViewportSize({ width: 1000, height: 560 });
    await page.evaluate(`(async () => {
      for (let i = 0; i < 20; i++) paint([i * 9, 99, 99]), await new Promise(requestAnimationFrame);
      paint('${GREEN}'); ${STRIPES};
    })()`);
    await showsStripesOn('GREEN');
    await recording.stop();
    expect([colours(video()).at(-3), ...stripesIn(decode(video()).at(-3))]).toEqual(['GREEN', 'BLACK', 'WHITE']);
  });

  test('the test can use page.screencast itself', async () => {
    const { page } = used;
    const recording = await record(page, video());
    const onFrame = jest.fn();
    await page.screencast.start({ onFrame });
    await page.evaluate(`paint('${GREEN}')`);
    await reaches(video(), 'GREEN', 3);
    await recording.stop();
    onFrame.mockClear();
    await page.evaluate(`paint('${RED}')`);
    await until(() => onFrame.mock.calls.length > 0);
    expect(colours(video()).at(-3)).toBe('GREEN');
  });
});

describe.each(['playwright-core', 'playwright-core-1.40'])('%s', (library) => {
  const used = usePage(library, {
    colorScheme: 'dark',
    reducedMotion: 'reduce',
    forcedColors: 'active',
    deviceScaleFactor: 2,
    hasTouch: true,
    locale: 'de-DE',
    timezoneId: 'Asia/Tokyo',
    userAgent: 'Agent',
    geolocation: { latitude: 12, longitude: 34 },
    permissions: ['geolocation'],
  });

  test('recording leaves every emulation as it was', async () => {
    const { page } = used;
    await page.emulateMedia({ media: 'print' });
    await page.context().setOffline(true);
    const state = () =>
      page.evaluate(async () => [
        [
          'print',
          '(prefers-color-scheme: dark)',
          '(prefers-reduced-motion)',
          '(forced-colors)',
          '(pointer: coarse)',
        ].map((query) => matchMedia(query).matches),
        [navigator.onLine, navigator.userAgent, navigator.language, navigator.maxTouchPoints, document.hasFocus()],
        [innerWidth, innerHeight, outerHeight, screen.width, devicePixelRatio, Intl.DateTimeFormat().resolvedOptions()],
        await new Promise((resolve) =>
          navigator.geolocation.getCurrentPosition(
            ({ coords }) => resolve(coords.latitude),
            ({ code }) => resolve(code),
          ),
        ),
      ]);
    const before = await state();
    expect([before[0], before[1][0]]).toEqual([Array(5).fill(true), false]);
    for (const scale of ['css', 'device']) {
      const recording = await record(page, video(), { scale });
      expect(await state()).toEqual(before);
      await recording.stop();
      await page.screenshot();
      expect(await state()).toEqual(before);
    }
  });

  test.each([
    [1280, 720],
    [320, 400],
  ])('a video of %i×%i is the whole viewport, after navigating too', async (width, height) => {
    const page = await used.browser.newPage({ viewport: { width, height } });
    const recording = await record(page, video());
    const urls = { BLUE: `${PAGE}#${BLUE}`, GREEN: `data:text/html,<body style="background:rgb(${GREEN})">` };
    for (const [colour, url] of Object.entries(urls)) {
      await page.goto(url);
      await reaches(video(), colour, 3);
    }
    expect(await recording.stop()).toMatchObject({ width, height });
    await page.close();
    const corners = decode(video()).map((frame) => nameOf(frame.at(width - 4, height - 4)));
    expect([corners[0], corners.at(-3), corners.at(-1)]).toEqual(['BLUE', 'GREEN', 'GREEN']);
  });
});

describe('options', () => {
  const used = usePage('playwright-core');

  test.each([false, true])('a soundtrack starts with the video and is cut at its end (lazy: %s)', async (lazy) => {
    ffmpeg(['-f', 'lavfi', '-i', 'sine=440:d=30', file('tone.wav')]);
    const recording = await record(used.page, video(), { lazy, audio: { source: file('tone.wav'), offset: 300 } });
    await until(() => file.list().includes('a.partial.mp4'));
    await reaches(video(), 'BLUE', 20);
    const { duration } = await recording.stop();
    const bytes = ffmpeg(['-i', video(), '-af', 'aresample=8000:first_pts=0', '-ac', 1, '-f', 's16le', '-']);
    const loud = Array.from({ length: bytes.length / 2 }, (_, i) => Math.abs(bytes.readInt16LE(2 * i)) > 2000);
    expect(Math.abs(loud.indexOf(true) / 8 - 300)).toBeLessThan(25);
    expect(Math.abs(loud.lastIndexOf(true) / 8 - duration)).toBeLessThan(50);
    expect([scenes(video()), recording.warnings]).toEqual([['BLUE'], []]);
  });

  test('showActions draws the pointer and a title, but no title that quotes typing', async () => {
    const { page } = used;
    const style = { title: `background: rgb(${RED}); width: 300px; height: 100px` };
    const shown = [];
    for (const act of [
      () => page.fill('#secret', 'hunter2'),
      () => page.click('body', { position: { x: 500, y: 300 } }),
    ]) {
      const recording = await record(page, video(), { showActions: { duration: 900, style } });
      await act();
      await recording.stop();
      const frames = decode(video());
      const somewhere = (x, y, test) => frames.some((frame) => test(frame.at(x, y)));
      shown.push([somewhere(850, 70, ([red]) => red > 100), somewhere(504, 309, (pixel) => nameOf(pixel) !== 'BLUE')]);
    }
    expect(shown).toEqual([
      [false, false],
      [true, true],
    ]);
  });
});
