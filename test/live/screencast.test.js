// The frames of a page, on a clock that the test moves.
const fc = require('fast-check');
const { CdpScreencast } = require('../../dist/live/cdp-screencast');
const { Deadline } = require('../../dist/live/deadline');
const { PageActivity } = require('../../dist/live/page-activity');
const { ScreencastSource } = require('../../dist/live/screencast-source');
const { useClock } = require('../support/clock');
const { FakeChromium, listeningSink } = require('../support/fake-chromium');

const clock = useClock();
const COLLAPSED = 666;

async function begin(options = {}, prepare = () => {}) {
  const [page, activity, sink] = [new FakeChromium(clock), new PageActivity(), listeningSink(clock)];
  prepare(page);
  const cast = new CdpScreencast({ borrow: async () => page }, { quality: 90 });
  const source = new ScreencastSource(cast, { activity, opening: 'quick', motion: 'sampled', ...options });
  source.start(sink);
  await clock.advance(500);
  return { page, activity, sink, source, stop: () => clock.timeOf(source.stop(new Deadline(1400))) };
}

describe.each([
  ['by screenshots', {}],
  ['by single frames', { screenshotsRescale: true }],
])('sampled %s', (_, options) => {
  test('motion gives some six pictures a second, its end, and then nothing', async () => {
    const { page, sink } = await begin(options);
    const { value: last } = await clock.timeOf(page.animate(3000));
    expect(sink.numbers().length).toBeGreaterThanOrEqual(3000 / 200);
    expect(sink.numbers().length).toBeLessThan(3000 / 120);
    await clock.advance(600);
    expect(sink.numbers().at(-1)).toBe(last);
    const { length } = page.requests;
    await clock.advance(5000);
    expect(page.requests).toHaveLength(length);
  });

  test('no state of 200 ms is missed, whatever moves around it', async () => {
    const states = fc.array(fc.record({ length: fc.integer({ min: 13, max: 25 }), moves: fc.boolean() }), {
      minLength: 3,
      maxLength: 8,
    });
    const isShown = async (planned, latency) => {
      const { page, sink, source } = await begin(options, (each) => (each.latency = latency));
      for (const [index, { length, moves }] of planned.entries()) {
        if (moves) page.animate(16 * length, 100 * (index + 1));
        else page.paint(100 * (index + 1));
        await clock.advance(16 * length);
      }
      page.paint(0);
      await clock.advance(200);
      await source.stop();
      const seen = new Set(sink.numbers().map((number) => Math.floor(number / 100)));
      expect(planned.filter((_, index) => !seen.has(index + 1))).toEqual([]);
    };
    await fc.assert(fc.asyncProperty(states, fc.integer({ min: 5, max: 90 }), isShown), { seed: 25, numRuns: 40 });
  });

  test('a single change comes at once, also after motion', async () => {
    const { page, sink } = await begin(options);
    await clock.timeOf(page.animate(700));
    await clock.advance(500);
    for (const number of [1, 2, 3, 4]) {
      const painted = clock.now();
      page.paint(number);
      await clock.advance(137);
      expect(sink.pictures.at(-1)).toEqual({ number, at: painted + page.latency });
    }
  });

  test.each([
    ['at once', 0],
    ['soon', 33],
  ])('what is up when an action changes the page %s is in the video, however briefly', async (cue, delay) => {
    const { page, sink, activity } = await begin(options);
    for (const number of [1, 2, 3, 4, 5]) {
      await clock.timeOf(page.animate(250 + 37 * number));
      page.paint(number);
      await clock.advance(40);
      activity.cue(cue);
      await clock.advance(delay);
    }
    await clock.advance(100);
    expect(sink.numbers().filter((number) => number > 0 && number < 1000)).toEqual([1, 2, 3, 4, 5]);
  });
});

test('sampling copies a fifth of the frames that smooth motion does', async () => {
  const copies = {};
  for (const motion of ['sampled', 'smooth']) {
    const { page, sink, source } = await begin({ motion });
    await clock.timeOf(page.animate(3000));
    await source.stop();
    copies[motion] = page.copies;
    if (motion === 'smooth') expect(sink.numbers().length).toBeGreaterThan(85);
  }
  expect(copies.sampled * 5).toBeLessThan(copies.smooth);
});

