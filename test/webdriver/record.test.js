const { By, Capabilities, Session, WebDriver } = require('selenium-webdriver');
const { ServiceBuilder } = require('selenium-webdriver/chrome');
const { Executor, HttpClient } = require('selenium-webdriver/http');
const { record } = require('framereel/webdriver');
const { chromedriverPath, chromiumCapabilities } = require('../../scripts/browsers');
const { at, BLUE, GREEN, RED, untilEndsOn } = require('../e2e/fixtures/pages');
const { useSite } = require('../e2e/fixtures/site');
const { expectTimes, flashTimes, onsets } = require('../support/clips');
const { missOf } = require('../support/marks');
const { startDisplay } = require('../support/display');
const { ROOT, failure, run, until, useFolder } = require('../support/files');
const { colours, decode, inspect, nameOf, scenes } = require('../support/reader');
const { devToolsProxy, driverProxy } = require('./grid');

const file = useFolder();
const site = useSite();
const OFFLINE = { ...process.env, SE_OFFLINE: 'true', SE_AVOID_STATS: 'true' };
const SMALL = { size: { width: 100, height: 100 }, fit: 'fill' };

let service, shared, proxy, devTools;
beforeAll(async () => {
  service = new ServiceBuilder(chromedriverPath()).setLoopback(true).build();
  const executor = new Executor(new HttpClient(await service.start()));
  shared = WebDriver.createSession(
    executor,
    new Capabilities(chromiumCapabilities('--headless', '--window-size=500,600')),
  );
  await shared.getSession();
});
beforeEach(async () => {
  proxy = await driverProxy(await service.address());
  devTools = await devToolsProxy((await shared.getCapabilities()).get('goog:chromeOptions').debuggerAddress);
  // To the same address it would not load again.
  await shared.get('about:blank');
  await shared.get(at(BLUE));
});
afterEach(() => [proxy, devTools].forEach((server) => server.close()));
afterAll(() => shared.quit().finally(() => service.kill()));

/** The shared session, through the proxies. */
async function connect(capabilities) {
  const session = new Session((await shared.getSession()).getId(), {
    'goog:chromeOptions': { debuggerAddress: devTools.address },
    ...capabilities,
  });
  return new WebDriver(session, Object.assign(new Executor(new HttpClient(proxy.url)), { w3c: true }));
}
const GRID = { 'se:cdp': 'ws://127.0.0.1:1/' };

const paint = (driver, colour) => driver.executeScript(`paint('${colour}')`);
const screenshots = () => proxy.requests.filter((name) => name === 'GET screenshot').length;

const untilRecorded = (colour) => untilEndsOn(file('a.partial.mp4'), colour);

test.each([
  ['a local Chromium, by its screencast', {}],
  ['a grid, by screenshots', GRID],
])('it follows the test from window to window in %s', async (_, capabilities) => {
  const driver = await connect(capabilities);
  const first = await driver.getWindowHandle();
  const recording = await record(driver, file('a.mp4'), SMALL);
  const start = performance.now();
  await driver.findElement(By.id('open')).click();
  await until(async () => (await shared.getAllWindowHandles()).length === 2);
  await driver.switchTo().window((await shared.getAllWindowHandles()).find((handle) => handle !== first));
  await untilRecorded('GREEN');
  await driver.close();
  await driver.switchTo().window(first);
  await untilRecorded('BLUE');
  await paint(driver, RED);
  const length = performance.now() - start;
  const { duration } = await recording.stop();

  expect(scenes(file('a.mp4')).filter((colour) => colour !== 'WHITE')).toEqual(['BLUE', 'GREEN', 'BLUE', 'RED']);
  expect(Math.abs(duration - length)).toBeLessThan(200);
  expect(recording.warnings).toEqual([]);
  expect(screenshots() > 0).toBe(capabilities === GRID);
  expect(proxy.requests.filter((name) => !name.startsWith('GET'))).toEqual([
    'POST element',
    'POST element/id/click',
    'POST window',
    'DELETE window',
    'POST window',
    'POST execute/sync',
  ]);
});

test.each([
  ['/far', {}],
  ['/framed', {}],
  ['/cross-site', {}],
  ['/far', GRID],
  ['/framed', GRID],
])('on %s, a click is marked on its target (%j)', async (path, capabilities) => {
  const driver = await connect(capabilities);
  await driver.get(site(path));
  const recording = await record(driver, file('a.mp4'), { marks: true });
  if (path !== '/far') await driver.switchTo().frame(0);
  await driver.findElement(By.id('target')).click();
  await recording.stop();
  expect(missOf(file('a.mp4'))).toBeLessThan(3);
});

