const fs = require('node:fs');
const { sleep, useFolder } = require('../support/files');
const { captions, inspect } = require('../support/reader');
const { recorderIn } = require('../support/run-recorder');

const file = useFolder();

async function runActions(options, actions, fails, tests = 1) {
  const { job, saved } = recorderIn(file(), options);
  const clicks = [];
  const body = async ({ testRun }) => {
    const start = performance.now();
    for (const [apiActionName, command] of actions) {
      await sleep(300);
      clicks.push(performance.now() - start);
      await job.emit('test-action-done', { testRun, apiActionName, command, duration: 100 });
    }
    await sleep(800);
  };
  for (let i = 0; i < tests; i++) await job.runTest({ body, fails });
  await job.emit('done');
  return { saved, clicks };
}

const CLICK = ['click', { selector: { apiFnChain: ["Selector('#pay')"] } }];

test('captions are off by default', async () => {
  await runActions({}, [CLICK], 'no');
  expect(inspect(file('test.mp4')).streams).toHaveLength(1);
});

test('each action and the failure appear at their moments, through a single file and in WebVTT', async () => {
  const { saved, clicks } = await runActions(
    { singleFile: true, captions: true, webvtt: true },
    [CLICK],
    'expected \x1b[31m<b>\x1b[39m --> {\\an8}',
    2,
  );
  const cues = captions(file('all.mp4'));
  for (const { start, end } of saved) {
    const own = cues.filter((cue) => cue.start >= start && cue.start < end - 1);
    expect(own[0].text).toBe('click #pay');
    expect(Math.abs(own[0].start - start - (clicks.shift() - 100))).toBeLessThan(50);
    expect(own.at(-1)).toMatchObject({
      text: expect.stringContaining('Failed: expected <b> --> {\\an8}'),
      end: expect.closeTo(end, -2),
    });
  }
  expect(fs.readFileSync(file('all.vtt'), 'utf8')).toMatch(
    /^WEBVTT\n\n[\d:.]+ --> [\d:.]+\nclick #pay\n[^]*&lt;b&gt; --&gt;/,
  );
});

test.each([0, 5, 20, 45])('a test of %i ms has its failure on its last frame', async (length) => {
  for (const singleFile of [false, true]) {
    const { job, saved } = recorderIn(file(), { captions: true, singleFile });
    const body = async ({ testRun }) => {
      await job.emit('test-action-done', { testRun, apiActionName: CLICK[0], command: CLICK[1] });
      if (length > 0) await sleep(length);
    };
    await job.runTest({ body, fails: 'too soon' });
    await job.emit('done');
    const [{ videoPath, end }] = saved;
    expect(captions(videoPath).at(-1)).toMatchObject({
      text: expect.stringContaining('Failed: too soon'),
      end: expect.closeTo(end, -0.5),
    });
  }
});

test('what a later test types is hidden in the single file and the report', async () => {
  const { job } = recorderIn(file(), { singleFile: true, webvtt: true, report: true });
  await job.runTest({ fails: 'no user with Marmalade-77' });
  const command = { selector: '#secret', text: 'Marmalade-77' };
  await job.runTest({
    body: ({ testRun }) => job.emit('test-action-done', { testRun, apiActionName: 'typeText', command }),
  });
  await job.emit('done');
  for (const name of ['all.mp4', 'all.vtt', 'index.html']) {
    expect(fs.readFileSync(file(name), 'utf8')).toContain('no user with •••');
    expect(fs.readFileSync(file(name), 'utf8')).not.toContain('Marmal');
  }
});

test('typed text stays out, even when the failure quotes it or its start', async () => {
  const type = (text) => ['typeText', { selector: '#secret', text }];
  await runActions(
    { captions: true, report: true },
    [type('hunter2-correct-horse'), type("it's")],
    "expected 'hunter2-corr…' to equal 'it\\'s'",
  );
  const texts = captions(file('test.mp4')).map(({ text }) => text);
  expect(texts[0]).toBe('typeText #secret');
  expect(texts.at(-1)).toContain("expected '•••…' to equal '•••'");
  expect(fs.readFileSync(file('index.html'), 'utf8')).not.toContain('hunter');
});

test("with hide: 'passwords', only what TestCafe finds confidential is hidden, and the report keeps a failure's lines", async () => {
  const type = (text, confidential) => ['typeText', { type: 'type-text', text, options: { confidential } }];
  const { job } = recorderIn(file(), { captions: true, report: true, hide: 'passwords' });
  const body = async ({ testRun }) => {
    for (const [apiActionName, command] of [type('Order', false), type('hunter2', true), type('not known')])
      await job.emit('test-action-done', { testRun, apiActionName, command });
  };
  await job.runTest({ body, fails: 'Expected: Order 1001\n\nReceived: hunter2, not known' });
  await job.emit('done');
  expect(captions(file('test.mp4')).at(-1).text).toContain('Failed: Expected: Order 1001 Received: •••, •••');
  expect(fs.readFileSync(file('index.html'), 'utf8')).toContain('Expected: Order 1001\nReceived: •••, •••');
});
