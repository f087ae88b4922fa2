// record() on real pages, the same tests for each tool and browser.
const { chromium } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const { chromiumArgs } = require('../../dist/display');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const { chromiumOptions, firefoxPath, headlessShellOptions } = require('../../scripts/browsers');
const { failure, sleep, until, useFolder } = require('../support/files');
const { reaches } = require('../support/growing');
const { BLUE, GREEN, RED } = require('../support/images');
const { FINISHED, boxes, captions, colours, decode, inspect, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const SIZE = { width: 1000, height: 560 };
const urlOf = (colour) => `file://${__dirname}/fixtures/page.html?${colour}#${colour}`;
const paint = (page, colour) => page.evaluate(`paint('${colour}')`);

const drawn = (page) =>
  page.evaluate('new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))');

const playwright = {
  ...forPlaywright,
  launch: () => chromium.launch(headlessShellOptions()),
  newContext: (browser) => browser.newContext(),
  resize: (page, size) => page.setViewportSize(size),
};
const puppeteerIn = (options) => ({
  ...forPuppeteer,
  launch: () => puppeteer.launch(options),
  newContext: (browser) => browser.createBrowserContext(),
  resize: (page, size) => page.setViewport(size),
});

describe.each([
  ['Playwright', playwright],
  ['Puppeteer in Chromium [long]', puppeteerIn({ ...chromiumOptions(), args: chromiumArgs(chromiumOptions().args) })],
  ['Puppeteer in Firefox', puppeteerIn({ browser: 'firefox', executablePath: firefoxPath() })],
])('%s', (name, { launch, newContext, record, recordContext, resize }) => {
  let browser, page;
  const video = () => file('a.mp4');
  async function open(colour) {
    const opened = await (await newContext(browser)).newPage();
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
    const started = performance.now();
    await reaches(video(), 'BLUE');
    recording.pause();
    const pausedAt = performance.now() - started;
    await paint(page, '0,0,0');
    await drawn(page);
    await paint(page, GREEN);
    const resuming = performance.now();
    recording.resume();
    recording.addChapter('after');
    recording.addCaption('<i>said</i>', { duration: 200 });
    const noting = performance.now() - resuming;
    await reaches(video(), 'GREEN');
    await paint(page, RED);
    await recording.stop();
    expect(scenes(video())).toEqual(['BLUE', 'GREEN', 'RED']);
    const { start } = inspect(video()).chapters.at(-1);
    expect(Math.abs(start - pausedAt)).toBeLessThan(50 + noting);
    expect(Math.abs(colours(video()).indexOf('GREEN') - start * 0.03)).toBeLessThan(2 + noting * 0.03);
    const said = captions(video());
    expect(said).toMatchObject([{ text: '<i>said</i>' }]);
    expect(Math.abs(said[0].start - start)).toBeLessThan(2 + noting);
  });

  test('nothing that is shown only during a pause gets in, however short the pause', async () => {
    const recording = await record(page, video());
    for (const [shown, after] of [
      [0, 150],
      [20, 0],
      [60, 30],
      [150, 250],
      [100, 0],
    ]) {
      recording.pause();
      await paint(page, RED);
      await sleep(shown);
      await paint(page, BLUE);
      recording.resume();
      await sleep(after);
    }
    recording.pause();
    await paint(page, RED);
    await recording.stop();
    expect(scenes(video())).toEqual(['BLUE']);
  });

  test('each page of a context gets a video that opens on its first paint, if it has one', async () => {
    const context = await newContext(browser);
    const all = await recordContext(context, file('pages'));
    const first = await context.newPage();
    await until(() => all.recordingOf(first));
    await first.goto(urlOf(BLUE));
    (await all.recordingOf(first)).addChapter('opened');
    await reaches(file('pages/page-1.mp4'), 'BLUE');
    await first.close();
    const blank = await context.newPage();
    await until(() => all.recordingOf(blank));
    await sleep(400);
    const results = await all.stop();
    await context.close();
    expect(results.map(({ path }) => [path, scenes(path)])).toEqual([
      [file('pages/page-1.mp4'), ['BLUE']],
      [file('pages/page-2.mp4'), ['WHITE']],
    ]);
    expect(results[1].duration).toBeGreaterThan(350);
    expect(inspect(results[0].path).chapters.at(-1).title).toBe('opened');
  });

  test('discarding after the page has closed leaves no file', async () => {
    const recording = await record(page, video(), { webvtt: true });
    await page.close();
    await until(() => file.list().includes('a.vtt'));
    await recording.discard();
    expect(file.list()).toEqual([]);
  });

  test('navigation and resizing are survived', async () => {
    const recording = await record(page, video());
    await reaches(video(), 'BLUE');
    await page.goto(urlOf(GREEN));
    await reaches(video(), 'GREEN');
    await resize(page, { width: 500, height: 560 });
    await paint(page, RED);
    await reaches(video(), (frame) => [200, 300].map((x) => nameOf(frame.at(x, 300))).join() === 'BLACK,RED', 2);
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
    await Promise.all([first.stop(), dropped.discard()]);
    await paint(page, RED);
    await reaches(file('b.mp4'), 'RED');
    await paint(page, GREEN);
    await second[Symbol.asyncDispose]();
    await third.stop();
    await other.close();
    expect(file.list().map((each) => scenes(file(each)))).toEqual([['BLUE'], ['BLUE', 'RED', 'GREEN'], ['GREEN']]);
    expect(() => first.pause()).toThrow(failure('WRITER_CLOSED'));
  });

  if (name.endsWith('Firefox')) return;

  /** `onCommand` sees what is sent through the page's next DevTools sessions, which the result will list. */
  function watchSessions(onCommand) {
    const sessions = [];
    const [owner, method] = name === 'Playwright' ? [page.context(), 'newCDPSession'] : [page, 'createCDPSession'];
    const connect = owner[method].bind(owner);
    owner[method] = async (...args) => {
      const session = await connect(...args);
      const send = session.send.bind(session);
      session.send = async (command, parameters) => (onCommand(command, parameters), send(command, parameters));
      return sessions[sessions.push(session) - 1];
    };
    return sessions;
  }

  test('a recording that starts while its page is leaving follows the next page', async () => {
    await page.evaluate(
      "addEventListener('pagehide', () => { for (const end = Date.now() + 400; Date.now() < end; ); })",
    );
    const [starting] = await Promise.all([
      page.evaluate(`void (location.href = '${urlOf(GREEN)}')`).then(() => record(page, video())),
      until(() => page.url() === urlOf(GREEN)),
    ]);
    await reaches(video(), 'GREEN');
    await paint(page, RED);
    await reaches(video(), 'RED');
    await starting.stop();
    expect([scenes(video()).slice(-2), starting.warnings]).toEqual([['GREEN', 'RED'], []]);
  });

  test.each(['Page.startScreencast', 'Page.screencastFrameAck', 'detach'])(
    'frames come again after a failed %s',
    async (fault) => {
      let refusals = 3;
      const sessions = watchSessions((command) => {
        if (command === fault && refusals-- > 0) throw new Error('Not attached to an active page');
      });
      const recording = await record(page, video());
      if (fault === 'detach') await sessions[0].detach();
      for (const [name, colour] of Object.entries({ GREEN, RED }))
        await paint(page, colour).then(() => reaches(video(), name));
      await recording.stop();
      expect([scenes(video()), recording.warnings]).toEqual([['BLUE', 'GREEN', 'RED'], []]);
    },
  );

  test('a tab behind another goes on painting, or gets a warning', async () => {
    const recording = await record(page, video());
    await (page.context ?? page.browserContext).call(page).newPage();
    if (name !== 'Playwright') await until(() => recording.warnings.length > 0).then(() => page.bringToFront());
    await paint(page, GREEN);
    await reaches(video(), 'GREEN');
    await recording.stop();
    expect(recording.warnings).toEqual(
      name === 'Playwright' ? [] : [failure('CAPTURE_FAILED', /behind another.*bringToFront/)],
    );
  });

  test("the test's own screenshots stay out of the video", async () => {
    await page.evaluate("document.body.style.height = '3000px'");
    const recording = await record(page, video());
    await page.screenshot({ fullPage: true });
    await (await page.$('#square')).screenshot();
    await drawn(page);
    await recording.stop();
    const seen = decode(video()).map((frame) => [50, 150, 900].map((x) => nameOf(frame.at(x, 50))).join());
    expect([...new Set(seen)]).toEqual(['BLACK,BLUE,BLUE']);
  });

  test("scale: 'device' has the device's pixels, and leaves a resize standing", async () => {
    const viewport = { width: 320, height: 240 };
    const dense = name === 'Playwright' ? await browser.newPage({ viewport, deviceScaleFactor: 2 }) : page;
    if (dense === page) await page.setViewport({ ...viewport, deviceScaleFactor: 2 });
    await dense.goto(urlOf(BLUE));
    await dense.evaluate("square.style.background = 'repeating-linear-gradient(90deg, #000 0 .5px, #fff .5px 1px)'");
    const recording = await record(dense, video(), { scale: 'device' });
    await paint(dense, GREEN);
    await reaches(video(), (frame) => nameOf(frame.at(600, 400)) === 'GREEN');
    await paint(dense, RED);
    await resize(dense, { width: 480, height: 360, deviceScaleFactor: 2 });
    expect(await recording.stop()).toMatchObject({ width: 640, height: 480 });
    expect(await dense.evaluate('innerWidth')).toBe(480);
    const frames = decode(video());
    const frame = frames.findLast((each) => nameOf(each.at(600, 400)) === 'GREEN');
    expect([frame.at(50, 50), frame.at(51, 50)].map(nameOf)).toEqual(['BLACK', 'WHITE']);
    expect(nameOf(frames.at(-1).at(600, 400))).toBe('RED');
    await dense.close();
  });

  test.each([
    [{}, ['png', 'jpeg']],
    [{ quality: 50 }, ['jpeg']],
    [{ lazy: true }, ['jpeg']],
  ])('with %j a page that turns into a photograph is cast as %j, and no paint is lost', async (options, expected) => {
    const formats = [];
    watchSessions((command, parameters) => command === 'Page.startScreencast' && formats.push(parameters.format));
    const recording = await record(page, video(), options);
    await page.evaluate(`{
      const canvas = Object.assign(document.createElement('canvas'), { width: 400, height: 560 });
      const noise = new ImageData(Uint8ClampedArray.from({ length: 400 * 560 * 4 }, () => Math.random() * 256), 400);
      canvas.getContext('2d').putImageData(noise, 0, 0);
      canvas.style = 'position: fixed; inset: 0 auto auto 0';
      document.body.append(canvas);
    }`);
    await until(() => formats.at(-1) === 'jpeg');
    await paint(page, GREEN);
    await reaches(video(), 'GREEN');
    await paint(page, RED);
    await recording.stop();
    expect(scenes(video())).toEqual(['BLUE', 'GREEN', 'RED']);
    const version = Number(/(\d+)\./.exec(await browser.version())[1]);
    expect([formats, recording.warnings]).toEqual([version >= 156 ? expected : ['jpeg'], []]);
  });

  test("a phone's video has the device's size even if its first screenshots fail", async () => {
    const phone = { deviceScaleFactor: 3, isMobile: true };
    const viewport = { width: 125, height: 201 };
    const small = name === 'Playwright' ? await browser.newPage({ viewport, ...phone }) : page;
    if (small === page) await page.goto('about:blank').then(() => page.setViewport({ ...viewport, ...phone }));
    const { screenshot } = small;
    small.screenshot = () => Promise.reject(new Error('too slow'));
    const recording = await record(small, video(), { scale: 'device' });
    await small.goto(urlOf(BLUE));
    await reaches(video(), 'BLUE');
    small.screenshot = screenshot;
    expect([await recording.stop(), recording.warnings]).toMatchObject([{ width: 374, height: 602 }, []]);
    await small.close();
  });

  test('a frozen browser holds up neither the start nor an abort, and is recorded once it thaws', async () => {
    const session = await (browser.newBrowserCDPSession?.() ?? browser.target().createCDPSession());
    const { id } = (await session.send('SystemInfo.getProcessInfo')).processInfo.find(({ type }) => type === 'browser');
    process.kill(id, 'SIGSTOP');
    let recording;
    try {
      const aborted = record(page, file('b.mp4'), { signal: AbortSignal.timeout(100) });
      await expect(aborted).rejects.toEqual(failure('ABORTED'));
      recording = await record(page, video());
    } finally {
      process.kill(id, 'SIGCONT');
    }
    await reaches(video(), 'BLUE');
    await recording.stop();
    expect([file.list(), scenes(video())]).toEqual([['a.mp4'], ['BLUE']]);
  });

  if (name !== 'Playwright') return;

  test('mistakes are refused', async () => {
    await expect(record({}, video())).rejects.toEqual(failure('INVALID_ARGUMENT', /Playwright page/));
    await expect(record(page, video(), { quality: 0 })).rejects.toEqual(failure('INVALID_ARGUMENT', /quality/));
    await expect(record(page, video(), { encoding: { crf: 'x' } })).rejects.toEqual(failure('INVALID_OPTION'));
    expect(file.list()).toEqual([]);
  });
});
