const fs = require('node:fs');
const { TestRunVideoRecorder, VideoRecorderProcess, Videos } = require('../..');
const { FakeBrowser, FakeJob } = require('../support/fake-testcafe');
const { sleep, until, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, jpeg, numbered, png } = require('../support/images');
const { FINISHED, boxes, colours, decode, inspect, nameOf, scenes } = require('../support/reader');
const { numberedFrames } = require('../support/record');
const { recorderIn } = require('../support/run-recorder');

const file = useFolder();

describe('VideoRecorderProcess', () => {
  test("has TestCafe's states and event, and takes JPEG after PNG", async () => {
    const browser = new FakeBrowser();
    const red = await jpeg(RED);
    const recorder = new VideoRecorderProcess(file('a.mp4'), '/no/ffmpeg', browser, { r: 10 });
    const onFrame = jest.fn();
    await recorder.on('frame', onFrame).init();
    await recorder.startCapturing();
    expect(onFrame).toHaveBeenCalled();
    expect(recorder).toMatchObject({ active: true, closed: false, disposed: false, videoPath: file('a.mp4') });
    await sleep(300);
    browser.frame = red;
    await recorder.finishCapturing();
    expect(recorder).toMatchObject({ active: false, closed: true, disposed: true });
    expect(scenes(file('a.mp4'))).toEqual(['BLUE', 'RED']);
    expect(inspect(file('a.mp4')).r_frame_rate).toBe('10/1');
  });

  test('asks for no more frames than the rate can show', async () => {
    const frame = await jpeg(BLUE);
    const browser = new FakeBrowser({ getVideoFrameData: () => frame });
    const recorder = new VideoRecorderProcess(file('a.mp4'), '', browser, { r: 5 });
    await recorder.startCapturing();
    await sleep(1000);
    await recorder.dispose();
    expect(browser.requests).toBeLessThanOrEqual(recorder.result.frames + 2);
  });

  test("takes what is left in Chrome's queue before stopping empties it", async () => {
    const queue = [];
    let last = await jpeg(BLUE);
    const burst = await Promise.all([numbered(1), numbered(2), numbered(3), RED].map((colour) => jpeg(colour)));
    const browser = new FakeBrowser({
      getVideoFrameData: () => (last = queue.shift() ?? last),
      stopCapturingVideo: async () => queue.splice(0),
    });
    const recorder = new VideoRecorderProcess(file('a.mp4'), '', browser);
    await recorder.startCapturing();
    await sleep(200);
    queue.push(...burst);
    await recorder.finishCapturing();
    expect(colours(file('a.mp4')).at(-1)).toBe('RED');
  });
});

test("TestRunVideoRecorder has TestCafe's members", async () => {
  const browser = new FakeBrowser();
  const test = { name: 'pays', fixture: { name: 'Shop' } };
  const testRun = { errs: [], browserConnection: browser };
  const recorder = new TestRunVideoRecorder({ testRun, test, index: 3 }, { path: file(), ffmpegPath: 'none' });
  expect([await recorder.isVideoSupported(), await recorder.isVideoEnabled(), recorder.hasErrors]).toEqual([
    true,
    true,
    false,
  ]);
  await recorder.init();
  await recorder.startCapturing();
  await recorder.finishCapturing();
  expect(recorder.testRunInfo).toEqual({
    testIndex: 3,
    fixture: 'Shop',
    test: 'pays',
    timecodes: null,
    ...browser.browserInfo,
  });
  expect(scenes(recorder.tempFiles.tempVideoPath)).toEqual(['BLUE']);
});

