// The browser, the encoder or the disk fails: the tests go on, what was recorded is saved, and one warning says why.
const fs = require('node:fs');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { LiveRecording } = require('../../dist/live/live-recording');
const { FakeBrowser } = require('../support/fake-testcafe');
const { failure, runScript, sleep, until, useFolder } = require('../support/files');
const { BLUE, RED, noise, png } = require('../support/images');
const { inspect, packets, scenes } = require('../support/reader');
const { recorderIn } = require('../support/run-recorder');

const file = useFolder();
const never = () => new Promise(() => {});
const [blue, red] = [png(BLUE), png(RED)];

/** Runs one test until it has asked for so many frames. What never settles would hang it, but for the deadlines. */
async function runWith(provider, requests, options = {}) {
  const { job, browser, warnings } = recorderIn(file(), { browser: new FakeBrowser(provider), ...options });
  await job.runTest({ body: () => until(() => browser.requests >= requests).then(() => sleep(100)) });
  await job.emit('done');
  return { warnings };
}

test.each([
  [
    'a frame request never settles',
    { getVideoFrameData: (request) => (request > 3 ? never() : blue) },
    /frame got no answer/,
  ],
  ['the request to start never settles', { startCapturingVideo: never }, /start got no answer/],
  ['the request to stop never settles', { stopCapturingVideo: never }, /stop got no answer/],
  [
    'the first frame is not an image',
    { getVideoFrameData: (request) => (request === 1 ? Buffer.from('<html>') : blue) },
    /left out/,
  ],
  [
    'a frame in the middle is cut short',
    { getVideoFrameData: (request) => (request > 2 && request < 9 ? red.subarray(0, 70) : blue) },
    /damaged.*cut short/,
    10,
  ],
])('%s', async (_, provider, message, requests = 4) => {
  const { warnings } = await runWith(provider, requests);
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect([file.list(), scenes(file('test.mp4'))]).toEqual([['test.mp4'], ['BLUE']]);
});

test.each([
  ['null', () => null, /gave no frame/],
  ['no answer', never, /no answer/],
])('no frame ever comes, only %s', async (_, getVideoFrameData, message) => {
  const { warnings } = await runWith({ getVideoFrameData }, 1);
  expect([file.list(), warnings]).toEqual([[], [expect.stringMatching(message)]]);
});

test('a frame that comes late is recorded', async () => {
  const { job, browser } = recorderIn(file());
  browser.frame = null;
  const body = async () => {
    browser.frame = red;
    await sleep(1200);
  };
  await job.runTest({ body });
  expect(scenes(file('test.mp4'))).toEqual(['RED']);
  expect(inspect(file('test.mp4')).duration).toBeGreaterThan(1100);
});

test('when every request rejects, it backs off', async () => {
  const gone = () => Promise.reject(new Error('the browser is gone'));
  const provider = { getVideoFrameData: (request) => (request > 2 ? gone() : blue), stopCapturingVideo: gone };
  const { warnings } = await runWith(provider, 8);
  expect(warnings).toEqual([expect.stringContaining('the browser is gone')]);
  expect(scenes(file('test.mp4'))).toEqual(['BLUE']);
  expect(inspect(file('test.mp4')).duration).toBeGreaterThan(50 + 100 + 200 + 400 + 800);
});

test('an encoder that cannot open at the real size gives way to the default', async () => {
  // MPEG-4 allows 8191 pixels a side.
  const { warnings } = await runWith({ getVideoFrameData: () => png(BLUE, 8200, 2) }, 15, {
    encoding: { 'c:v': 'mpeg4' },
  });
  expect(warnings).toEqual([expect.stringMatching(/Cannot open the encoder mpeg4.*default encoding/)]);
  expect(scenes(file('test.mp4'))).toEqual(['BLUE']);
});

