const fs = require('node:fs');
const { resolve } = require('node:path');
const { shownBy, useChromium } = require('../support/browser');
const { useDisplays } = require('../support/display');
const { ROOT, run, until, useFolder } = require('../support/files');
const { FINISHED, boxes, captions, colours, inspect, nameOf, scenes } = require('../support/reader');
const { onsets } = require('../support/clips');
const { missOf } = require('../support/marks');
const { layouts } = require('./fixtures/pages');
const { useSite } = require('./fixtures/site');

const file = useFolder();
const open = useChromium();
const startDisplay = useDisplays();
const site = useSite();

function playwright(args, { env: more, onStart, config = '' } = {}) {
  // Playwright's runner refuses to load where it finds jest's variable.
  const env = { ...process.env, JEST_WORKER_ID: undefined, ...more };
  const command = [
    `${ROOT}/node_modules/@playwright/test/cli.js`,
    ...args,
    '-c',
    resolve(__dirname, 'fixtures', config),
  ];
  return run(process.execPath, command, { cwd: file(), env, onStart });
}

/** By title: each attempt's result, with the paths of its videos. */
function attempts() {
  const specsOf = (suite) => [...(suite.specs ?? []), ...(suite.suites ?? []).flatMap(specsOf)];
  const withVideos = (result) => ({
    ...result,
    videos: result.attachments.filter(({ name }) => name === 'video').map(({ path }) => path),
  });
  const specs = specsOf(JSON.parse(fs.readFileSync(file('result.json'))));
  return Object.fromEntries(specs.map(({ title, tests }) => [title, tests[0].results.map(withVideos)]));
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

const said = (path) =>
  captions(path)
    .map(({ text }) => text)
    .join('\n');
const titlesOf = (path) => inspect(path).chapters.flatMap(({ title }) => title || []);

async function outcomesIn(report) {
  const page = await open(`file://${file(report)}`);
  const rows = await page
    .locator('article')
    .evaluateAll((articles) =>
      articles.map((article) => [
        article.querySelector('h2').textContent.split(' › ').at(-1),
        `${article.className} ${article.querySelectorAll('video').length}`,
      ]),
    );
  return [Object.fromEntries(rows), page];
}

test('the fixture attaches the videos that each mode asks for, and both reports play them', async () => {
  expect((await playwright(['test', '--project=modes'])).status).toBe(0);
  const ending = ({ videos }) => (videos.length > 0 ? colours(videos[0]).at(-1) : '-');
  expect(mapValues(attempts(), (results) => results.map(ending).join(' '))).toEqual({
    on: 'GREEN GREEN GREEN',
    'retain-on-failure': '- - -',
    'on-first-retry': '- GREEN -',
    'on-all-retries': '- GREEN GREEN',
    'retain-on-first-failure': '- - -',
    'retain-on-failure-and-retries': '- GREEN GREEN',
    'retain-on-first-failure that fails': 'RED - -',
    'retain-on-failure that fails': '- RED -',
  });
  expect(file.list('results').filter((name) => name.includes('recording'))).toHaveLength(10);
  expect((await outcomesIn('videos/index.html'))[0]).toMatchObject({
    on: 'passed 3',
    'retain-on-failure that fails': 'flaky 1',
  });

  const page = await open(`file://${file('report/index.html')}`);
  await page.getByRole('link', { name: 'retain-on-first-failure that fails' }).first().click();
  const video = page.locator('video');
  await video.scrollIntoViewIfNeeded();
  await video.evaluate(
    (element) => new Promise((resolve) => Object.assign(element, { muted: true, onended: resolve }).play()),
  );
  await until(async () => nameOf((await shownBy(video, [[160, 200]]))[0]) === 'RED');
});

test('every page gets a video with steps and no secrets, and shards merge into one report [long]', async () => {
  const results = {};
  fs.mkdirSync(file('shards'));
  for (const shard of [1, 2]) {
    await playwright([
      'test',
      '--project=pages',
      '--fully-parallel',
      '--workers=1',
      `--shard=${shard}/2`,
      `--output=results-${shard}`,
    ]);
    Object.assign(
      results,
      mapValues(attempts(), ([result]) => result),
    );
    fs.renameSync(file('blob', fs.readdirSync(file('blob'))[0]), file(`shards/${shard}.zip`));
  }
  expect(mapValues(results, ({ videos }) => videos.map((path) => scenes(path).join(' ')))).toEqual({
    popup: ['BLUE', 'GREEN'],
    'own context': ['RED'],
    'shared 1': ['BLUE RED'],
    'shared 2': ['RED BLUE'],
    teardown: ['RED'],
    steps: ['BLUE'],
    quotes: ['RED'],
    skipped: [],
  });
  const [steps] = results.steps.videos;
  expect(inspect(steps)).toMatchObject({ width: 320, height: 400 });
  expect(titlesOf(steps)).toEqual(['Log in', 'Check •••']);
  expect(said(steps)).toMatch(/Fill locator\('#secret'\)\n[^]*Press\n[^]*Failed: .*Expected: "other" Received: "•••"/);
  // The failure before it has ended the worker that typed these.
  expect(said(results.quotes.videos[0])).toContain('Failed: Error: no ••• or •••');
  expect(said(results.teardown.videos[0])).toContain('cannot clean up');

  fs.rmSync(file('videos'), { recursive: true });
  expect((await playwright(['merge-reports', 'shards'])).status).toBe(0);
  fs.renameSync(file('videos'), file('moved'));
  const [outcomes, page] = await outcomesIn('moved/index.html');
  expect(outcomes).toEqual({
    popup: 'passed 2',
    'own context': 'passed 1',
    'shared 1': 'passed 1',
    'shared 2': 'passed 1',
    teardown: 'failed 1',
    steps: 'failed 1',
    quotes: 'failed 1',
    skipped: 'skipped 0',
  });
  await page.getByRole('button', { name: 'Log in' }).click();
  expect(
    (await shownBy(page.locator('article', { hasText: 'Log in' }).locator('video'), [[160, 200]])).map(nameOf),
  ).toEqual(['BLUE']);
  // Only the report knows what the other shard typed.
  expect(await page.textContent('main')).toContain('cannot clean up after •••');
  for (const path of [file('moved/index.html'), steps, steps.replace(/mp4$/, 'vtt')])
    expect([path, /winter|xk9z/i.test(fs.readFileSync(path, 'utf8'))]).toEqual([path, false]);
});

test("one line in the config records every spec once, in the place of Playwright's video", async () => {
  const types = ['--noEmit', '--strict', '--skipLibCheck', '--allowJs', '--module', 'node16', '--types', 'node'];
  const typed = ['playwright.config.ts', 'team.spec.ts'].map((name) => `${__dirname}/fixtures/switched/${name}`);
  const [, checked] = await Promise.all([
    playwright(['test'], { config: 'switched' }),
    run(process.execPath, [require.resolve('typescript/bin/tsc'), ...types, ...typed], { cwd: ROOT }),
  ]);
  expect(checked).toMatchObject({ status: 0, stdout: '' });
  const results = mapValues(attempts(), ([result]) => result);
  const outcome = ({ status, videos }) => [status, ...videos.map((path) => colours(path).at(-1))].join(' ');
  expect(mapValues(results, outcome)).toEqual({
    TypeScript: 'passed GREEN',
    ESM: 'passed BLUE',
    both: 'passed RED',
    exports: 'passed',
    'reads its videos': 'passed BLUE RED',
    'reads a video that is not kept': 'passed',
    'paints late': 'passed RED',
    downloads: 'passed GREEN',
    passes: 'passed',
    fails: 'failed GREEN',
    'after a login': 'failed RED',
  });
  expect(file.list('results').filter((name) => /\.(mp4|webm|mkv)$/.test(name))).toHaveLength(9);
  expect(Object.values(results).flatMap(({ annotations }) => annotations)).toMatchObject([
    { description: 'The option captoins in framereel is unknown, and does nothing. Did you mean captions?' },
  ]);

  // What the tests read while they ran.
  const copies = ['closed-0.mp4', 'closed-1.mp4', 'closed-2.mp4', 'kept/open.webm', 'unkept.mp4'];
  expect(copies.map((name) => colours(file(name)).at(-1))).toEqual(['BLUE', 'RED', 'WHITE', 'BLUE', 'GREEN']);
  expect(inspect(file('kept/open.webm')).codec_name).toMatch(/^vp[89]$/);
  const [, closed] = results['reads its videos'].videos;
  expect([inspect(closed).r_frame_rate, titlesOf(closed), boxes(closed)]).toEqual(['20/1', ['Visit'], FINISHED]);
  for (const text of [said(closed), fs.readFileSync(closed.replace(/mp4$/, 'vtt'), 'utf8')])
    expect(text).toMatch(/Navigate.*220,20,30/);

  const [late] = results['paints late'].videos;
  expect([scenes(late), titlesOf(late)]).toEqual([['RED'], ['Open', 'Paint']]);
  expect(said(late)).toMatch(/^Navigate.*empty\.html/);
  const [login] = results['after a login'].videos;
  expect([titlesOf(login), said(login)]).toEqual([['Log in'], expect.stringContaining('Failed: Error: cannot log in')]);
  const [failed] = results.fails.videos;
  expect(inspect(failed)).toMatchObject({ width: 160, height: 200, r_frame_rate: '10/1' });
  expect(said(failed)).toContain('Received: "Order 1001, •••, •••"');

  const [, page] = await outcomesIn('videos/index.html');
  expect(await page.locator('article', { hasText: 'after a login' }).innerText()).toMatch(/beforeAll[^]*Log in/);
  const article = page.locator('article', { hasText: 'plain.spec.js › fails' });
  expect(await article.locator('li.failed span').innerText()).toMatch(
    /^Expected: "Order 1002"\nReceived: "Order 1001, •••, •••"$/m,
  );
  // It opens on the failure, which is neither its first picture nor its last, and plays from its start.
  const video = article.locator('video');
  const shown = async () => nameOf((await shownBy(video, [[80, 150]]))[0]);
  await video.scrollIntoViewIfNeeded();
  await until(async () => (await shown()) === 'RED');
  await video.evaluate((element) => {
    element.addEventListener('play', () => element.pause());
    Object.assign(element, { muted: true }).play().catch(String);
  });
  await until(async () => (await shown()) === 'BLUE');
});

test('a sampled video has every step of a page that never rests, and none of its screenshots [long]', async () => {
  expect((await playwright(['test', '--project=moving', '--update-snapshots'])).status).toBe(1);
  const results = mapValues(attempts(), ([result]) => result);
  expect(mapValues(results, ({ status, videos }) => [status, ...videos.flatMap(layouts)].join(' '))).toEqual({
    clicks: 'passed BLUE RED GREEN BLUE RED GREEN',
    'fails, and cleans up': 'failed BLUE RED GREEN',
    'fails, and the page moves on': 'failed BLUE RED GREEN',
    'compares screenshots': 'passed BLUE RED GREEN',
    'waits for an element to compare': 'failed BLUE RED',
    'meets a dialog and navigates': 'passed BLUE RED GREEN',
  });
  expect(Object.values(results).flatMap(({ annotations }) => annotations)).toEqual([]);
});

test('a headed Chromium gets the flags for a cheap window, and the last line counts the videos that fell back [long]', async () => {
  const { name: DISPLAY } = await startDisplay({ screen: '800x700x24' });
  const { status, stderr } = await playwright(['test', '--project=window'], { env: { DISPLAY } });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/^framereel: 1 of 4 videos fell back .* because the browser is headless: .*xvfb-run.*\n$/),
  ]);
  const features = fs.readFileSync(file('features.txt'), 'utf8').split(',');
  expect(features).toEqual(expect.arrayContaining(['ThirdPartyStoragePartitioning', 'Mine', 'WebUIOmniboxPopup']));
  const shown = Object.values(attempts()).map(([{ videos }]) => layouts(videos[0]).join(' '));
  expect(shown).toEqual(Array(4).fill('BLUE RED GREEN'));
});

