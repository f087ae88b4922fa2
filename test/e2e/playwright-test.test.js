const fs = require('node:fs');
const { shownBy, useChromium } = require('../support/browser');
const { ROOT, run, until, useFolder } = require('../support/files');
const { captions, colours, inspect, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const open = useChromium();

function playwright(args, more, onStart) {
  // Playwright's runner refuses to load where it finds jest's variable.
  const env = { ...process.env, JEST_WORKER_ID: undefined, ...more };
  const command = [`${ROOT}/node_modules/@playwright/test/cli.js`, ...args, '-c', `${__dirname}/fixtures`];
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

test('every page gets a video with steps and no secrets, and shards merge into one report', async () => {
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
  const said = (path) =>
    captions(path)
      .map(({ text }) => text)
      .join('\n');
  expect(inspect(steps)).toMatchObject({ width: 320, height: 400 });
  expect(
    inspect(steps)
      .chapters.slice(-2)
      .map(({ title }) => title),
  ).toEqual(['Log in', 'Check •••']);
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

test('Ctrl-C keeps the test that was running, as interrupted', async () => {
  const onStart = (child) => until(() => fs.existsSync(file('endless.txt'))).finally(() => child.kill('SIGINT'));
  await playwright(['test', '--project=endless'], {}, onStart);
  const [{ status, videos }] = attempts().endless;
  expect([status, videos.map((path) => scenes(path))]).toEqual(['interrupted', [['RED']]]);
  expect((await outcomesIn('videos/index.html'))[0]).toEqual({ endless: 'interrupted 1' });
});

test('without an addon, the tests run and say why they have no video', async () => {
  const { status } = await playwright(['test', '--project=pages', '-g', 'popup'], {
    FRAMEREEL_ADDON: file('missing.node'),
  });
  expect(status).toBe(0);
  expect(attempts().popup).toMatchObject([
    { videos: [], annotations: [{ type: 'framereel', description: expect.stringContaining('missing.node') }] },
  ]);
});
