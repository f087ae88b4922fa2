// The real TestCafe command, in real browsers.
const fs = require('node:fs');
const { drawsCursor } = require('../../dist/testcafe/cursor');
const { testcafeChromium, testcafeFirefox } = require('../../scripts/browsers');
const { useDisplays } = require('../support/display');
const { ROOT, run, until, useFolder } = require('../support/files');
const { FINISHED, boxes, captions, colours, decode, inspect, nameOf, scenes } = require('../support/reader');
const { range } = require('../support/record');
const { expectTimes, flashTimes, onsets } = require('../support/clips');
const { find, missOf } = require('../support/marks');
const { layouts, turnsIn } = require('./fixtures/pages');
const { useSite } = require('./fixtures/site');

const file = useFolder();
const startDisplay = useDisplays();
const site = useSite();
const CHROMIUM = testcafeChromium('--window-size=640,400');
/** The page is white until a test paints it. */
const painted = (name) => scenes(file('videos', name)).filter((colour) => colour !== 'WHITE');

/** An ffmpeg that leaves a mark when it is run. */
function withWatchedFfmpeg() {
  fs.mkdirSync(file('bin'), { recursive: true });
  fs.writeFileSync(file('bin/ffmpeg'), `#!/bin/sh\ntouch ${file('ffmpeg-ran')}`, { mode: 0o755 });
  return { ...process.env, NODE_ENV: '', PATH: `${file('bin')}:${process.env.PATH}` };
}

async function testcafe(browser, fixtures, flags, { json, prelude = '', display, ...options } = {}) {
  const config = JSON.stringify({ src: `${__dirname}/fixtures/suite.js`, browsers: [browser] });
  const register = JSON.stringify(`${ROOT}/dist/testcafe/register`);
  if (json) fs.writeFileSync(file('.testcaferc.json'), config);
  else fs.writeFileSync(file('.testcaferc.js'), `${prelude} require(${register}); module.exports = ${config};`);
  const args = ['-F', fixtures, '--hostname', 'localhost', '--video', 'videos', '-r', 'json:result.json,minimal'];
  const outcome = await run(process.execPath, [`${ROOT}/node_modules/testcafe/lib/cli/cli.js`, ...args, ...flags], {
    cwd: file(),
    env: { ...withWatchedFfmpeg(), DISPLAY: display?.name, ...(json && { NODE_OPTIONS: `-r ${register}` }) },
    ...options,
  });
  expect(fs.existsSync(file('ffmpeg-ran'))).toBe(false);
  const result = JSON.parse(fs.readFileSync(file('result.json'), 'utf8') || '{}');
  const tests = Object.fromEntries(
    result.fixtures?.flatMap((fixture) => fixture.tests.map((test) => [test.name, test])) ?? [],
  );
  return { ...outcome, tests, warnings: result.warnings };
}

const byName = (more = '') => ['--video-options', `pathPattern=\${TEST}.mp4${more}`];

