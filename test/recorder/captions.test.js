const fs = require('node:fs');
const { sleep, useFolder } = require('../support/files');
const { captions, inspect } = require('../support/reader');
const { recorderIn } = require('../support/run-recorder');

const file = useFolder();

async function runActions(options, actions, fails, tests = 1) {
  const { job, saved } = recorderIn(file(), options);
  const body = async ({ testRun }) => {
    for (const [apiActionName, command] of actions) {
      await sleep(300);
      await job.emit('test-action-done', { testRun, apiActionName, command, duration: 100 });
    }
    await sleep(800);
  };
  for (let i = 0; i < tests; i++) await job.runTest({ body, fails });
  await job.emit('done');
  return saved;
}

const CLICK = ['click', { selector: { apiFnChain: ["Selector('#pay')"] } }];

test('captions are off by default', async () => {
  await runActions({}, [CLICK], 'no');
  expect(inspect(file('test.mp4')).streams).toHaveLength(1);
});

test('each action and the failure appear at their moments, through a single file and in WebVTT', async () => {
  const saved = await runActions(
    { singleFile: true, captions: true, webvtt: true },
    [CLICK],
    'expected \x1b[31m<b>\x1b[39m --> {\\an8}',
    2,
  );
  const cues = captions(file('all.mp4'));
  for (const { start, end } of saved) {
    const own = cues.filter((cue) => cue.start >= start && cue.start < end - 1);
    expect(own[0]).toMatchObject({ text: 'click #pay', start: expect.closeTo(start + 230, -2.2) });
    expect(own.at(-1)).toMatchObject({
      text: expect.stringContaining('Failed: expected <b> --> {\\an8}'),
      end: expect.closeTo(end, -2),
    });
  }
  expect(fs.readFileSync(file('all.vtt'), 'utf8')).toMatch(
    /^WEBVTT\n\n[\d:.]+ --> [\d:.]+\nclick #pay\n[^]*&lt;b&gt; --&gt;/,
  );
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