describe('VideoRecorder', () => {
  test("saves each test at TestCafe's default path, and Videos lists it", async () => {
    const jobs = [new FakeJob(), new FakeJob()];
    jobs[1].browser.browserInfo.parsedUserAgent.prettyUserAgent = 'Other 3';
    const videos = new Videos(jobs, { videoPath: file() }, { addWarning: jest.fn() }, new Date(2026, 0, 2, 3, 4, 5));
    await Promise.all(jobs.map((job, i) => job.runTest({ frame: png([RED, GREEN][i]) }).then(() => job.emit('done'))));
    const paths = ['Fake_1.2_Linux_6', 'Other_3'].map((agent) => `2026-01-02_03-04-05/test-1/${agent}/1.mp4`);
    expect(file.list()).toEqual(paths);
    expect(paths.map((path) => scenes(file(path)))).toEqual([['RED'], ['GREEN']]);
    expect(videos.getTestVideos('id1')).toEqual(
      expect.arrayContaining(paths.map((path) => ({ testRunId: 'run1', videoPath: file(path), singleFile: false }))),
    );
    expect(videos.getTestVideos('other')).toEqual([]);
  });

  test('gives tests with awkward names a valid file each, and replaces those of an earlier run', async () => {
    const names = ['a > b', 'a < b', 'A > B', 'x'.repeat(300), 'mp4 export', '../../up', 'a.partial', '${FIXTURE}'];
    for (const colour of [RED, GREEN]) {
      const { job, warnings } = recorderIn(file('videos'), { pathPattern: '${TEST}' });
      for (const name of names) await job.runTest({ name, frame: png(colour), body: () => {} });
      await job.emit('done');
      expect(warnings).toEqual([]);
    }
    expect(file.list()).toHaveLength(names.length);
    for (const name of file.list())
      expect([name, scenes(file(name))]).toEqual([expect.stringMatching(/^videos\/.*\.mp4$/), ['GREEN']]);
  });

  test('records nothing for skipped and legacy tests, and when a before hook fails', async () => {
    const { job, warnings, saved } = recorderIn(file(), { pathPattern: '${TEST_INDEX}/a.mp4' });
    await job.runTest({ skip: true });
    await job.runTest({ legacy: true });
    await job.runTest({ body: null, fails: 'in the hook' });
    await job.emit('done');
    expect([fs.readdirSync(file()), warnings, saved]).toEqual([[], [], []]);
  });

  test('records in spite of mistakes in its options, and warns of each', async () => {
    const { job, warnings } = recorderIn(file(), { motion: 'fast', fialedOnly: true, fps: 10 });
    await job.runTest();
    expect([inspect(file('test.mp4')).r_frame_rate, ...warnings]).toEqual([
      '10/1',
      expect.stringMatching(/fialedOnly .* Did you mean failedOnly/),
      expect.stringMatching(/sampled or smooth for motion.*default motion/),
    ]);
  });

  test('warns once of a browser that cannot record', async () => {
    const { job, warnings } = recorderIn(file(), {
      browser: new FakeBrowser({ hasCustomActionForBrowser: async () => ({}) }),
    });
    await job.runTest();
    await job.runTest();
    expect([file.list(), warnings]).toEqual([[], ['Video recording is not supported by the "fake:headless" browser.']]);
  });

  test('keeps concurrent tests apart', async () => {
    const { job } = recorderIn(file());
    const shown = { RED, GREEN, BLUE };
    await Promise.all(
      Object.keys(shown).map((name) => job.runTest({ name, frame: png(shown[name]), browser: new FakeBrowser() })),
    );
    for (const name of Object.keys(shown)) expect(scenes(file(`${name}.mp4`))).toEqual([name]);
  });

  test('gives each quarantine attempt a timecode and a chapter', async () => {
    const { job, browser, saved } = recorderIn(file());
    const body = async ({ index }) => {
      for (const colour of [GREEN, RED]) {
        await browser.polled(5);
        await job.emit('test-run-restart', { index });
        browser.frame = png(colour);
      }
      await browser.polled(5);
    };
    await job.runTest({ body });
    const [{ timecodes, videoPath }] = saved;
    const ends = [...timecodes.slice(1), saved[0].end];
    expect(ends.map((time) => colours(videoPath)[Math.floor(time * 0.03) - 1])).toEqual(['BLUE', 'GREEN', 'RED']);
    expect(inspect(videoPath).chapters).toEqual(
      timecodes.map((start, i) => ({ start, title: expect.stringContaining(`attempt ${i + 1}`) })),
    );
  });

  test('an attempt that loses its browser, and a test that is cut off, are interrupted', async () => {
    const { job, recorder } = recorderIn(file(), { singleFile: true, report: true });
    const loseBrowser = async ({ testRun, index }) => {
      await sleep(100);
      testRun.disconnected = true;
      await job.emit('test-run-restart', { index });
      testRun.disconnected = false;
      await sleep(100);
    };
    await job.runTest({ name: 'lost', body: loseBrowser });
    await job.runTest({ name: 'cut', body: () => sleep(100).then(() => recorder.finish()) });
    expect(inspect(file('all.mp4')).chapters.map(({ title }) => title)).toEqual([
      'Shop › lost (attempt 1, interrupted)',
      'Shop › lost (attempt 2, passed)',
      'Shop › cut (interrupted)',
    ]);
    expect(fs.readFileSync(file('index.html'), 'utf8')).toMatch(/1 interrupted.*1 passed/);
  });

  test('with failedOnly, encodes only the tests that fail', async () => {
    const { job, browser, saved } = recorderIn(file(), { failedOnly: true, encoding: { s: '32x24' } });
    const body = async () => {
      await sleep(200);
      browser.frame = png(RED);
      await until(() => file.list().length > 0);
      expect(file.list()).toEqual([expect.stringMatching(/\.spool\.partial\.mkv$/)]);
    };
    await job.runTest({ name: 'passes', body });
    expect(file.list()).toEqual([]);
    await job.runTest({ name: 'fails', frame: png(BLUE), body, fails: 'no' });
    expect([file.list(), saved.length]).toEqual([['fails.mp4'], 1]);
    expect(scenes(file('fails.mp4'))).toEqual(['BLUE', 'RED']);
    expect(inspect(file('fails.mp4')).width).toBe(32);
  });

  test('with failedOnly, a test that fills the spool is still whole', async () => {
    const frames = numberedFrames(23, 1);
    const browser = new FakeBrowser({
      getVideoFrameData: (request) => (request < 20 ? png(BLUE) : frames[request % 23]),
    });
    const { job } = recorderIn(file(), { browser, failedOnly: true, encoding: { r: 500 } });
    await job.runTest({ fails: 'no', body: () => until(() => file.list().includes('test.partial.mp4')) });
    expect(file.list()).toEqual(['test.mp4']);
    expect(scenes(file('test.mp4')).length).toBeGreaterThan(700);
    expect(scenes(file('test.mp4'))[0]).toBe('BLUE');
  });

  test.each([
    [{ encoding: { 'c:v': 'x264' } }, /Did you mean libx264.*default encoding/],
    [{ encoding: { crf: 'high' } }, /crf=high.*default encoding/],
    [{ encoding: { vf: 'crop=900:900' } }, /900.*default encoding/],
    [{ encoding: { vf: 'crop=900:900' }, failedOnly: true }, /900.*default encoding/],
    [{ encoding: { f: 'gif' } }, /cannot be f=gif/],
    [{ fit: 'stretch' }, /stretch.*default size and fit/],
  ])('with %j, warns once and records with the defaults', async (options, message) => {
    const { job, warnings } = recorderIn(file(), options);
    for (const name of 'ab') await job.runTest({ name, fails: 'no', body: () => sleep(400) });
    expect(warnings).toEqual([expect.stringMatching(message)]);
    expect(file.list().map((name) => [name, scenes(file(name))])).toEqual([
      ['a.mp4', ['BLUE']],
      ['b.mp4', ['BLUE']],
    ]);
  });
});

