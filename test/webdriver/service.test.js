const fs = require('node:fs');
const { layouts } = require('../e2e/fixtures/pages');
const { useSite } = require('../e2e/fixtures/site');
const { missOf } = require('../support/marks');
const { useChromium } = require('../support/browser');
const { useDisplays } = require('../support/display');
const { ROOT, run, useFolder } = require('../support/files');
const { captions, colours, inspect } = require('../support/reader');

const file = useFolder();
const open = useChromium();
const startDisplay = useDisplays();
const site = useSite();

function wdio(settings, config = `${__dirname}/fixtures/wdio.conf.js`, more) {
  const env = { ...process.env, ...more, WDIO_SETTINGS: JSON.stringify(settings) };
  return run(process.execPath, [`${ROOT}/node_modules/@wdio/cli/bin/wdio.js`, config], { cwd: file(), env });
}

const video = (name) => file('videos', name);
const endings = () =>
  Object.fromEntries(
    file
      .list('videos')
      .filter((name) => name !== 'index.html')
      .map((name) => [name, colours(video(name)).at(-1)]),
  );
const said = (path) => [...new Set(captions(path).flatMap(({ text }) => text.split('\n')))];
const titlesOf = (path) => inspect(path).chapters.flatMap(({ title }) => title || []);

async function report() {
  const page = await open(`file://${video('index.html')}`);
  const rowOf = (article) =>
    `${article.querySelector('h2').textContent}: ${article.className} ${article.querySelectorAll('video').length}`;
  const rows = await Promise.all((await page.locator('article').all()).map((article) => article.evaluate(rowOf)));
  return { rows, text: await page.innerText('main') };
}

test('Mocha: a video for each test that the mode asks for, and one report of all workers and retries', async () => {
  const { status, stderr } = await wdio({
    specs: ['./shop.spec.js', './again.spec.js'],
    specFileRetries: 1,
    service: { mode: 'retain-on-failure-and-retries', report: true, fsp: 10 },
  });
  expect(status).toBe(1);
  expect(stderr.match(/framereel: .*/g)).toEqual([
    'framereel: The option fsp in VideoService is unknown, and does nothing. Did you mean fps?',
  ]);
  expect(endings()).toEqual({
    'again.spec-passes-in-another-worker-0-1.mp4': 'RED',
    'again.spec-passes-in-another-worker-0-1-retry1.mp4': 'GREEN',
    'again.spec-passes-in-another-worker-0-1-retry1-2.mp4': 'RED',
    'shop.spec-Account-before-all-hook-0-0.mp4': 'RED',
    'shop.spec-Account-before-all-hook-0-0-retry1.mp4': 'RED',
    'shop.spec-Shop-fails-_b___-0-0.mp4': 'RED',
    'shop.spec-Shop-fails-_b___-0-0-retry1.mp4': 'RED',
    'shop.spec-Shop-is-flaky-0-0.mp4': 'RED',
    'shop.spec-Shop-is-flaky-0-0-retry1.mp4': 'GREEN',
    'shop.spec-Shop-is-flaky-0-0-retry2.mp4': 'RED',
    'shop.spec-Shop-is-flaky-0-0-retry3.mp4': 'GREEN',
    'shop.spec-Shop-passes-0-0-retry1.mp4': 'BLUE',
  });
  const failed = video('shop.spec-Shop-fails-_b___-0-0.mp4');
  expect(titlesOf(failed)).toEqual(['"before each" hook', 'fails <b>/..']);
  expect(said(failed).sort()).toEqual([
    expect.stringMatching(/^Failed: Expect .* Expected: "other" Received: "•••"$/),
    expect.stringMatching(/^expect toHave/),
    'keys',
    'setValue #search',
    expect.stringMatching(/^url file:.*page.html/),
  ]);

  const { rows, text } = await report();
  expect(rows).toEqual([
    'shop.spec.js › Shop › fails <b>/..: failed 2',
    'shop.spec.js › Account › "before all" hook: failed 2',
    'shop.spec.js › Shop › is flaky: flaky 4',
    'again.spec.js › passes in another worker: flaky 3',
    'shop.spec.js › Shop › passes: passed 1',
    'shop.spec.js › Shop › is skipped: skipped 0',
  ]);
  // Another worker typed it.
  expect(text).toContain('Failed: no ••• here');
  expect(text).toContain('Expected: "other"\nReceived: "•••"');
  expect(text + fs.readFileSync(failed, 'latin1')).not.toMatch(/winter|xk9z/i);
});

