// The browser, the encoder or the disk fails: the tests go on, what was recorded is saved, and one warning says why.
const fs = require('node:fs');
const path = require('node:path');
const { VideoRecorderProcess } = require('../..');
const { FakeBrowser } = require('../support/fake-testcafe');
const { failure, sleep, useFolder } = require('../support/files');
const { BLUE, RED, noise, png, sharpOf } = require('../support/images');
const { inspect, scenes } = require('../support/reader');
const { recorderIn } = require('../support/run-recorder');

const file = useFolder();
const never = () => new Promise(() => {});
const [blue, red] = [png(BLUE), png(RED)];

/** Runs one test, and tells how long the run waited for the recorder before and after it. */
async function runWith(provider, length = 400, options = {}) {
  const { job, browser, warnings } = recorderIn(file(), { browser: new FakeBrowser(provider), ...options });
  const moments = [performance.now()];
  await job.runTest({
    body: () => (moments.push(performance.now()), sleep(length).then(() => moments.push(performance.now()))),
  });
  await job.emit('done');
  return { browser, warnings, starting: moments[1] - moments[0], finishing: performance.now() - moments[2] };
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
    { getVideoFrameData: (request) => (request > 3 && request < 9 ? red.subarray(0, 70) : blue) },
    /damaged.*cut short/,
  ],
])('%s', async (_, provider, message) => {
  const { warnings, starting, finishing } = await runWith(provider);
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect(starting).toBeLessThan(3000);
  expect(finishing).toBeLessThan(2000);
  expect([file.list(), scenes(file('test.mp4'))]).toEqual([['test.mp4'], ['BLUE']]);
});

test.each([
  ['null', () => null, /gave no frame/],
  ['no answer', never, /no answer/],
])('no frame ever comes, only %s', async (_, getVideoFrameData, message) => {
  const { warnings, starting, finishing } = await runWith({ getVideoFrameData }, 50);
  expect([file.list(), warnings]).toEqual([[], [expect.stringMatching(message)]]);
  expect(starting).toBeLessThan(3000);
  expect(finishing).toBeLessThan(2000);
});

test('a frame that comes late is recorded', async () => {
  const from = performance.now() + 2900;
  await runWith({ getVideoFrameData: () => (performance.now() > from ? red : null) }, 1200);
  expect(scenes(file('test.mp4'))).toEqual(['RED']);
  expect(inspect(file('test.mp4')).duration).toBeGreaterThan(1100);
});

test('when every request rejects, it backs off', async () => {
  const gone = () => Promise.reject(new Error('the browser is gone'));
  const provider = { getVideoFrameData: (request) => (request > 2 ? gone() : blue), stopCapturingVideo: gone };
  const { browser, warnings } = await runWith(provider, 2000);
  expect(browser.requests).toBeLessThan(12);
  expect(warnings).toEqual([expect.stringContaining('the browser is gone')]);
  expect(scenes(file('test.mp4'))).toEqual(['BLUE']);
  expect(inspect(file('test.mp4')).duration).toBeGreaterThan(1900);
});

test('an encoder that cannot open at the real size gives way to the default', async () => {
  // MPEG-4 allows 8191 pixels a side.
  const { warnings } = await runWith({ getVideoFrameData: () => png(BLUE, 8200, 2) }, 500, {
    encoding: { 'c:v': 'mpeg4' },
  });
  expect(warnings).toEqual([expect.stringMatching(/Cannot open the encoder mpeg4.*default encoding/)]);
  expect(scenes(file('test.mp4'))).toEqual(['BLUE']);
});

test('a target that cannot be written says where the video is', async () => {
  fs.writeFileSync(file('taken'), '');
  const { warnings } = await runWith({}, 100, { pathPattern: 'taken/a.mp4' });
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
  const frames = await Promise.all([1, 2, 3].map((seed) => sharpOf(noise(seed), 640, 480).jpeg().toBuffer()));
  const browser = new FakeBrowser({ getVideoFrameData: (request) => frames[request % frames.length] });
  const recorder = new VideoRecorderProcess(file('a.mp4'), '', browser, {
    r: 120,
    preset: 'veryfast',
    tune: 'zerolatency',
  });
  const warnings = [];
  await recorder.on('warning', (warning) => warnings.push(warning)).startCapturing();
  const start = performance.now();
  await sleep(3000);
  frames.splice(0, 3, png(RED, 640, 480));
  const stop = performance.now();
  await recorder.finishCapturing();
  expect(performance.now() - stop).toBeLessThan(2000);
  expect(recorder.result.droppedFrames).toBeGreaterThan(0);
  expect(warnings).toEqual([failure('FRAMES_DROPPED', new RegExp(`${recorder.result.droppedFrames} frames`))]);
  expect(Math.abs(inspect(file('a.mp4')).duration - (stop - start))).toBeLessThan(100);
  expect(scenes(file('a.mp4')).at(-1)).toBe('RED');
});