test('the videos and the report tell where, when and on what a test failed', async () => {
  expect((await playwright(['test', '--project=explains'], { env: { SITE: site() } })).status).toBe(1);
  const results = mapValues(attempts(), (all) => all.at(-1));
  expect(mapValues(results, ({ status, videos }) => `${status} ${videos.length}`)).toEqual({
    'fails in a popup': 'failed 2',
    'fails softly': 'failed 1',
    'fails twice': 'failed 1',
    'is followed': 'passed 1',
    'has its own recording (scope)': 'passed 1',
    'has its own recording (auto)': 'passed 1',
  });
  expect(Object.values(results).flatMap(({ annotations }) => annotations)).toEqual([]);

  const [popup, opener] = results['fails in a popup'].videos;
  expect([titlesOf(popup), titlesOf(opener)]).toEqual([['Pay'], ['Break']]);
  expect(said(popup)).toMatch(/^Click locator\('#target'\)[^]*Failed: .*toHaveText/);
  expect(said(opener)).toMatch(/^(?![^]*(#target|Failed))[^]*Click locator\('#open'\)/);
  expect(Math.max(missOf(popup), missOf(popup, 'outline'))).toBeLessThan(3);

  const [soft] = results['fails softly'].videos;
  const told = captions(soft).filter(({ text }) => text.includes('Failed:'));
  expect(colours(soft)[Math.ceil(told[0].start * 0.03)]).toBe('RED');
  expect(told.at(-1).end).toBeLessThan(inspect(soft).duration - 500);

  const [followed] = results['is followed'].videos;
  expect(
    scenes(followed)
      .filter((colour) => colour !== 'WHITE')
      .join(' '),
  ).toMatch(/^BLUE GREEN RED BLUE( BLUE)*$/);
  expect(onsets(followed)).toHaveLength(1);

  const [, page] = await outcomesIn('videos/index.html');
  const article = (title) => page.locator('article', { has: page.locator('h2', { hasText: title }) });
  const failed = article('fails in a popup');
  expect(await failed.locator('h4').allTextContents()).toEqual(['Pay by card', 'Shop']);
  expect(await failed.locator('li.failed small').textContent()).toMatch(/explains\.spec\.js:13$/);
  expect((await failed.locator('.events span').allTextContents()).sort()).toEqual([
    'Console error: no stock for •••',
    'Dialog: confirm Sure?',
    `Request failed: ${site('/missing')} 404 (Not Found)`,
    expect.stringMatching(/^Uncaught error: TypeError: .*'price'/),
  ]);
  expect(await failed.locator('.hint').textContent()).toContain("hide: 'passwords'");
  const trace = await failed.getByRole('link', { name: 'trace' }).first().getAttribute('href');
  expect(fs.readFileSync(file('videos', trace), 'latin1')).toMatch(/^PK/);
  expect(await article('fails twice').innerText()).toMatch(
    /attempt 2, failed[^]*try 2[^]*attempt 1, failed · Failed: .*try 1\s*$/,
  );
  expect(await article('fails twice').locator('video:visible').count()).toBe(1);

  const player = article('fails softly').locator('.player');
  const video = player.locator('video');
  for (const width of [1280, 360]) {
    await page.setViewportSize({ width, height: 720 });
    await video.scrollIntoViewIfNeeded();
    const [picture, track] = [await video.boundingBox(), await player.locator('.track').boundingBox()];
    expect(track.y).toBeGreaterThanOrEqual(picture.y + picture.height);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  }
  await until(async () => /^Failed:/.test(await player.locator('.caption').innerText()));
  expect(nameOf((await shownBy(video, [[160, 300]]))[0])).toBe('RED');
  expect([await video.evaluate(({ controls }) => controls), await player.locator('.track i.failed').count()]).toEqual([
    false,
    1,
  ]);
  const frame = () => video.evaluate(({ currentTime }) => Math.floor(currentTime * 30));
  const first = await frame();
  for (const [key, frames] of [
    ['.', 1],
    ['ArrowRight', 2],
    [',', 1],
    ['Shift+ArrowRight', 31],
  ]) {
    await video.press(key);
    expect([key, await frame()]).toEqual([key, first + frames]);
  }
  await player.getByLabel('Speed').selectOption('0.25');
  await video.press('Space');
  expect(await video.evaluate(({ paused, playbackRate }) => [paused, playbackRate])).toEqual([false, 0.25]);
});

test('a test whose browser is frozen ends', async () => {
  expect((await playwright(['test', '--project=frozen'])).status).toBe(0);
  const {
    'finds it frozen': [{ videos, annotations }],
  } = attempts();
  expect([videos, annotations.map(({ type }) => type)]).toEqual([[], expect.arrayContaining(['framereel'])]);
});

test('a Playwright that cannot be hooked says so once, and its tests run', async () => {
  fs.writeFileSync(
    file('playwright.config.js'),
    `const { test } = require(${JSON.stringify(require.resolve('@playwright/test'))});
    for (const symbol of Object.getOwnPropertySymbols(test)) delete test[symbol];
    require(${JSON.stringify(require.resolve('framereel/playwright-register'))});
    module.exports = { workers: 2, fullyParallel: true };`,
  );
  fs.writeFileSync(
    file('a.spec.js'),
    `for (const name of 'ab') require(${JSON.stringify(require.resolve('@playwright/test'))}).test(name, () => {});`,
  );
  const { status, stdout, stderr } = await playwright(['test'], { config: file() });
  expect([status, stdout]).toEqual([0, expect.stringContaining('2 passed')]);
  expect((stdout + stderr).match(/cannot hook.*import test from 'framereel\/playwright-test'/g)).toHaveLength(1);
});

test('the example records its spec [long]', async () => {
  const example = `${ROOT}/examples/playwright-test`;
  const { status } = await playwright(['test', '--reporter=json', `--output=${file('results')}`], {
    config: example,
    env: { PLAYWRIGHT_JSON_OUTPUT_NAME: file('result.json') },
  });
  const [{ videos }] = attempts().pays;
  expect([status, videos.map(titlesOf)]).toEqual([0, [['Choose a tea', 'Pay']]]);
});

test('Ctrl-C keeps the test that was running, as interrupted', async () => {
  const onStart = (child) => until(() => fs.existsSync(file('endless.txt'))).finally(() => child.kill('SIGINT'));
  await playwright(['test', '--project=endless'], { onStart });
  const [{ status, videos }] = attempts().endless;
  expect([status, videos.map((path) => scenes(path))]).toEqual(['interrupted', [['RED']]]);
  expect((await outcomesIn('videos/index.html'))[0]).toEqual({ endless: 'interrupted 1' });
});

test('without an addon, the tests run and say why they have no video', async () => {
  const { status } = await playwright(['test', '--project=pages', '-g', 'popup'], {
    env: { FRAMEREEL_ADDON: file('missing.node') },
  });
  expect(status).toBe(0);
  expect(attempts().popup).toMatchObject([
    { videos: [], annotations: [{ type: 'framereel', description: expect.stringContaining('missing.node') }] },
  ]);
});