test('a target that cannot be written says where the video is', async () => {
  fs.writeFileSync(file('taken'), '');
  const { warnings } = await runWith({}, 1, { pathPattern: 'taken/a.mp4' });
  expect(warnings).toEqual([expect.stringMatching(/Cannot write .*taken.*The test's video is in/)]);
  const [, elsewhere] = /is in "(.*)"/.exec(warnings[0]);
  expect(scenes(elsewhere)).toEqual(['BLUE']);
  fs.rmSync(path.dirname(elsewhere), { recursive: true });
});

test('a job that is aborted in the middle of a test keeps it, even with failedOnly', async () => {
  const { job, recorder, saved } = recorderIn(file(), { failedOnly: true });
  await job.runTest({ body: () => sleep(200).then(() => recorder.finish()) });
  expect([file.list(), saved.length, scenes(file('test.mp4'))]).toEqual([['test.mp4'], 1, ['BLUE']]);
});

test('an encoder slower than the source drops frames, keeps the length and the last paint, and says so', async () => {
  // A reader that takes nothing holds the encoder up, however fast the machine is.
  const reader = new PassThrough();
  const warnings = [];
  const live = await LiveRecording.open(
    reader,
    { encoding: { f: 'matroska', crf: 1 } },
    { onWarning: (warning) => warnings.push(warning) },
  );
  const frames = [1, 2, 3].map((seed) => png(noise(seed), 640, 480));
  let sink;
  await live.attach({
    start: async (given) => (sink = given).frame(frames[0]),
    stop: async () => sink.frame(png(RED, 640, 480)),
  });
  const start = performance.now();
  // These are twice what the queue holds.
  for (let i = 1; i < 40; i++) await sleep(35).then(() => sink.frame(frames[i % 3]));
  const length = performance.now() - start;
  const [result] = await Promise.all([live.save(), pipeline(reader, fs.createWriteStream(file('a.mkv')))]);
  expect(result.droppedFrames).toBeGreaterThan(0);
  expect(warnings).toEqual([failure('FRAMES_DROPPED', new RegExp(`${result.droppedFrames} frames`))]);
  expect(Math.abs(packets(file('a.mkv')).at(-1).time + 33 - length)).toBeLessThan(100);
  expect(scenes(file('a.mkv')).at(-1)).toBe('RED');
});

// Windows has no signal with which to ask.
const withSignals = process.platform === 'win32' ? test.skip : test;

withSignals(
  'a save that never ends holds the run up only so long, and a stuck run tells what it waits for',
  async () => {
    const script = `
    const { recorderIn } = require(${JSON.stringify(require.resolve('../support/run-recorder'))});
    framereel.TestRunVideoRecorder.prototype.finishCapturing = () => (console.log('saving'), new Promise(() => {}));
    const { clockwork } = require(${JSON.stringify(require.resolve('../../dist/time'))});
    if (process.env.HURRY) clockwork.setTimeout = (callback, delay) => setTimeout(callback, delay >= 100000 ? 3000 : delay);
    const { job, warnings } = recorderIn(${JSON.stringify(file())});
    await job.runTest({});
    console.log(warnings.join());
    process.exit()`;
    const [hurried, stuck] = await Promise.allSettled([
      runScript(script, { env: { ...process.env, HURRY: '1' } }),
      runScript(script.replace(file(), file('stuck')), { onStart: (child) => child.stdout.once('data', child.giveUp) }),
    ]);
    expect(hurried.value.stdout).toMatch(/got no answer in time/);
    expect(stuck.reason.message).toMatch(
      /did not end[^]*saving\n[^]*framereel waits for: Saving a video.*\nNode waits for: /,
    );
  },
);

test('a provider that refuses to start is asked again', async () => {
  let [refusals, started] = [2, false];
  const provider = {
    startCapturingVideo: async () => (refusals-- > 0 ? Promise.reject(new Error('not yet')) : (started = true)),
    getVideoFrameData: () => (started ? blue : null),
  };
  const { job } = recorderIn(file(), { browser: new FakeBrowser(provider) });
  await job.runTest({ body: () => until(() => started) });
  await job.emit('done');
  expect(file.list().map((name) => scenes(file(name)))).toEqual([['BLUE']]);
});