test.each([
  ['Chromium', CHROMIUM],
  ['Firefox', testcafeFirefox()],
])(
  'in %s a video ends on its last paint, holds nothing of the test before, and shows a failure',
  async (_, browser) => {
    const flags = [
      ...byName(',captions=true'),
      '--video-encoding-options',
      'r=25,crf=20',
      '-s',
      'path=shots,takeOnFails=true,thumbnails=false',
    ];
    const { status, tests, warnings } = await testcafe(browser, 'paints|fails|^hook', flags);
    expect([status, warnings]).toEqual([2, []]);
    expect(file.list('videos')).toEqual(['after.mp4', 'fails.mp4', 'one.mp4', 'three.mp4', 'two.mp4']);
    expect(['one', 'two', 'three', 'fails', 'after'].map((name) => painted(`${name}.mp4`).join(' '))).toEqual([
      'BLUE RED',
      'GREEN BLUE',
      'RED GREEN',
      'RED',
      '',
    ]);
    for (const name of ['one', 'two', 'three']) {
      const video = inspect(file('videos', `${name}.mp4`));
      expect(video).toMatchObject({ codec_name: 'h264', pix_fmt: 'yuv420p', r_frame_rate: '25/1' });
      expect(Math.abs(video.duration - fs.readFileSync(file(`${name}.txt`), 'utf8'))).toBeLessThan(100);
    }
    const shot = decode(tests.fails.screenshotPath)[0];
    expect(nameOf(shot.at(300, 200))).toBe('RED');
    const said = captions(file('videos/fails.mp4'))
      .map(({ text }) => text)
      .join('\n');
    expect(said).toMatch(/typeText #secret[^]*click #square[^]*Failed: .*expected '•••' to deeply equal 'other'/);
  },
);

test.each([
  ['Chromium', CHROMIUM.replace('640,400', '640,560'), ['-c', '2']],
  ['Firefox', testcafeFirefox(), []],
])('through the window of %s, each video is its own page and no more', async (_, headless, more) => {
  const display = await startDisplay({ screen: '1920x1080x24' });
  const flags = [...byName(',capture=window'), ...more, '-s', 'path=shots,takeOnFails=true,thumbnails=false'];
  const { status, tests, warnings } = await testcafe(headless.replace(':headless', ''), 'paints|^fails', flags, {
    display,
  });
  expect([status, warnings]).toEqual([1, []]);
  expect(['one', 'two', 'three', 'fails'].map((name) => painted(`${name}.mp4`).join(' '))).toEqual([
    'BLUE RED',
    'GREEN BLUE',
    'RED GREEN',
    'RED',
  ]);
  const frame = decode(file('videos/one.mp4')).findLast((each) => nameOf(each.at(300, 200)) === 'BLUE');
  expect(frame.width).toBe(decode(tests.fails.screenshotPath)[0].width & ~1);
  // The square is 100 pixels wide, in the page's corner.
  const dark = (x, y) => Math.max(...frame.at(x, y)) < 110;
  expect([dark(0, 0), dark(50, 99), dark(50, 101), dark(99, 50), dark(101, 50)]).toEqual([
    true,
    true,
    false,
    true,
    false,
  ]);
});

test("each of three runs at once gets the flags for its own capture, beside TestCafe's disabled features [long]", async () => {
  const display = await startDisplay({ screen: '800x700x24' });
  const headed = `${CHROMIUM.replace(':headless', '')} --mark=${file()}`;
  const script = `require('${ROOT}/dist/testcafe/register');
    require('${ROOT}/node_modules/testcafe')('localhost').then(async (cafe) => {
      const runs = ['window', 'browser', undefined].map((capture) => {
        const runner = cafe.createRunner().src('${__dirname}/fixtures/suite.js').filter((name) => name === 'flags');
        if (capture) runner.video('videos', { capture, pathPattern: capture + '.mp4' });
        return runner.browsers('${headed}').reporter('minimal').run();
      });
      console.error(await Promise.all(runs));
      await cafe.close();
    });`;
  const env = { ...process.env, NODE_ENV: '', DISPLAY: display.name };
  fs.writeFileSync(file('runs.js'), script);
  expect(await run(process.execPath, ['runs.js'], { cwd: file(), env })).toMatchObject({ stderr: '[ 0, 0, 0 ]\n' });
  const browsers = fs
    .readFileSync(file('flags.txt'), 'utf8')
    .split('\n')
    .filter((line) => /--remote-debugging-port/.test(line) && !/--type=/.test(line));
  const inForce = new Set(browsers.map((line) => line.match(/--disable-features=\S+/g).at(-1)));
  expect([...inForce].sort()).toEqual([
    '--disable-features=LocalNetworkAccessChecks',
    '--disable-features=LocalNetworkAccessChecks,ShowHudDisplayForPausedPages',
    expect.stringMatching(/=LocalNetworkAccessChecks,WebUIOmniboxPopup.*ShowHudDisplayForPausedPages/),
  ]);
  expect(file.list('videos')).toEqual(['browser.mp4', 'window.mp4']);
});

test('a page that never rests is sampled, with every step in it, unless a rate is set [long]', async () => {
  const turns = [];
  for (const more of ['', ',fps=30']) {
    const { status, warnings } = await testcafe(CHROMIUM, 'moving', byName(more));
    const shown = layouts(file('videos/spins.mp4')).join(' ');
    expect([status, warnings, shown]).toEqual([0, [], expect.stringMatching(/BLUE RED GREEN BLUE$/)]);
    turns.push(turnsIn(file('videos/spins.mp4')));
  }
  expect(turns[0]).toBeLessThan(turns[1] / 2);
});

test.each([
  ['by default', '', [], true],
  ['through its proxy [long]', '', ['--disable-native-automation'], true],
  ['unless marks are off [long]', ',marks=false', [], false],
])('a TestCafe that shows no cursor gets its clicks marked %s', async (_, options, flags, marked) => {
  const prelude = `process.env.SITE = '${site()}';`;
  const { status, warnings } = await testcafe(CHROMIUM, 'clicks', [...byName(options), ...flags], { prelude });
  expect([status, warnings]).toEqual([0, []]);
  const video = file('videos/target.mp4');
  expect(missOf(video) < 4).toBe(marked);
});

test('a TestCafe whose picture of a cursor is whole draws its own', () => {
  fs.mkdirSync(file('lib/client/ui'), { recursive: true });
  fs.copyFileSync(`${ROOT}/docs/report.png`, file('lib/client/ui/sprite.png'));
  expect([file(), `${ROOT}/node_modules/testcafe`].map(drawsCursor)).toEqual([true, false]);
});

test("a single file has each test's marks and sound, and the report its page's errors [long]", async () => {
  const flags = ['--video-options', 'singleFile=true,pathPattern=all.mp4,marks=true,pageAudio=true,report=true,fps=30'];
  const { status, warnings } = await testcafe(CHROMIUM, 'sounds', flags, {
    prelude: `process.env.SITE = '${site()}';`,
  });
  expect([status, warnings]).toEqual([0, []]);
  const video = file('videos/all.mp4');
  const heard = onsets(video);
  // A page is also white while it loads.
  const nearestFlash = (time) => flashTimes(video).sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0];
  expect(heard).toHaveLength(2);
  expectTimes(heard, heard.map(nearestFlash), 100);
  const clicked = decode(video).find((frame) => find(frame, 'ring') && find(frame, 'target'));
  expect(find(clicked, 'ring')).toMatchObject({ x: expect.closeTo(175, -0.8), y: expect.closeTo(125, -0.8) });
  expect(fs.readFileSync(file('videos/index.html'), 'utf8').match(/Console error: no stock/g)).toHaveLength(2);
});

