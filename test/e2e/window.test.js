// capture: 'window', with headed browsers. Playwright's screen is smaller than its windows.
const fs = require('node:fs');
const { chromium } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const { chromiumArgs } = require('../../dist/display');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const { chromiumOptions, firefoxPath } = require('../../scripts/browsers');
const { startDisplay } = require('../support/display');
const { failure, until, useFolder } = require('../support/files');
const { partialOf, reaches } = require('../support/growing');
const { BLUE, GREEN, RED } = require('../support/images');
const { decode, difference, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const video = () => file('a.mp4');
const SIZE = { width: 560, height: 400 };
const WINDOW = { capture: 'window' };
const urlOf = (colour) => `file://${__dirname}/fixtures/window.html?${colour}#${colour}`;
const paint = (page, colour) => page.evaluate(`paint('${colour}')`);
const unserved = (reason) => failure('WINDOW_UNAVAILABLE', reason);

/** The colour of each frame in turn, or where it is not the page alone: its frame is not at the very edge. */
function pages(path) {
  const seen = decode(path).map(({ at, width, height }) => {
    const [x, y] = [width >> 1, height >> 1];
    const dark = (points) => points.map(([left, top]) => +(Math.max(...at(left, top)) < 110)).join('');
    // prettier-ignore
    const edges = dark([[x, 0], [x, 1], [x, 3], [x, height - 1], [x, height - 2], [x, height - 4], [0, y], [width - 1, y], [30, 30], [80, 30]]);
    const colour = nameOf(at(x, y));
    return edges === '1101101110' && nameOf(at(20, height - 12)) === colour ? colour : `${colour} ${edges}`;
  });
  // A page that is loading may show its background alone.
  return seen.filter((name) => !name.endsWith(' 0000000000')).filter((name, index, all) => name !== all[index - 1]);
}

const cheap = () => ({ ...chromiumOptions(), args: chromiumArgs(chromiumOptions().args) });
const playwright = {
  ...forPlaywright,
  launch: (headless) => chromium.launch({ ...cheap(), headless, env: process.env }),
  newContext: (browser) => browser.newContext({ viewport: SIZE }),
  resize: (page, size) => page.setViewportSize(size),
};
const puppeteerIn = (options) => ({
  ...forPuppeteer,
  launch: (headless) => puppeteer.launch({ ...options, headless, defaultViewport: SIZE, env: process.env }),
  newContext: (browser) => browser.createBrowserContext(),
  resize: (page, size) => page.setViewport(size),
});

function useDisplay(options) {
  let display;
  beforeAll(async () => (display = await startDisplay({ ...options, asDefault: true })));
  return () => display.stop();
}

describe.each([
  ['Playwright', playwright, false],
  ['Puppeteer in Chromium, under a window manager [long]', puppeteerIn(cheap()), true],
  ['Puppeteer in Firefox', puppeteerIn({ browser: 'firefox', executablePath: firefoxPath() }), false],
])('%s', (name, tool, windowManager) => {
  const { launch, newContext, record, recordContext, resize } = tool;
  const firefox = name.endsWith('Firefox');
  const stopDisplay = useDisplay({ screen: name === 'Playwright' ? '640x480x24' : '1920x1080x24', windowManager });
  let browser, context, page;
  beforeAll(async () => (browser = await launch(false)));
  afterAll(() => browser.close().finally(stopDisplay));
  beforeEach(async () => {
    page = await (context = await newContext(browser)).newPage();
    await page.goto(urlOf(BLUE));
  });
  afterEach(() => context.close());

  test('the video is the page as a screenshot shows it, through a navigation, a pause and a hover', async () => {
    await page.evaluate(
      'window.changes = 0; new MutationObserver(() => changes++).observe(document, { subtree: true, childList: true, attributes: true })',
    );
    const recording = await record(page, video(), { ...WINDOW, encoding: { crf: 12 } });
    expect([recording.capture, await page.evaluate('[innerWidth, innerHeight, changes]')]).toEqual([
      'window',
      [560, 400, 0],
    ]);
    fs.writeFileSync(file('shot.png'), await page.screenshot());
    await page.hover('#link');
    await reaches(video(), 'BLUE');
    await page.goto(urlOf(GREEN));
    await reaches(video(), 'GREEN');
    recording.pause();
    await paint(page, RED);
    await page.screenshot();
    await paint(page, BLUE);
    recording.resume();
    await reaches(video(), 'BLUE');
    await paint(page, GREEN);
    expect(await recording.stop()).toMatchObject(SIZE);
    expect(pages(video())).toEqual(['BLUE', 'GREEN', 'BLUE', 'GREEN']);
    expect([recording.capture, recording.warnings]).toEqual(['window', []]);
    const [first, shot] = [video(), file('shot.png')].map((path) => decode(path)[0]);
    expect(difference(first.data, shot.data).mean).toBeLessThan(2.5);
    // Chromium's automation bar casts a shadow there.
    const green = decode(video()).findLast(
      (frame, i, all) => i < all.length - 2 && nameOf(frame.at(300, 200)) === 'GREEN',
    );
    const luma = ([r, g, b]) => 0.3 * r + 0.59 * g + 0.11 * b;
    expect(Math.abs(luma(green.at(300, 2)) - luma(green.at(300, 11)))).toBeLessThan(6);
  });

  test('two windows that look the same and lie on each other get their own videos, from their first paint', async () => {
    const contexts = [await newContext(browser), await newContext(browser)];
    const all = await Promise.all(contexts.map((each, index) => recordContext(each, file(`${index}`), WINDOW)));
    const twins = await Promise.all(contexts.map((each) => each.newPage({ type: 'window' })));
    await until(async () => (await all[0].recordingOf(twins[0])) && all[1].recordingOf(twins[1]));
    await Promise.all(twins.map((twin) => twin.goto(urlOf(BLUE))));
    const paths = [0, 1].map((index) => file(`${index}/page-1.mp4`));
    for (const path of paths) await reaches(path, 'BLUE');
    await Promise.all([paint(twins[0], RED), paint(twins[1], GREEN)]);
    await reaches(paths[0], 'RED');
    await reaches(paths[1], 'GREEN');
    await Promise.all(all.map((each) => each.stop()));
    await Promise.all(contexts.map((each) => each.close()));
    expect(paths.map((path) => scenes(path)[0])).toEqual(['BLUE', 'BLUE']);
    expect([paths.map(pages), all.flatMap(({ warnings }) => warnings)]).toEqual([
      [
        ['BLUE', 'RED'],
        ['BLUE', 'GREEN'],
      ],
      [],
    ]);
  });

  test('a tab in front is never in the video, and the window serves again when it has gone', async () => {
    const recording = await record(page, video(), WINDOW);
    await page.evaluate(`void (window.tab = open('${urlOf(RED)}'))`);
    await until(() => recording.capture === 'browser');
    await until(async () => (await context.pages()).length === 2);
    const tab = (await context.pages())[1];
    const other = await record(tab, file('b.mp4'), WINDOW);
    await reaches(file('b.mp4'), 'RED');
    expect([other.capture, other.warnings]).toEqual(['window', []]);
    await tab.close();
    await page.bringToFront();
    await until(() => recording.capture === 'window');
    await paint(page, GREEN);
    await reaches(video(), 'GREEN');
    await Promise.all([recording.stop(), other.stop()]);
    expect([pages(video()), scenes(file('b.mp4')).at(-1)]).toEqual([['BLUE', 'GREEN'], 'RED']);
    expect([recording.warnings, other.warnings]).toEqual([[unserved(/another tab/)], []]);
  });

  test('a change just after the page has come back to the front is the last paint', async () => {
    const recording = await record(page, video(), WINDOW);
    await context.newPage();
    await until(() => recording.capture === 'browser');
    await page.bringToFront();
    await paint(page, GREEN);
    await recording.stop();
    expect(pages(video())).toEqual(['BLUE', 'GREEN']);
  });

  test("a resized viewport, a popup and the test's own screenshots", async () => {
    const recording = await record(page, video(), WINDOW);
    await page.evaluate("document.body.style.height = '3000px'; document.documentElement.style.overflow = 'hidden'");
    await page.screenshot({ fullPage: true });
    await (await page.$('#square')).screenshot();
    await page.evaluate(`void open('${urlOf(RED)}', '', 'popup,left=0,top=0,width=500,height=400')`);
    await until(async () => (await context.pages()).length === 2);
    const popup = await record((await context.pages())[1], file('b.mp4'), WINDOW);
    await paint(page, GREEN);
    await reaches(video(), 'GREEN');
    expect(pages(partialOf(video()))).toEqual(['BLUE', 'GREEN']);
    await resize(page, { width: 1120, height: 800 });
    await paint(page, BLUE);
    await reaches(video(), 'BLUE');
    await Promise.all([recording.stop(), popup.stop()]);
    const frame = decode(video()).at(-2);
    // prettier-ignore
    expect([[20, 20], [40, 20], [550, 390]].map(([x, y]) => nameOf(frame.at(x, y)))).toEqual(['BLACK', 'BLUE', 'BLUE']);
    expect([scenes(video()), pages(file('b.mp4')).at(-1)]).toEqual([['BLUE', 'GREEN', 'BLUE'], 'RED']);
    expect([recording, popup].map(({ capture, warnings }) => [capture, warnings])).toEqual([
      ['window', []],
      ['window', []],
    ]);
  });

  if (firefox) return;

  test("a phone's page, which is never still, is found to the pixel", async () => {
    const viewport = { width: 360, height: 640 };
    const phone = { deviceScaleFactor: 3, isMobile: true, hasTouch: true };
    const small = name === 'Playwright' ? await browser.newPage({ viewport, ...phone }) : page;
    if (small === page) await page.setViewport({ ...viewport, ...phone });
    await small.goto(urlOf(BLUE));
    await small.evaluate(`document.head.innerHTML = '<meta name="viewport" content="width=device-width">';
      const runner = document.body.appendChild(square.cloneNode());
      runner.style.cssText += 'position: fixed; top: 400px; width: 150px; height: 150px';
      runner.animate({ left: ['0px', '200px'] }, { duration: 900, iterations: Infinity }), undefined`);
    const recording = await record(small, video(), WINDOW);
    await small.screenshot();
    await paint(small, GREEN);
    await reaches(video(), 'GREEN');
    expect(await recording.stop()).toMatchObject(viewport);
    expect([pages(video()), recording.capture, recording.warnings]).toEqual([['BLUE', 'GREEN'], 'window', []]);
    await small.close();
  });

  if (name !== 'Playwright') return;

  // Without our flags, a window has a bar that says that it is automated, and an address bar that is a web page.
  test.each([
    ['with the flags for a cheap window', cheap()],
    [
      'without them, under the automation bar [long]',
      { ...chromiumOptions(), args: [...chromiumOptions().args, '--enable-automation'] },
    ],
  ])(
    'a proven layout takes one screenshot for a video, and another viewport is proven anew, %s',
    async (_, options) => {
      const own = await chromium.launch({ ...options, headless: false, env: process.env });
      const first = await own.newPage({ viewport: SIZE });
      await first.goto(urlOf(BLUE));
      await (await record(first, file('first.mp4'), WINDOW)).discard();
      for (const viewport of [SIZE, { width: 520, height: 380 }]) {
        const next = await own.newPage({ viewport });
        const connect = next.context().newCDPSession.bind(next.context());
        let screenshots = 0;
        next.context().newCDPSession = async (target) => {
          const session = await connect(target);
          const send = session.send.bind(session);
          session.send = (method, ...rest) => (
            (screenshots += method === 'Page.captureScreenshot'),
            send(method, ...rest)
          );
          return session;
        };
        const recording = await record(next, video(), WINDOW);
        await next.goto(urlOf(GREEN));
        await reaches(video(), 'GREEN');
        expect(await recording.stop()).toMatchObject(viewport);
        await next.close();
        expect([scenes(video()), pages(video()), screenshots > 1]).toEqual([['GREEN'], ['GREEN'], viewport !== SIZE]);
      }
      await own.close();
    },
  );

  test('a headless browser, or no display, gives frames from the browser and one warning', async () => {
    const headless = await launch(true);
    const hidden = await headless.newPage({ viewport: SIZE });
    await hidden.goto(urlOf(BLUE));
    const recordings = [await record(hidden, video(), WINDOW)];
    const { DISPLAY } = process.env;
    delete process.env.DISPLAY;
    recordings.push(await record(page, file('b.mp4'), WINDOW).finally(() => (process.env.DISPLAY = DISPLAY)));
    await Promise.all([paint(hidden, GREEN), paint(page, GREEN)]);
    await Promise.all(recordings.map((recording) => recording.stop()));
    await headless.close();
    expect(recordings.map(({ capture, warnings }) => [capture, warnings])).toEqual([
      ['browser', [unserved(/headless.*xvfb-run/)]],
      ['browser', [unserved(/DISPLAY is not set/)]],
    ]);
    expect([video(), file('b.mp4')].map((path) => scenes(path).at(-1))).toEqual(['GREEN', 'GREEN']);
    await expect(record(page, video(), { capture: 'screen' })).rejects.toEqual(
      failure('INVALID_ARGUMENT', /browser or window/),
    );
  });
});