describe('singleFile', () => {
  test('plays after every test, fits clips to the first, and ends with a chapter for each', async () => {
    const { job, saved, warnings } = recorderIn(file("it's"), { singleFile: true });
    const tests = [
      ['RED', png(RED, 64, 40)],
      ['GREEN', png(GREEN, 20, 40), 'no'],
      ['BLUE', await jpeg(BLUE, 128, 80)],
    ];
    const video = file("it's/all.mp4");
    for (const [i, [name, frame, fails]] of tests.entries()) {
      await job.runTest({ name, frame, fails, body: () => sleep(200) });
      expect(scenes(video)).toEqual(tests.slice(0, i + 1).map(([colour]) => colour));
    }
    await job.emit('done');
    expect([file.list(), warnings, boxes(video)]).toEqual([["it's/all.mp4"], [], FINISHED]);
    const titles = ['Shop › RED (passed)', 'Shop › GREEN (failed)', 'Shop › BLUE (passed)'];
    expect(inspect(video).chapters).toEqual(
      saved.map(({ start }, i) => ({ title: titles[i], start: Math.round(start) })),
    );
    expect(saved.map(({ start }) => start)).toEqual([0, saved[0].end, saved[1].end]);
    expect(saved[1]).toEqual({
      testRun: expect.anything(),
      videoPath: video,
      singleFile: true,
      start: saved[0].end,
      end: saved[2].start,
    });
    const narrow = decode(video)[Math.round(saved[1].start * 0.03)];
    expect([10, 32, 54].map((x) => nameOf(narrow.at(x, 20)))).toEqual(['BLACK', 'GREEN', 'BLACK']);
  });

  test('with failedOnly and concurrency, holds the failed tests whole', async () => {
    const { job } = recorderIn(file(), { singleFile: true, failedOnly: true });
    const tests = [[RED, 'no'], [GREEN], [BLUE, 'no']];
    await Promise.all(
      tests.map(([colour, fails], i) =>
        job.runTest({ frame: png(colour), fails, browser: new FakeBrowser(), body: () => sleep(100 + 200 * i) }),
      ),
    );
    await job.emit('done');
    expect([file.list(), scenes(file('all.mp4'))]).toEqual([['all.mp4'], ['RED', 'BLUE']]);
  });

  test("warns of a test's placeholders in TestCafe's words", async () => {
    const { job, warnings } = recorderIn(file(), { singleFile: true, pathPattern: 'v${TEST_INDEX}${TEST}.mp4' });
    await job.runTest();
    await job.emit('done');
    expect([file.list(), warnings]).toEqual([
      ['v.mp4'],
      [expect.stringContaining('patterns: "${TEST_INDEX}" and "${TEST}".')],
    ]);
  });
});