test('motion is noticed in a browser that is too slow to send frames close together', async () => {
  const { page } = await begin({}, (each) => (each.latency = 120));
  await clock.timeOf(page.animate(3000));
  expect(page.copies).toBeLessThan(50);
});

test.each(['hangs', 'refuses'])('a page that moves, and %s screenshots, is still shown', async (fault) => {
  const { page, sink } = await begin();
  page[fault] = /captureScreenshot/;
  const { value: last } = await clock.timeOf(page.animate(2000));
  await clock.advance(400);
  expect([sink.numbers().at(-1), sink.warnings]).toEqual([last, []]);
  expect(sink.numbers().length).toBeGreaterThan(10);
  if (fault === 'hangs') expect(page.count('Page.captureScreenshot')).toBe(1);
});

describe.each(['sampled', 'smooth'])('%s', (motion) => {
  const takeScreenshot = (page, activity, length = 100) =>
    activity.disturb(async () => {
      const { shown } = page;
      page.paint(COLLAPSED);
      await clock.sleep(length);
      // The page is drawn again only a moment after the call has ended.
      clock.sleep(10).then(() => page.paint(shown));
    });

  test("the test's screenshots stay out, and what came just before and after them is in", async () => {
    const { page, sink, activity } = await begin({ motion });
    for (const moving of [0, 500]) {
      await clock.timeOf(page.animate(moving));
      page.paint(1 + moving);
      await clock.timeOf(takeScreenshot(page, activity).then(() => takeScreenshot(page, activity)));
      await clock.advance(20);
      page.paint(2 + moving);
      await clock.advance(400);
    }
    expect(sink.numbers().filter((number) => number < 1000)).toEqual([0, 1, 2, 501, 502]);
  });

  test("the test's screenshot waits only half a second for a page that gives us none", async () => {
    const { page, activity } = await begin({ motion });
    page.hangs = /captureScreenshot/;
    expect(await clock.timeOf(activity.disturb(async () => 'taken'))).toEqual({ value: 'taken', took: 500 });
  });

  test("the last paint waits for the test's screenshot", async () => {
    const { page, sink, activity, stop } = await begin({ motion });
    page.paint(7);
    takeScreenshot(page, activity, 300);
    await clock.advance(100);
    await stop();
    expect(sink.numbers()).toEqual([0, 7]);
    expect(sink.pictures.at(-1).at).toBeGreaterThan(clock.now() - 20);
  });

  test('a last paint that is refused during a navigation is asked for again', async () => {
    const { page, sink, stop } = await begin({ motion });
    page.refuses = /./;
    clock.sleep(60).then(() => Object.assign(page, { refuses: /^$/, shown: 7 }));
    await stop();
    expect([sink.numbers(), page.count('Page.captureScreenshot')]).toEqual([[0, 7], 3]);
  });

  test('a page that has gone is given up', async () => {
    const { page, stop } = await begin({ motion });
    page.refuses = /./;
    expect((await stop()).took).toBeLessThan(200);
    expect(page.count('Page.captureScreenshot')).toBe(4);
  });

  test('a page that moved until a dialog opened ends on what it drew last, by the deadline', async () => {
    const { page, sink, stop } = await begin({ motion });
    await clock.timeOf(page.animate(500));
    page.paint(7);
    page.hangs = /captureScreenshot/;
    expect([(await stop()).took, sink.numbers().at(-1)]).toEqual([1400, 7]);
    await clock.advance(2000);
    expect(clock.pending()).toBe(0);
  });

  test('after a pause nothing comes until a screenshot has worked', async () => {
    const { page, sink } = await begin({ motion, opening: 'certain' }, (each) => (each.refuses = /captureScreenshot/));
    expect(sink.pictures).toEqual([]);
    Object.assign(page, { refuses: /^$/, shown: 7 });
    await clock.advance(300);
    expect(sink.numbers()).toEqual([7]);
  });
});

test('a page at rest is seen though its first frame is old, and the first screenshot fails', async () => {
  const { page, sink } = await begin({}, (each) => Object.assign(each, { shown: 7, epoch: 0, refuses: /Screenshot/ }));
  expect(sink.numbers()).toEqual([]);
  page.refuses = /^$/;
  await clock.advance(1000);
  expect(sink.numbers()).toEqual([7]);
});
