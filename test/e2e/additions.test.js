// Marks, following and the page's sound, in Playwright and Puppeteer.
const { chromium, devices } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const { chromiumArgs } = require('../../dist/display');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const { chromiumOptions, headlessShellOptions } = require('../../scripts/browsers');
const { expectTimes, flashTimes, onsets } = require('../support/clips');
const { useDisplays } = require('../support/display');
const { failure, sleep, useFolder } = require('../support/files');
const { find, missOf } = require('../support/marks');
const { decode, inspect, scenes } = require('../support/reader');
const { at, BLUE, GREEN, RED, untilInVideo } = require('./fixtures/pages');
const { useSite } = require('./fixtures/site');

const file = useFolder();
const site = useSite();
const startDisplay = useDisplays();
const video = () => file('a.mp4');
const SIZE = { width: 400, height: 300 };
const AUDIBLE = { ignoreDefaultArgs: ['--mute-audio'] };
const withAutoplay = (options) => ({
  ...options,
  args: [...options.args, '--autoplay-policy=no-user-gesture-required'],
});

const playwright = {
  ...forPlaywright,
  launch: (more) => chromium.launch({ ...withAutoplay(headlessShellOptions()), ...more }),
  newContext: (browser, phone) => browser.newContext({ ...(phone && devices['Pixel 7']), viewport: SIZE }),
  open: (context) => context.newPage(),
  spyOnConnecting: (browser) => jest.spyOn(browser, 'newBrowserCDPSession'),
};
const withPuppeteer = {
  ...forPuppeteer,
  launch: (more) =>
    puppeteer.launch({ ...withAutoplay(headlessShellOptions()), headless: 'shell', defaultViewport: SIZE, ...more }),
  newContext: (browser) => browser.createBrowserContext(),
  open: async (context, phone) => {
    const page = await context.newPage();
    if (phone) await page.setViewport({ ...SIZE, isMobile: true, hasTouch: true, deviceScaleFactor: 2 });
    return page;
  },
  spyOnConnecting: (browser) => jest.spyOn(browser.target(), 'createCDPSession'),
};

describe.each([
  ['Playwright', playwright],
  ['Puppeteer', withPuppeteer],
])('%s', (_, { launch, newContext, open, spyOnConnecting, record, recordContext }) => {
  let browser, context;
  beforeAll(async () => (browser = await launch(AUDIBLE)));
  afterAll(() => browser.close());
  afterEach(() => context.close());
  async function visit(url, phone) {
    const page = await open((context = await newContext(browser, phone)), phone);
    await page.goto(url);
    return page;
  }

  test.each([
    ['/', 'click', {}],
    ['/far', 'click', { lazy: true }],
    ['/cross-site', 'click', { motion: 'sampled' }],
    ['/phone', 'tap', { scale: 'device' }],
    ['/wide', 'tap', {}],
  ])('on %s, a %s is marked on its target (%j), and the page knows nothing of it', async (path, action, options) => {
    const page = await visit(site(path), action === 'tap');
    const html = await page.content();
    const recording = await record(page, video(), { marks: true, ...options });
    await page.frames().at(-1)[action]('#target');
    await recording.stop();
    expect([await page.content(), recording.warnings]).toEqual([html, []]);
    expect(missOf(video())).toBeLessThan(4);
    expect(Boolean(find(decode(video()).at(-1), 'pointer'))).toBe(action === 'click');
  });

  test('follow gives one video, of the page that is acted on', async () => {
    const first = await visit(at(BLUE));
    const videos = await recordContext(context, file(), { follow: true });
    const recording = await videos.recordingOf(first);
    const second = await open(context);
    await untilInVideo(first, recording);
    await second.goto(at(GREEN));
    await untilInVideo(second, recording);
    await first.evaluate(`paint('${RED}')`);
    await untilInVideo(first, recording);
    await second.evaluate('1');
    await untilInVideo(second, recording);
    await second.close();
    expect(await videos.recordingOf(second)).toBe(recording);
    expect(await videos.stop()).toMatchObject([{ path: file('page-1.mp4') }]);
    const shown = scenes(file('page-1.mp4')).filter((colour) => colour !== 'WHITE');
    expect(shown.join(' ')).toMatch(/^BLUE GREEN (BLUE )?RED GREEN RED$/);
    expect([file.list(), videos.warnings]).toEqual([['page-1.mp4'], []]);
  });

  test("the page's sound is in step with its picture, through a pause and a navigation", async () => {
    const page = await visit(site('/sound'));
    const recording = await record(page, video(), { pageAudio: true });
    await sleep(300);
    await page.evaluate('beep()');
    recording.pause();
    await page.evaluate('beep()');
    recording.resume();
    await sleep(400);
    await page.evaluate('beep()');
    await page.goto(site('/sound').replace('127.0.0.1', 'localhost'));
    await sleep(300);
    await page.evaluate('beep()');
    await recording.stop();
    expect([recording.warnings, flashTimes(video()).length]).toEqual([[], 3]);
    expectTimes(onsets(video()), flashTimes(video()), 100);
  });

  test('two recordings of a new browser each get a tone without a gap, and brief ones do no harm [long]', async () => {
    context = await launch(AUDIBLE);
    const page = await open(await newContext(context));
    await page.goto(site('/sound'));
    const paths = [video(), file('b.mp4')];
    const recordings = await Promise.all(paths.map((path) => record(page, path, { pageAudio: true })));
    await page.evaluate('beep(2000)');
    await Promise.all(recordings.map((recording) => recording.stop()));
    for (const path of paths) expectTimes(onsets(path), flashTimes(path), 100);
    // Unguarded, the browser would not survive all of these.
    for (let length = 0; length < 40; length++) {
      const recording = await record(page, video(), { pageAudio: true });
      await sleep(length);
      await recording.stop();
      recordings.push(recording);
    }
    expect([recordings.flatMap(({ warnings }) => warnings), await page.evaluate('1')]).toEqual([[], 1]);
  });

  test('a muted browser gets a warning with the remedy, and its video', async () => {
    context = await launch();
    const page = await open(await newContext(context));
    await page.goto(site('/sound'));
    const recording = await record(page, video(), { pageAudio: true });
    await recording.stop();
    expect(recording.warnings).toEqual([failure('AUDIO_UNAVAILABLE', /ignoreDefaultArgs: \['--mute-audio'\]/)]);
    expect(inspect(video()).streams.map(({ codec_name }) => codec_name)).toEqual(['h264', 'aac']);
    const both = { pageAudio: true, audio: 'music.mp3' };
    await expect(record(page, video(), both)).rejects.toEqual(failure('INVALID_ARGUMENT', /either audio or pageAudio/));
  });

  test.each([false, true])(
    'a page that closes first gets a warning of the sound that is lost (follow: %s)',
    async (follow) => {
      // It has a browser of its own, since that may crash as the sound ends.
      context = await launch(AUDIBLE);
      const pages = await newContext(context);
      const page = await open(pages);
      await page.goto(site('/sound'));
      const videos = await recordContext(pages, file(), { pageAudio: true, follow });
      await page.evaluate('beep()');
      await page.close();
      await videos.stop();
      expect(videos.warnings).toEqual([failure('AUDIO_UNAVAILABLE', /lacks the last [\d.]+ s .* before you close/)]);
      expect(scenes(file('page-1.mp4')).at(-1)).toBe('BLUE');
    },
  );

  test('a browser that has refused a connection is asked again', async () => {
    context = await launch();
    const page = await open(await newContext(context));
    await page.goto(site('/sound'));
    spyOnConnecting(context).mockRejectedValueOnce(new Error('busy'));
    const warnings = [];
    for (const name of ['refused.mp4', 'connected.mp4']) {
      const recording = await record(page, file(name), { pageAudio: true });
      await recording.stop();
      warnings.push(recording.warnings);
    }
    expect(warnings).toEqual([[], [failure('AUDIO_UNAVAILABLE', /--mute-audio/)]]);
  });
});

