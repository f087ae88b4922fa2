// Whether a window or its browser serves, on a clock that the test moves.
const { BEHIND, Unserved } = require('../../dist/display/browser-window');
const { WindowSource } = require('../../dist/display/window-source');
const { Deadline } = require('../../dist/live/deadline');
const { PageActivity } = require('../../dist/live/page-activity');
const { useClock } = require('../support/clock');
const { listeningSink, never, pictureOf } = require('../support/fake-chromium');
const { failure } = require('../support/files');

const clock = useClock();

function begin(capture = {}, changes = {}) {
  const [activity, sink, log] = [new PageActivity(), listeningSink(clock), []];
  const world = { shown: 0, inFront: true, matches: true, frozen: false, searchTakes: 100, ...changes };
  const answer = (delay, value) => (world.frozen ? never() : clock.sleep(delay).then(value));
  const screenshot = () => (log.push('screenshot'), answer(30, () => pictureOf(world.shown)));
  const fromBrowser = () => {
    let heard;
    return {
      start: async (given) => (heard = given).frame(pictureOf(world.shown)),
      stop: async (lastPaint) => lastPaint && heard.frame(await lastPaint.race('A screenshot', screenshot())),
    };
  };
  const relay = { connect: () => log.push('connect'), disconnect: () => log.push('disconnect') };
  const locator = {
    display: { relay, ask: async (question) => log.push(question) },
    close() {},
    isInFront: () => answer(50, () => world.inFront),
    async locate({ recalls, onAnswer }) {
      log.push(recalls ? 'recall' : 'prove');
      if (!(await answer(5, () => world.inFront))) throw new Unserved(BEHIND);
      onAnswer();
      const proof = { page: { x: 0, y: 9, width: 8, height: 6 }, unique: true, at: clock.now() };
      return answer(world.searchTakes, () => (world.matches ? proof : undefined));
    },
  };
  let handlers;
  const source = new WindowSource(
    { activity, screenshot, emulatedViewport: () => undefined },
    { opening: 'fresh', motion: 'sampled', ...capture },
    fromBrowser,
    (given) => ((handlers = given), locator),
  );
  source.start(sink);
  const doubt = (what) => handlers.onDoubt({ [what]: true, at: clock.now() });
  const serves = () => (sink.feeds.length === 0 ? 'nobody' : sink.feeds.at(-1) ? 'window' : 'browser');
  return { world, activity, sink, log, source, doubt, serves, lose: () => handlers.onLost() };
}

const goBehind = async ({ world, doubt }) => {
  world.inFront = false;
  doubt('toolbar');
  await clock.advance(100);
};

/** Each starts from a window that serves, and sets off something that takes a while. */
const STORIES = {
  'the window serves': async () => {},
  'the tabs are looked at': async ({ doubt }) => doubt('toolbar'),
  'the page is looked for again': async ({ doubt }) => doubt('layout'),
  'the page is looked for in vain': async ({ world, doubt }) => {
    world.matches = false;
    doubt('layout');
  },
  'another tab comes to the front': async ({ world, doubt }) => {
    world.inFront = false;
    doubt('toolbar');
  },
  'the page comes back to the front': async (scene) => {
    await goBehind(scene);
    scene.world.inFront = true;
  },
  'the test takes a screenshot': async ({ activity }) => void activity.disturb(() => clock.sleep(200)),
  'the display has gone': async ({ lose }) => void lose(),
};

test.each(Object.keys(STORIES))('the last paint is there at any moment while %s', async (story) => {
  for (let delay = 0; delay <= 600; delay += 15) {
    const scene = begin();
    await clock.advance(200);
    await STORIES[story](scene);
    await clock.advance(delay);
    scene.world.shown = 7;
    const { took } = await clock.timeOf(scene.source.stop(new Deadline(1400)));
    const { length } = scene.sink.feeds;
    await clock.advance(1000);
    expect([delay, scene.sink.numbers().at(-1), scene.sink.feeds.length]).toEqual([delay, 7, length]);
    expect(took).toBeLessThan(600);
  }
});

test.each(Object.keys(STORIES))('stopping ends by its deadline if the browser freezes while %s', async (story) => {
  const scene = begin();
  await clock.advance(200);
  await STORIES[story](scene);
  scene.world.frozen = true;
  await clock.advance(20);
  expect((await clock.timeOf(scene.source.stop(new Deadline(1400)))).took).toBeLessThan(1410);
});

test('the last paint is there before the page has been found', async () => {
  const { world, sink, source } = begin({}, { searchTakes: 5000 });
  world.shown = 7;
  expect([(await clock.timeOf(source.stop(new Deadline(1400)))).took, sink.numbers()]).toEqual([1400, [7]]);
});

test('only a browser that answers gets more time to start, and one that does not is given up after 8 s', async () => {
  const [slow, frozen] = [begin({}, { searchTakes: 5000 }), begin({}, { frozen: true })];
  await clock.advance(7990);
  expect([slow.serves(), slow.sink.needsTime.mock.calls]).toEqual(['window', [[8495]]]);
  expect([frozen.serves(), frozen.sink.needsTime.mock.calls]).toEqual(['nobody', []]);
  await clock.advance(20);
  expect([frozen.serves(), frozen.sink.warnings]).toEqual(['browser', [failure('WINDOW_UNAVAILABLE', /no answer/)]]);
});

test('a page that is covered is looked for less and less often, and the window serves again', async () => {
  const { world, log, serves, sink } = begin({}, { matches: false });
  await clock.advance(60_000);
  expect([serves(), sink.warnings]).toEqual(['browser', [failure('WINDOW_UNAVAILABLE', /close whatever lies over/)]]);
  expect(log.filter((step) => step === 'prove').length).toBeLessThan(40);
  world.matches = true;
  await clock.advance(16_000);
  expect(serves()).toBe('window');
});

test.each([
  ['quick', 'recall'],
  ['fresh', 'prove'],
  ['certain', 'prove'],
])('a %s opening begins with %s, and a change of layout always needs a proof', async (opening, first) => {
  const { log, doubt } = begin({ opening });
  await clock.advance(200);
  doubt('layout');
  await clock.advance(200);
  expect(log).toEqual([first, 'disconnect', 'prove']);
});

test("the window is not read during the test's screenshot, nor until one of ours has followed it", async () => {
  const { log, activity, world, sink } = begin();
  await clock.advance(200);
  world.shown = 7;
  await clock.timeOf(activity.disturb(() => (log.push('theirs'), clock.sleep(100))));
  await clock.advance(200);
  expect([log, sink.numbers()]).toEqual([['prove', 'screenshot', 'disconnect', 'theirs', 'screenshot', 'prove'], [7]]);
});

test.each([
  ['sampled', ['prove', 'grab']],
  ['smooth', ['prove']],
])('before an action, a %s window does %j', async (motion, steps) => {
  const { log, activity } = begin({ motion });
  await clock.advance(200);
  activity.cue();
  expect(log).toEqual(steps);
});