test("a local Chromium gives the page's sound, and a grid says why it does not", async () => {
  const driver = await connect();
  await driver.get(site('/sound'));
  const recording = await record(driver, file('a.mp4'), { pageAudio: true });
  await driver.actions().click().perform();
  await driver.executeScript('return beep()');
  await recording.stop();
  expect([recording.warnings, scenes(file('a.mp4'))]).toEqual([[], ['BLUE', 'WHITE', 'BLUE']]);
  expectTimes(onsets(file('a.mp4')), flashTimes(file('a.mp4')), 100);
  const remote = await record(await connect(GRID), file('b.mp4'), { pageAudio: true });
  await remote.stop();
  expect(remote.warnings).toEqual([failure('AUDIO_UNAVAILABLE', /only for a Chromium on this machine/)]);
});

test('screenshots stand in while DevTools cannot be reached, and the screencast comes back', async () => {
  const driver = await connect();
  const recording = await record(driver, file('a.mp4'), SMALL);
  devTools.refusing = true;
  devTools.cut();
  await paint(driver, GREEN);
  await untilRecorded('GREEN');
  expect(screenshots()).toBeGreaterThan(0);
  devTools.refusing = false;
  proxy.intercept = (name, response) => name === 'GET screenshot' && response.writeHead(500).end('{}');
  await paint(driver, RED);
  await untilRecorded('RED');
  await recording.stop();
  expect(scenes(file('a.mp4'))).toEqual(['BLUE', 'GREEN', 'RED']);
});

test('a recording that starts while a page is leaving goes on in the next', async () => {
  const driver = await connect();
  const leave = `onpagehide = () => { for (const end = Date.now() + 700; Date.now() < end; ); }; location = arguments[0]`;
  await (await record(driver, file('b.mp4'))).discard();
  const leaving = driver.executeScript(leave, at(GREEN));
  const recording = await record(driver, file('a.mp4'), SMALL);
  await leaving;
  await untilRecorded('GREEN');
  await paint(driver, RED);
  await untilRecorded('RED');
  await recording.stop();
  expect(recording.warnings).toEqual([]);
});

test("screenshots leave the test's dialog open, hold up no command when they hang, and go on after failures", async () => {
  const driver = await connect(GRID);
  const recording = await record(driver, file('a.mp4'), SMALL);
  await driver.executeScript(`square.onclick = () => paint(confirm('Sure?') ? '${GREEN}' : '${RED}')`);
  await driver.findElement(By.id('square')).click();
  const asked = proxy.requests.length;
  await until(() => proxy.requests.length > asked + 3);
  await driver.switchTo().alert().accept();
  await untilRecorded('GREEN');

  const hanging = [];
  proxy.intercept = (name, response) => name === 'GET screenshot' && hanging.push(response);
  await until(() => hanging.length > 0);
  for (let i = 0; i < 5; i++) expect(await driver.executeScript(`return ${i}`)).toBe(i);
  expect(hanging).toHaveLength(1);

  const fail = (response) => response.writeHead(500).end('{"value":{"error":"unknown error","message":"no picture"}}');
  proxy.intercept = (name, response) => name === 'GET screenshot' && fail(response);
  fail(hanging[0]);
  await until(() => recording.warnings.length > 0);
  proxy.intercept = () => false;
  await paint(driver, BLUE);
  await untilRecorded('BLUE');
  await recording.stop();
  expect(scenes(file('a.mp4'))).toEqual(['BLUE', 'GREEN', 'BLUE']);
  expect(recording.warnings).toEqual([failure('CAPTURE_FAILED', /no picture/)]);
});

test.each([{}, GRID])('a pause shows nothing, and quitting keeps the ending (%j)', async (capabilities) => {
  const driver = await connect(capabilities);
  proxy.intercept = (name, response) => name === 'DELETE ' && response.end('{"value":null}');
  const recording = await record(driver, file('a.mp4'), SMALL);
  recording.pause();
  await paint(driver, GREEN);
  await shared.takeScreenshot();
  await paint(driver, BLUE);
  recording.resume();
  await untilRecorded('BLUE');
  await paint(driver, RED);
  await driver.quit();
  await until(() => file.list().join() === 'a.mp4');
  expect(scenes(file('a.mp4'))).toEqual(['BLUE', 'RED']);
  expect(await recording.stop()).toMatchObject({ path: file('a.mp4') });
  await expect(record(driver, file('b.mp4'))).rejects.toEqual(failure('INVALID_ARGUMENT', /session/));
});

test('a test that goes on in a tab behind another is told so', async () => {
  const driver = await connect();
  const first = await driver.getWindowHandle();
  const recording = await record(driver, file('a.mp4'), { ...SMALL, capture: 'window' });
  await driver.findElement(By.id('open')).click();
  await until(async () => (await paint(driver, RED), recording.warnings.length > 1));
  await recording.discard();
  await shared.switchTo().window((await shared.getAllWindowHandles()).find((handle) => handle !== first));
  await shared.close();
  await shared.switchTo().window(first);
  expect(recording.warnings).toEqual([
    failure('WINDOW_UNAVAILABLE', /headless|DISPLAY/i),
    failure('CAPTURE_FAILED', /tab behind another/),
  ]);
});