test("through the window, a click and a failed call's element are marked", async () => {
  await startDisplay({ screen: '800x700x24', asDefault: true });
  const { args } = chromiumOptions();
  const env = { ...process.env };
  const browser = await chromium.launch({ ...chromiumOptions(), args: chromiumArgs(args), headless: false, env });
  try {
    const page = await browser.newPage({ viewport: SIZE });
    await page.goto(site('/framed'));
    const recording = await forPlaywright.record(page, video(), { marks: true, capture: 'window' });
    const target = page.frameLocator('#frame').locator('#target');
    await target.click();
    await expect(target.fill('text')).rejects.toThrow(/not an <input>/);
    await recording.stop();
    expect(recording.warnings).toEqual([]);
    expect(Math.max(missOf(video()), missOf(video(), 'outline'))).toBeLessThan(3);
  } finally {
    await browser.close();
  }
});

test('with a server elsewhere, Playwright still gets marks, and a browser with no sound to give says so', async () => {
  const server = await chromium.launchServer({ ...headlessShellOptions(), host: '127.0.0.1' });
  try {
    const page = await (await chromium.connect(server.wsEndpoint())).newPage({ viewport: SIZE });
    await page.goto(site('/framed'));
    const recording = await forPlaywright.record(page, video(), { marks: true });
    await page.frameLocator('#frame').locator('#target').click();
    await recording.stop();
    expect(missOf(video())).toBeLessThan(3);

    const other = await page.context().browser().newPage();
    other.context().newCDPSession = () => Promise.reject(new Error('only in Chromium'));
    const silent = await forPlaywright.record(other, video(), { pageAudio: true });
    await silent.stop();
    expect(silent.warnings).toEqual([failure('AUDIO_UNAVAILABLE', /cannot give it.*run a Chromium/)]);
  } finally {
    await server.close();
  }
});

test('showActions draws nothing while a test types, also where Playwright cannot leave out the title alone', async () => {
  const browser = await require('playwright-core-1.60').chromium.launch(headlessShellOptions());
  try {
    const page = await browser.newPage({ viewport: { width: 600, height: 300 } });
    await page.goto(at(BLUE));
    const titled = [];
    for (const act of [() => page.fill('#entry', 'the password'), () => page.click('#square')]) {
      const recording = await forPlaywright.record(page, video(), { showActions: { duration: 600 } });
      await act();
      await recording.stop();
      titled.push(
        decode(video(), { width: 200, height: 60 }, '-vf', 'crop=200:60:400:0').some(({ data }) =>
          data.some((level, i) => i % 3 === 0 && level > 120),
        ),
      );
    }
    expect(titled).toEqual([false, true]);
  } finally {
    await browser.close();
  }
});
