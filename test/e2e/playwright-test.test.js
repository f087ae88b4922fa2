const fs = require('node:fs');
const { shownBy, useChromium } = require('../support/browser');
const { ROOT, run, until, useFolder } = require('../support/files');
const { colours, nameOf } = require('../support/reader');

const file = useFolder();
const open = useChromium();

test('the fixture attaches the videos that each mode asks for, and the HTML report plays them', async () => {
  // Playwright's runner refuses to load where it finds jest's variable.
  const env = { ...process.env, JEST_WORKER_ID: undefined };
  const { status } = await run(
    process.execPath,
    [`${ROOT}/node_modules/@playwright/test/cli.js`, 'test', '-c', `${__dirname}/fixtures`],
    { cwd: file(), env },
  );
  expect(status).toBe(0);
  const endings = {};
  for (const { title, tests } of JSON.parse(fs.readFileSync(file('result.json'))).suites[0].specs) {
    for (const { projectName, results } of tests) {
      const videos = results.map(({ attachments }) => attachments.find(({ name }) => name === 'video'));
      (endings[projectName] ??= {})[title] = videos.map((video) => (video ? colours(video.path).at(-1) : 'none'));
    }
  }
  expect(endings).toEqual({
    on: { passes: ['BLUE'], flaky: ['RED', 'GREEN'] },
    'retain-on-failure': { passes: ['none'], flaky: ['RED', 'none'] },
    'on-first-retry': { passes: ['none'], flaky: ['none', 'GREEN'] },
  });
  expect(file.list('results').filter((name) => name.includes('recording'))).toHaveLength(5);

  const page = await open(`file://${file('report/index.html')}#?q=p:retain-on-failure`);
  await page.getByRole('link', { name: 'flaky', exact: true }).first().click();
  const video = page.locator('video');
  await video.scrollIntoViewIfNeeded();
  await video.evaluate(
    (element) => new Promise((resolve) => Object.assign(element, { muted: true, onended: resolve }).play()),
  );
  await until(async () => nameOf((await shownBy(video, [[160, 200]]))[0]) === 'RED');
});
