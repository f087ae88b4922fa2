// What a recording promises of its start, its end and its length, on a clock that the test moves.
const { EventEmitter } = require('node:events');
const { VideoRecorderProcess } = require('../..');
const { LiveRecording } = require('../../dist/live/live-recording');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const forWebDriver = require('../../dist/webdriver');
const { useClock } = require('../support/clock');
const { FakeChromium, never } = require('../support/fake-chromium');
const { FakeBrowser } = require('../support/fake-testcafe');
const { failure, until, useFolder } = require('../support/files');
const { BLUE, RED, png } = require('../support/images');
const { numberedFrames } = require('../support/record');
const { colours, inspect, scenes } = require('../support/reader');

const clock = useClock();
const file = useFolder();
const emitterWith = (members) => Object.assign(new EventEmitter(), members);

/** Each tool's page in a browser that answers nothing until `thawed` resolves. */
const TOOLS = {
  Playwright(thawed, session) {
    const context = { newCDPSession: () => thawed.then(() => session), browser: () => null };
    const screencast = { showActions: () => thawed, hideActions: never };
    const page = emitterWith({ viewportSize: () => null, isClosed: () => false, url: () => 'http://a/', screencast });
    page.context = () => context;
    return (options) => forPlaywright.record(page, file('a.mp4'), { showActions: true, ...options });
  },
  Puppeteer(thawed, session) {
    const browser = emitterWith({ version: () => thawed.then(() => 'Chrome/156') });
    const page = emitterWith({ browser: () => browser, createCDPSession: async () => session, isClosed: () => false });
    return (options) => forPuppeteer.record(page, file('a.mp4'), options);
  },
  Selenium(thawed, session) {
    const answer = (value) => () => thawed.then(() => (session.hangs.test('a') ? never() : value));
    const executor = { execute: never };
    const driver = {
      getExecutor: () => executor,
      getCapabilities: answer(new Map([['unhandledPromptBehavior', 'ignore']])),
      getWindowHandle: answer('window'),
      takeScreenshot: answer(png(BLUE).toString('base64')),
    };
    return (options) => forWebDriver.record(driver, file('a.mp4'), options);
  },
};

/** The clock moves only while something waits for the browser, so the writer's own thread takes none of its time. */
async function timeWaiting(promise) {
  const waits = () => globalThis[Symbol.for('framereel.waits')].size;
  const start = clock.now();
  let outcome;
  promise.then(
    (value) => (outcome = { value }),
    (error) => (outcome = { error }),
  );
  await until(async () => (waits() > 0 && (await clock.advance(50)), outcome ?? clock.now() - start > 20_000), 1);
  return { ...outcome, took: clock.now() - start };
}
afterEach(() => globalThis[Symbol.for('framereel.waits')].clear());

describe.each(Object.keys(TOOLS))('%s', (tool) => {
  test.each(['browser', 'window'])('a frozen browser holds up the start for under 3 s (%s)', async (capture) => {
    const { value: recording, took } = await timeWaiting(TOOLS[tool](never(), undefined)({ capture }));
    expect(took).toBeLessThan(3000);
    const stopped = await timeWaiting(recording.stop());
    expect([stopped.error, file.list()]).toEqual([failure('NO_FRAMES'), []]);
    expect(stopped.took).toBeLessThan(2000);
  });

  test('a browser that thaws late is recorded, and one that freezes again holds up the end for under 2 s', async () => {
    const session = new FakeChromium(clock);
    const { value: recording } = await timeWaiting(TOOLS[tool](clock.sleep(4000), session)());
    await clock.advance(3000);
    session.hangs = /./;
    const { value, took } = await timeWaiting(recording.stop());
    expect(took).toBeLessThan(2000);
    // A WebDriver video starts with its first picture.
    expect(value.duration).toBeCloseTo(tool === 'Selenium' ? 1550 : 3000, -2);
    expect(scenes(file('a.mp4'))).toHaveLength(1);
  });

  test.each([0, 1000])('an abort %i ms into the start ends it at once, and leaves no file', async (delay) => {
    const aborter = new AbortController();
    const starting = TOOLS[tool](never(), undefined)({ signal: aborter.signal }).catch((error) => error);
    await clock.advance(delay);
    aborter.abort();
    expect([await starting, file.list()]).toEqual([failure('ABORTED'), []]);
  });

  test('a key that does nothing gets a warning', async () => {
    const options = { fps: 5, moiton: 'sampled', crf: 20, showActions: undefined };
    const { value: recording } = await timeWaiting(TOOLS[tool](Promise.resolve(), new FakeChromium(clock))(options));
    expect(recording.warnings).toEqual([
      failure('OPTION_NOTICE', /fps .* encoding: { r/),
      failure('OPTION_NOTICE', /moiton .* Did you mean motion/),
      failure('OPTION_NOTICE', /crf .* encoding: { crf/),
    ]);
    await timeWaiting(recording.discard());
  });
});

test('a context whose browser does not list its pages is recorded from the next one on', async () => {
  const context = emitterWith({ pages: never });
  const { value: all, took } = await timeWaiting(forPuppeteer.recordContext(context, file()));
  expect([took, context.listenerCount('targetcreated'), await all.stop()]).toEqual([2500, 1, []]);
});

test.each([1, 10, 60, 120])('a video is as long as its test when frames come %i times a second', async (rate) => {
  const frames = numberedFrames(24);
  const getVideoFrameData = (request) => clock.sleep(1000 / rate).then(() => frames[request % 24]);
  const recorder = new VideoRecorderProcess(file('a.mp4'), '', new FakeBrowser({ getVideoFrameData }));
  await recorder.init();
  const started = recorder.startCapturing().then(clock.now);
  await clock.timeOf(started);
  await clock.advance((await started) + 1400 - clock.now());
  await timeWaiting(recorder.finishCapturing());
  expect(inspect(file('a.mp4')).duration).toBe(1400);
});

describe('a live recording', () => {
  let live, sink, warnings;
  const source = (image) => ({ start: async (given) => (sink = given).frame(image), stop: async () => {} });
  beforeEach(async () => {
    warnings = [];
    live = await LiveRecording.open(file('a.mp4'), {}, { onWarning: (warning) => warnings.push(warning) });
    await live.attach(source(png(BLUE)));
  });

  test('cuts a pause out to the frame, and puts the picture after it at its start however late it comes', async () => {
    await clock.advance(1000);
    live.pause();
    await clock.advance(5000);
    live.resume(() => ({ start: (given) => clock.sleep(700).then(() => given.frame(png(RED))), stop: async () => {} }));
    live.addChapter('after');
    await clock.advance(1000);
    await live.save();
    expect(colours(file('a.mp4'))).toEqual([...Array(30).fill('BLUE'), ...Array(30).fill('RED')]);
    expect(inspect(file('a.mp4')).chapters.at(-1)).toEqual({ title: 'after', start: 1000 });
  });

  test('warns of any exception that a frame brings, and goes on', async () => {
    jest.spyOn(live.clock, 'at').mockImplementationOnce(() => {
      throw new TypeError('a fault of ours');
    });
    sink.frame(png(RED));
    await clock.advance(100);
    await live.save();
    expect([warnings, scenes(file('a.mp4'))]).toEqual([[failure('INTERNAL', /left out. a fault of ours/)], ['BLUE']]);
  });
});