/** Each test's outcome, in our report and in TestCafe's. */
function outcomes(tests) {
  const rows = fs.readFileSync(file('videos/index.html'), 'utf8').matchAll(/<article class="(\w+)">.*?› (.*?)<\/h2>/g);
  const theirs = ({ skipped, errs, unstable }) =>
    skipped ? 'skipped' : errs.length ? 'failed' : unstable ? 'unstable' : 'passed';
  return [
    Object.fromEntries([...rows].map(([, outcome, name]) => [name, outcome])),
    Object.fromEntries(Object.entries(tests).map(([name, result]) => [name, theirs(result)])),
  ];
}

test('with a JSON config, the report agrees with the runner and no text holds what was typed', async () => {
  const flags = byName(',failedOnly=true,report=true,webvtt=true');
  const { tests } = await testcafe(CHROMIUM, 'hook|endings|secrets', flags, { json: true });
  const [ours, theirs] = outcomes(tests);
  expect(ours).toEqual(theirs);
  expect(ours).toMatchObject({ unreached: 'failed', first: 'passed', last: 'failed', 'left out': 'skipped' });
  expect(file.list('videos').filter((name) => name.endsWith('.mp4'))).toEqual(
    ['afterEach', 'last', 'page error', 'quotes', 'types'].map((name) => `${name}.mp4`),
  );
  const read = (name) => fs.readFileSync(file('videos', name), 'utf8');
  expect(read('index.html')).toMatch(/no database[^]*no clean-up[^]*>eval</);
  expect(read('types.vtt')).toMatch(
    /useRole[^]*Selector \[data-value="•••"\][^]*\nshow\(\)\n[^]*expected '•••' to deeply equal 'other'/,
  );
  expect(read('quotes.vtt')).toContain('no ••• or ••• or •••');
  for (const name of file.list('videos'))
    expect([name, /winter|xk9q|pass(&|%26)/i.test(read(name))]).toEqual([name, false]);
});

test('a resized window keeps its shape, and a child window is followed', async () => {
  const { status, warnings } = await testcafe(CHROMIUM, 'windows', [
    ...byName(',capture=window'),
    '--disable-native-automation',
    '-s',
    'path=shots,thumbnails=false',
  ]);
  expect([status, warnings]).toEqual([
    0,
    [expect.stringMatching(/^3 of 3 videos fell back from the window .* because the browser is headless/)],
  ]);
  expect(decode(file('videos/shot.mp4')).map((frame) => nameOf(frame.at(9, 200)))).not.toContain('BLACK');
  const last = decode(file('videos/resized.mp4')).at(-1);
  const row = (y) => range(last.width).map((x) => nameOf(last.at(x, y)));
  const [left, right] = [row(last.height >> 1).indexOf('BLUE'), row(last.height >> 1).lastIndexOf('BLUE')];
  const square = {
    width: row(9).indexOf('BLUE') - left,
    height: range(last.height).findIndex((y) => nameOf(last.at(left + 9, y)) !== 'BLACK'),
  };
  expect((right - left) / last.height).toBeCloseTo(200 / 400, 1);
  expect(square.width / square.height).toBeCloseTo(1, 1);
  expect(painted('child.mp4')).toEqual(['BLUE', 'GREEN', 'BLUE', 'RED']);
});