test("Cucumber: a scenario's steps are its chapters, and hide: 'passwords' keeps the rest readable", async () => {
  const { status } = await wdio({
    specs: ['./shop.feature'],
    framework: 'cucumber',
    service: { report: true, hide: 'passwords', fps: 10 },
  });
  expect(status).toBe(1);
  expect(endings()).toEqual({
    'shop-Shop-Logs-in-0-0.mp4': 'BLUE',
    'shop-Shop-Is-flaky-0-0.mp4': 'BLUE',
    'shop-Shop-Is-flaky-0-0-retry1.mp4': 'BLUE',
    'shop-Shop-Shows-0-0.mp4': 'RED',
    'shop-Shop-Shows_2-0-0.mp4': 'GREEN',
  });
  const failed = video('shop-Shop-Logs-in-0-0.mp4');
  expect(inspect(failed).r_frame_rate).toBe('10/1');
  expect(titlesOf(failed)).toEqual([
    'Given a BLUE page',
    'When I type "Order" into "#search"',
    'And I type "•••" into "#entry"',
    'Then it fails with "Order 1001 for •••"',
  ]);
  expect(said(failed)).toContain('Failed: Error: Order 1001 for •••');
  expect((await report()).rows).toEqual([
    'shop.feature › Shop › Logs in: failed 1',
    'shop.feature › Shop › Is flaky: flaky 2',
    'shop.feature › Shop › Shows: passed 1',
    'shop.feature › Shop › Shows: passed 1',
  ]);
});

test("Jasmine: each spec gets a video with its marks and its page's errors, which Allure's results have too [long]", async () => {
  const reporters = [['allure', { outputDir: 'allure' }]];
  const settings = { specs: ['./jasmine.spec.js'], framework: 'jasmine', reporters, service: { report: true } };
  const { status, stderr } = await wdio(settings, undefined, { SITE: site() });
  expect([status, stderr.match(/framereel: .*/g)]).toEqual([1, null]);
  const { rows, text } = await report();
  expect(rows).toEqual([
    'jasmine.spec.js › Shop › fails: failed 1',
    'jasmine.spec.js › Account › "before all" hook: failed 1',
    'jasmine.spec.js › Account › is never reached: failed 1',
    'jasmine.spec.js › Shop › passes: passed 1',
    'jasmine.spec.js › Shop › is skipped: skipped 0',
  ]);
  expect(text).toMatch(/Failed: Expect[^]*jasmine\.spec\.js:\d+[^]*Console error: no stock for •••/);
  const [failed, passed] = ['fails', 'passes'].map((title) => video(`jasmine.spec-Shop-${title}-0-0.mp4`));
  expect(titlesOf(failed)).toEqual(['"before each" hook', 'fails']);
  expect(Math.max(missOf(failed), missOf(failed, 'outline'))).toBeLessThan(3);
  expect([colours(passed).at(-1), missOf(passed, 'outline')]).toEqual(['GREEN', Infinity]);

  const results = file.list('allure').filter((name) => name.endsWith('-result.json'));
  const attached = (title) =>
    results
      .map((name) => JSON.parse(fs.readFileSync(file('allure', name))))
      .find(({ name }) => name === title)
      .attachments.filter(({ type }) => type === 'video/mp4')
      .map(({ source }) => fs.readFileSync(file('allure', source), 'base64'));
  expect(['fails', 'passes', 'is skipped'].map(attached)).toEqual([
    ...[failed, passed].map((path) => [fs.readFileSync(path, 'base64')]),
    [],
  ]);
});

test('two browsers that type at once keep both secrets and their own steps, and a window of BiDi is followed [long]', async () => {
  await wdio({ specs: ['./two.spec.js'], two: true, service: { report: true } });
  const { text } = await report();
  expect(text).toContain('neither ••• nor •••');
  const [buyer, seller] = ['', '-2'].map((number) => video(`two.spec-types-in-both-0-0${number}.mp4`));
  expect(
    [buyer, seller].map((path) => [colours(path).at(-1), said(path).filter((line) => /^url/.test(line)).length]),
  ).toEqual([
    ['BLUE', 1],
    ['GREEN', 1],
  ]);
});

