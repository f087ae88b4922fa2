// motion: 'sampled', on a real page that never rests.
const { chromium } = require('playwright-core');
const puppeteer = require('puppeteer-core');
const { chromiumArgs } = require('../../dist/display');
const forPlaywright = require('../../dist/playwright');
const forPuppeteer = require('../../dist/puppeteer');
const { chromiumOptions, headlessShellOptions } = require('../../scripts/browsers');
const { startDisplay } = require('../support/display');
const { ROOT, failure, runScript, until, useFolder } = require('../support/files');
const { reaches } = require('../support/growing');
const { FINISHED, boxes, colours } = require('../support/reader');
const { BLUE, GREEN, RED, layouts, moving, turnsIn } = require('./fixtures/pages');

const file = useFolder();
const video = () => file('a.mp4');
const viewport = { width: 480, height: 320 };
const windowed = () => ({ ...chromiumOptions(), args: chromiumArgs(chromiumOptions().args), env: process.env });

describe.each([
  ["Playwright's headless shell", forPlaywright, 'browser', () => chromium.launch(headlessShellOptions())],
  ['Puppeteer [long]', forPuppeteer, 'browser', () => puppeteer.launch({ ...windowed(), defaultViewport: viewport })],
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

  test('two recordings of one page each have every step, but for those in a pause', async () => {
    const paths = [video(), file('b.mp4')];
    const [whole, paused] = await Promise.all(paths.map((path) => record(page, path, { capture, motion: 'sampled' })));
    const step = async (colour, ...videos) => {
      await page.click(`#${colour.toLowerCase()}`);
      for (const path of videos) await reaches(path, colour);
    };
    await step('RED', ...paths);
    paused.pause();
    await step('GREEN', paths[0]);
    await step('BLUE', paths[0]);
    paused.resume();
    await reaches(paths[1], 'BLUE');
    await page.screenshot({ fullPage: true });
    await step('RED');
    await Promise.all([whole.stop(), paused.stop()]);
    expect([paths.map((path) => layouts(path).join(' ')), whole.warnings, paused.warnings]).toEqual([
      ['BLUE RED GREEN BLUE RED', 'BLUE RED BLUE RED'],
      [],
      [],
    ]);
  });

  test('refuses a motion that there is not', async () => {
    await expect(record(page, video(), { motion: 'fast' })).rejects.toEqual(
      failure('INVALID_ARGUMENT', /sampled or smooth for motion/),
    );
  });
});

test('single changes stand at the times at which the browser says that it drew them', async () => {
  const browser = await chromium.launch(headlessShellOptions());
  const page = await browser.newPage({ viewport });
  await page.goto(moving(BLUE));
  await page.evaluate('spinner.remove()');
  const recording = await forPlaywright.record(page, video(), { motion: 'sampled' });
  const witness = await page.context().newCDPSession(page);
  const drawn = new Map();
  witness.on('Page.screencastFrame', ({ data, metadata, sessionId }) => {
    if (!drawn.has(data)) drawn.set(data, metadata.timestamp * 1000);
    witness.send('Page.screencastFrameAck', { sessionId }).catch(String);
  });
  await witness.send('Page.startScreencast', { format: 'png' });
  await until(() => drawn.size === 1);
  // The page changes by itself, at times that are no multiple of the time between two samples.
  await page.evaluate(
    `[[400, '${RED}'], [825, '${GREEN}'], [1420, '0,0,0']].forEach(([at, colour]) => setTimeout(paint, at, colour))`,
  );
  await reaches(video(), 'BLACK');
  await recording.stop().finally(() => browser.close());
  const frames = colours(video());
  const shown = ['RED', 'GREEN', 'BLACK'].map((colour) => (frames.indexOf(colour) * 1000) / 30);
  const times = [...drawn.values()].slice(1);
  for (const next of [1, 2]) expect(Math.abs(shown[next] - shown[0] - (times[next] - times[0]))).toBeLessThan(67);
});

test('the screenshots of a test whose Playwright server is remote stay out of the video', async () => {
  const server = await chromium.launchServer(headlessShellOptions());
  const browser = await chromium.connect(server.wsEndpoint());
  const page = await browser.newPage({ viewport });
  await page.goto(moving(BLUE));
  const recording = await forPlaywright.record(page, video(), { motion: 'sampled' });
  for (let round = 0; round < 5; round++) {
    await page.screenshot({ fullPage: true });
    await page.screenshot({ style: '#bar { visibility: hidden }' });
    await page.locator('#red').screenshot();
  }
  await page.click('#green');
  await recording.stop().finally(() => server.close());
  expect([layouts(video()), recording.warnings]).toEqual([['BLUE', 'GREEN'], []]);
});

test('process.exit saves the sampled recordings of the main thread, and a worker thread finishes its own', async () => {
  const recordInto = (path) => `
    const browser = await require('playwright-core').chromium.launch(${JSON.stringify(headlessShellOptions())});
    const page = await browser.newPage({ viewport: ${JSON.stringify(viewport)} });
    await page.goto('${moving(BLUE)}');
    await require('framereel/playwright').record(page, '${path}', { motion: 'sampled' });
    await page.click('#red');
    await require('./test/support/growing').reaches('${path}', 'RED');
    process.exit();`;
  const { status, stderr } = await runScript(
    `const worker = new worker_threads.Worker(${JSON.stringify(`(async () => { ${recordInto(file('b.mp4'))} })()`)}, { eval: true });
    const ended = events.once(worker, 'exit');
    ${recordInto(video()).replace('process.exit', 'await ended; $&')}`,
    { cwd: ROOT },
  );
  expect([status, stderr, file.list()]).toEqual([0, '', ['a.mp4', 'b.mp4']]);
  for (const path of [video(), file('b.mp4')])
    expect([boxes(path), layouts(path)]).toEqual([FINISHED, ['BLUE', 'RED']]);
});