test('a single file is final when the command exits on the first failure', async () => {
  const { status } = await testcafe(CHROMIUM, 'paints|fails', [
    '--video-options',
    "singleFile=true,pathPattern=it's/all.mp4",
    '--stop-on-first-fail',
  ]);
  expect([status, file.list('videos')]).toEqual([1, ["it's/all.mp4"]]);
  expect(boxes(file("videos/it's/all.mp4"))).toEqual(FINISHED);
  expect(painted("it's/all.mp4")).toEqual(['BLUE', 'RED', 'GREEN', 'BLUE', 'RED', 'GREEN', 'RED']);
  const titles = inspect(file("videos/it's/all.mp4")).chapters.map(({ title }) => title);
  expect(titles).toEqual([
    'paints › one (passed)',
    'paints › two (passed)',
    'paints › three (passed)',
    'fails › fails (failed)',
  ]);
});

test("quarantine with concurrency 3 and failedOnly puts each attempt in its own test's video [long]", async () => {
  const { status, tests, warnings } = await testcafe(CHROMIUM, 'flaky|paints', [
    ...byName(',failedOnly=true,report=true'),
    '-c',
    '3',
    '-q',
    'attemptLimit=3,successThreshold=1',
  ]);
  expect([status, warnings, file.list('videos')]).toEqual([0, [], ['a.mp4', 'b.mp4', 'c.mp4', 'index.html']]);
  expect(outcomes(tests)[0]).toEqual(outcomes(tests)[1]);
  for (const name of ['a.mp4', 'b.mp4', 'c.mp4']) {
    const { chapters } = inspect(file('videos', name));
    expect(chapters.map(({ title }) => /\((.*)\)/.exec(title)[1])).toEqual(['attempt 1, failed', 'attempt 2, passed']);
    expect(painted(name)).toEqual(['RED', 'GREEN']);
    expect(colours(file('videos', name))[Math.floor(chapters[1].start * 0.03) - 2]).toBe('RED');
  }
});

test('Ctrl-C keeps the test that was running', async () => {
  const onStart = (child) => until(() => fs.existsSync(file('endless.txt'))).finally(() => child.kill('SIGINT'));
  const { signal } = await testcafe(CHROMIUM, 'endless', byName(',singleFile=true,report=true'), { onStart });
  expect([signal, file.list('videos'), painted('video.mp4')]).toEqual([null, ['index.html', 'video.mp4'], ['RED']]);
  expect(inspect(file('videos/video.mp4')).chapters).toEqual([{ title: 'endless › endless (interrupted)', start: 0 }]);
  expect(outcomes({})[0]).toEqual({ endless: 'interrupted' });
});

test('an attempt whose browser is killed is kept, and does not say that it passed [long]', async () => {
  // TestCafe would wait two minutes for the browser.
  const timeouts = JSON.stringify(require.resolve('testcafe/lib/utils/browser-connection-timeouts'));
  const { status, tests } = await testcafe(`${CHROMIUM} --mark=${file()}`, 'killed', byName(',report=true'), {
    prelude: `require(${timeouts}).HEARTBEAT_TIMEOUT = 10000;`,
  });
  expect([status, painted('killed.mp4'), ...outcomes(tests)]).toEqual([
    0,
    ['RED', 'GREEN'],
    { killed: 'passed' },
    { killed: 'passed' },
  ]);
  expect(inspect(file('videos/killed.mp4')).chapters.map(({ title }) => /\((.*)\)/.exec(title)[1])).toEqual([
    'attempt 1, interrupted',
    'attempt 2, passed',
  ]);
});

test('the demo records through the programmatic runner, whose reporters get the videos [long]', async () => {
  const { status, stdout } = await run(process.execPath, [`${ROOT}/scripts/demo.js`], {
    cwd: file(),
    env: withWatchedFfmpeg(),
  });
  const videos = stdout.match(/^\/.*\.mp4$/gm);
  expect([status, videos.length, fs.existsSync(file('ffmpeg-ran'))]).toEqual([0, 3, false]);
  for (const video of videos)
    expect(decode(video, undefined, '-ss', 0.4, '-frames', 1)[0].at(400, 10)).toEqual(
      [39, 86, 63].map((level) => expect.closeTo(level, -1)),
    );
  expect(fs.readFileSync(file('artifacts/demo/index.html'), 'utf8')).toMatch(/1 failed.*2 passed/);
});