test("Cucumber's expect.soft is told at its own time [long]", async () => {
  const settings = { specs: ['./soft.feature'], framework: 'cucumber', soft: true, service: {} };
  const { stdout, stderr } = await wdio(settings);
  expect(stdout + stderr).not.toMatch(/TypeError|framereel: /);
  const path = video('soft-Soft-Goes-on-0-0.mp4');
  expect([colours(path).at(-1), said(path)]).toEqual([
    'GREEN',
    expect.arrayContaining([expect.stringMatching(/^Failed: .*Paid/)]),
  ]);
});

test('a framework that is not known gets a line that says so', async () => {
  const script =
    "new (require('framereel/webdriver').VideoService)().onPrepare({ framework: '@serenity-js/webdriverio' })";
  const { stderr } = await run(process.execPath, ['-e', script], { cwd: ROOT });
  expect(stderr).toMatch(
    /^framereel: The framework @serenity-js\/webdriverio is none of mocha, jasmine, cucumber.*record/,
  );
});

test('a timeout, a failing afterEach and a killed worker are each told of their own test', async () => {
  await wdio({ specs: ['./endings.spec.js'], service: { report: true } });
  const { rows, text } = await report();
  expect(rows.map((row) => row.split(' › ').at(-1))).toEqual([
    'times out: failed 1',
    'is not cleaned up: failed 1',
    'is killed: interrupted 1',
    'passes at its second try: flaky 1',
    'skips itself: skipped 1',
  ]);
  expect(text).toMatch(/Failed: .*time[^]*Failed: cannot clean up/i);
  expect(endings()['endings.spec-Worker-is-killed-0-0.partial.mp4']).toBe('RED');
});

test("a page that never rests has every step in its video, and the run's last line tells of the window [long]", async () => {
  const { status, stderr } = await wdio({ specs: ['./moving.spec.js'], service: { capture: 'window' } });
  expect([status, stderr.match(/framereel: .*/g)]).toEqual([
    0,
    [expect.stringMatching(/1 of 1 video fell back .* because the browser is headless/)],
  ]);
  const inForce = fs
    .readFileSync(file('flags.txt'), 'utf8')
    .match(/--disable-features=\S+/g)
    .at(-1);
  expect(inForce).toMatch(/^(?!.*WebUIOmniboxFullPopup).*ShowHudDisplayForPausedPages/);
  expect(layouts(video('moving.spec-clicks-0-0.mp4')).join(' ')).toMatch(/BLUE RED GREEN BLUE$/);
});

test('a headed Chromium gets the flags for a cheap window, beside its own [long]', async () => {
  const { name: DISPLAY } = await startDisplay({ screen: '800x700x24' });
  const settings = { specs: ['./moving.spec.js'], flags: ['disable-features=Mine'], service: { capture: 'window' } };
  const { status, stderr } = await wdio(settings, undefined, { DISPLAY });
  expect([status, stderr.match(/framereel: .*/g)]).toEqual([0, null]);
  const lists = fs.readFileSync(file('flags.txt'), 'utf8').match(/--disable-features=\S+/g);
  expect(lists.at(-1).split(/[=,]/)).toEqual(expect.arrayContaining(['Mine', 'WebUIOmniboxPopup']));
  expect(layouts(video('moving.spec-clicks-0-0.mp4')).join(' ')).toMatch(/BLUE RED GREEN BLUE$/);
});

test('the example records its test [long]', async () => {
  expect((await wdio({}, `${ROOT}/examples/webdriverio/wdio.conf.js`)).status).toBe(0);
  const path = file('artifacts/webdriverio/shop.spec-The-shop-takes-a-card-0-0.mp4');
  expect(titlesOf(path)).toEqual(['"before each" hook', 'takes a card']);
  expect(said(path).slice(1, 4)).toEqual(['click #assam', 'setValue #card', 'click #pay']);
  expect(fs.existsSync(file('artifacts/webdriverio/index.html'))).toBe(true);
});