test('through the window, the video is the page alone, in whichever tab the test is', async () => {
  const display = await startDisplay({ screen: '800x700x24' });
  const script = `(async () => {
    const { Builder, By } = require('selenium-webdriver');
    const { ServiceBuilder } = require('selenium-webdriver/chrome');
    const { chromedriverPath, chromiumCapabilities } = require('./scripts/browsers');
    const { at, BLUE, RED, untilEndsOn } = require('./test/e2e/fixtures/pages');
    const { until } = require('./test/support/files');
    const driver = await new Builder()
      .withCapabilities(chromiumCapabilities('--window-size=520,600'))
      .setChromeService(new ServiceBuilder(chromedriverPath()))
      .build();
    try {
      await driver.get(at(BLUE));
      const first = await driver.getWindowHandle();
      const recording = await require('framereel/webdriver').record(driver, process.argv[1] + '/a.mp4', { capture: 'window' });
      const reaches = (colour) => untilEndsOn(process.argv[1] + '/a.partial.mp4', colour);
      const capture = recording.capture;
      await reaches('BLUE');
      await driver.findElement(By.id('open')).click();
      await until(async () => (await driver.getAllWindowHandles()).length === 2);
      await driver.switchTo().window((await driver.getAllWindowHandles()).find((handle) => handle !== first));
      await reaches('GREEN');
      await until(() => recording.capture === 'window');
      await driver.executeScript('paint(arguments[0])', RED);
      await reaches('RED');
      const size = await driver.executeScript('return [innerWidth & ~1, innerHeight & ~1]');
      await recording.stop();
      console.log(JSON.stringify({ capture, size, warnings: recording.warnings.map(String) }));
    } finally {
      await driver.quit();
    }
  })()`;
  const env = { ...OFFLINE, DISPLAY: display.name };
  const { stdout, stderr } = await run(process.execPath, ['-e', script, file()], { cwd: ROOT, env }).finally(
    display.stop,
  );
  expect(stderr).toBe('');
  const { width, height } = inspect(file('a.mp4'));
  expect(JSON.parse(stdout)).toEqual({ capture: 'window', size: [width, height], warnings: [] });
  expect(scenes(file('a.mp4')).filter((colour) => colour !== 'WHITE')).toEqual(['BLUE', 'GREEN', 'RED']);
  // The page's black square is in its corner, where the window has its toolbar.
  const frames = decode(file('a.mp4'));
  expect([frames[0], frames.at(-2)].map((frame) => nameOf(frame.at(4, 4)))).toEqual(['BLACK', 'BLACK']);
});

test("WebdriverIO's browser is followed too, and its reporters hear nothing of the screenshots", async () => {
  const { hostname, port } = new URL(proxy.url);
  const session = { sessionId: (await shared.getSession()).getId(), hostname, port: Number(port), logLevel: 'error' };
  const script = `(async () => {
    const browser = await require('webdriverio').attach({ ...${JSON.stringify(session)}, capabilities: { browserName: 'other' } });
    const recording = await require('framereel/webdriver').record(browser, ${JSON.stringify(file('a.mp4'))});
    browser.on('command', ({ command }) => console.log(command));
    await browser.execute("paint('${RED}')");
    await browser.deleteSession();
  })()`;
  proxy.intercept = (name, response) => name === 'DELETE ' && response.end('{"value":null}');
  const { status, stdout, stderr } = await run(process.execPath, ['-e', script], { cwd: ROOT });
  expect([status, stderr, stdout]).toEqual([0, '', 'executeScript\ndeleteSession\n']);
  expect(colours(file('a.mp4')).at(-1)).toBe('RED');
});

test.each([undefined, {}, 'chrome'])('%j is no driver', async (driver) => {
  await expect(record(driver, file('a.mp4'))).rejects.toEqual(
    failure('INVALID_ARGUMENT', /selenium-webdriver's driver/),
  );
});

test('the example records the shop [long]', async () => {
  const env = OFFLINE;
  expect(await run(process.execPath, [`${ROOT}/examples/selenium.js`], { cwd: file(), env })).toMatchObject({
    status: 0,
  });
  const path = file('artifacts/selenium.mp4');
  expect(inspect(path).width).toBe(1280);
  const header = decode(path).at(-1).at(640, 20);
  expect(header.map((level, i) => Math.abs(level - [0x27, 0x56, 0x3f][i]) <= 6)).toEqual([true, true, true]);
});
