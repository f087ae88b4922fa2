// The manual's hooks for Mocha, Jest and cucumber-js, each in its own runner, with a test that passes and one that fails.
const fs = require('node:fs');
const { ROOT, run, useFolder } = require('../support/files');
const { colours } = require('../support/reader');
const { at, BLUE, RED } = require('./fixtures/pages');

const file = useFolder();
const manual = fs.readFileSync(`${ROOT}/docs/hooks.md`, 'utf8');
const recipeFor = (runner) => new RegExp(`^## ${runner}\\n[^]*?\`\`\`js\\n([^]*?)\`\`\``, 'm').exec(manual)[1];

const OPEN = `const browser = await require('playwright-core').chromium.launch(require('${ROOT}/scripts/browsers').headlessShellOptions());
  globalThis.page = await browser.newPage({ viewport: { width: 320, height: 400 } });`;
const CLOSE = 'page.context().browser().close()';
const PASSES = `page.goto('${at(BLUE)}')`;
const FAILS = `page.goto('${at(RED)}').then(() => Promise.reject(new Error('no')))`;

test.each([
  [
    'Mocha',
    ['mocha/bin/mocha.js', '--timeout=60000', 'a.test.js'],
    `before(async () => { ${OPEN} }); after(() => ${CLOSE}); it('passes', () => ${PASSES}); it('pays a/b', () => ${FAILS});`,
  ],
  [
    'Jest',
    ['jest/bin/jest.js', '--config={"transform":{},"testTimeout":60000}'],
    `beforeAll(async () => { ${OPEN} }); afterAll(() => ${CLOSE});
    test('passes', recorded(() => ${PASSES})); test('pays a/b', recorded(() => ${FAILS}));`,
  ],
  [
    'cucumber-js',
    ['@cucumber/cucumber/bin/cucumber.js', '--require=a.test.js', 'a.feature'],
    `const cucumber = require('@cucumber/cucumber'); cucumber.setDefaultTimeout(60000);
    cucumber.BeforeAll(async () => { ${OPEN} }); cucumber.AfterAll(() => ${CLOSE});
    cucumber.Given('blue', () => ${PASSES}); cucumber.Given('red', () => ${FAILS});`,
  ],
])('the recipe for %s keeps the video of the test that fails [long]', async (runner, [program, ...args], suite) => {
  fs.mkdirSync(file('node_modules'));
  for (const name of ['@cucumber', 'playwright-core'])
    fs.symlinkSync(`${ROOT}/node_modules/${name}`, file('node_modules', name));
  fs.symlinkSync(ROOT, file('node_modules/framereel'));
  fs.writeFileSync(file('a.test.js'), recipeFor(runner) + suite);
  fs.writeFileSync(file('a.feature'), 'Feature: Shop\nScenario: passes\nGiven blue\nScenario: pays a/b\nGiven red\n');
  const env = { ...process.env, JEST_WORKER_ID: undefined };
  const { status, stdout, stderr } = await run(process.execPath, [`${ROOT}/node_modules/${program}`, ...args], {
    cwd: file(),
    env,
  });
  expect([status, stdout + stderr]).toEqual([1, expect.stringMatching(/1 pass/)]);
  expect(file.list('videos').map((name) => [name, colours(file('videos', name)).at(-1)])).toEqual([
    ['pays-a-b.mp4', 'RED'],
  ]);
});
