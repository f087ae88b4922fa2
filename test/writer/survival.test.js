// What is left when the process, the thread or the disk gives out.
const fs = require('node:fs');
const { VideoWriter, recover } = require('../..');
const { ROOT, failure, run, runScript, sleep, until, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { FINISHED, boxes, colours, inspect, numbers, scenes } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const script = (body) => runScript(body, { cwd: file() });
const CLEAN = { status: 0, stderr: '' };
const WRITE_TEN = `const writer = await framereel.VideoWriter.open('a.mp4');
  for (let i = 0; i < 10; i++) await writer.write(images.png(images.numbered(i)));`;

test.each([
  ['constant rate', {}, false, 'a.partial.mp4'],
  ['variable rate', { fps_mode: 'vfr' }, false, 'a.partial.mp4'],
  ['B-frames', { preset: 'medium' }, false, 'a.partial.mp4'],
  ['a spool', {}, true, 'a.spool.partial.mkv'],
])(
  'after SIGKILL on a still page the partial file plays up to the last 2 s, and recovers: %s',
  async (_, encoding, spool, partial) => {
    const { signal } = await script(`const browser = new FakeBrowser();
    const recorder = new framereel.VideoRecorderProcess('a.mp4', '', browser, ${JSON.stringify(encoding)});
    recorder.options.spool = ${spool};
    await recorder.startCapturing();
    await sleep(200);
    browser.frame = images.png(images.RED);
    await sleep(3300);
    process.kill(process.pid, 'SIGKILL');`);
    expect(signal).toBe('SIGKILL');
    expect(file.list()).toEqual([partial]);
    expect(scenes(file(partial))).toEqual(['BLUE', 'RED']);
    const result = await recover(file(partial));
    expect(result.duration).toBeGreaterThan(1500);
    expect(file.list()).toEqual(['a.mp4']);
    expect(inspect(result.path)).toMatchObject({ codec_name: 'h264', duration: expect.closeTo(result.duration, -2.2) });
    expect(scenes(result.path)).toEqual(['BLUE', 'RED']);
    expect(boxes(result.path)).toEqual(FINISHED);
  },
);

test.each(['mp4', 'mkv'])('a partial .%s recovers wherever it was cut', async (extension) => {
  const writer = await VideoWriter.open(file(`a.${extension}`), { encoding: { threads: 1 } });
  for (const [i, frame] of numberedFrames(24).entries())
    await writer.write(frame).then(() => i % 8 === 7 && sleep(900));
  const whole = fs.readFileSync(file(`a.partial.${extension}`));
  await writer.abort();
  let most = 0;
  for (let length = 0; length < whole.length + 7; length += 7) {
    fs.writeFileSync(file(`b.partial.${extension}`), whole.subarray(0, length));
    const outcome = await recover(file(`b.partial.${extension}`)).catch((error) => error);
    if (most === 0 && outcome.code) expect(outcome.code).toMatch(/NO_FRAMES|INPUT_UNREADABLE/);
    else expect(outcome).toMatchObject({ frames: expect.any(Number) });
    expect(outcome.frames ?? 0).toBeGreaterThanOrEqual(most);
    if (outcome.frames > most && outcome.frames % 5 === 1) expect(numbers(outcome.path)).toEqual(range(outcome.frames));
    most = outcome.frames ?? 0;
  }
  expect(most).toBeGreaterThanOrEqual(21);
});

test.each([
  ['process.exit', `${WRITE_TEN} process.exit();`],
  ['an idle writer, which lets the process end', WRITE_TEN],
  [
    'a terminated worker thread',
    `
    const body = 'const framereel = require(${JSON.stringify(ROOT)}), images = require(${JSON.stringify(`${ROOT}/test/support/images`)});' +
      ${JSON.stringify(`(async () => { ${WRITE_TEN} require('node:worker_threads').parentPort.postMessage(0); for (;;); })()`)};
    const worker = new (require('node:worker_threads').Worker)(body, { eval: true });
    worker.on('message', () => worker.terminate());`,
  ],
])('%s leaves every frame in the partial file', async (_, body) => {
  expect(await script(body)).toMatchObject(CLEAN);
  expect(numbers(file('a.partial.mp4'))).toEqual(range(10));
});

test('a writer that is dropped and collected gives back its thread and its file', async () => {
  const { stdout, ...outcome } = await script(`const fs = require('node:fs');
    const count = () => JSON.stringify(['task', 'fd'].map((name) => fs.readdirSync('/proc/self/' + name).length));
    await (await framereel.VideoWriter.open('warm.mp4')).abort();
    await sleep(200);
    const before = count();
    await (async () => { ${WRITE_TEN} await sleep(300); console.log(count() !== before); })();
    for (let i = 0; i < 200 && count() !== before; i++) gc(), await sleep(50);
    console.log(count() === before, process.listenerCount('exit'));`);
  expect({ ...outcome, stdout }).toMatchObject({ ...CLEAN, stdout: 'true\ntrue 0\n' });
  expect(numbers(file('a.partial.mp4'))).toEqual(range(10));
});

test('process.exit finishes a live recording', async () => {
  const outcome =
    await script(`await new framereel.VideoRecorderProcess('a.mp4', '', new FakeBrowser()).startCapturing();
    await sleep(300);
    process.exit();`);
  expect(outcome).toMatchObject(CLEAN);
  expect(file.list()).toEqual(['a.mp4']);
  expect(scenes(file('a.mp4'))).toEqual(['BLUE']);
});

test('importing prints nothing and installs no handler', async () => {
  const body = `const before = process.eventNames().length; require(${JSON.stringify(ROOT)}).capabilities(); process.exitCode = process.eventNames().length - before`;
  expect(await run(process.execPath, ['-e', body])).toMatchObject({ ...CLEAN, stdout: '' });
});

test('a full disk keeps the old video, and the error says where the recorded part is', async () => {
  await record(file('a.mp4'), [png(RED)]);
  // A limit on file size fails a write as a full disk does. Node ignores the signal that comes with it.
  const body = `const { record, range } = require(${JSON.stringify(`${ROOT}/test/support/record`)}), images = require(${JSON.stringify(`${ROOT}/test/support/images`)});
    record('a.mp4', range(200).map((i) => images.raw(images.noise(i + 1)))).catch((error) => console.log(JSON.stringify({ ...error, message: error.message })))`;
  const { stdout } = await run('bash', ['-c', 'ulimit -f 100; exec "$0" -e "$1"', process.execPath, body], {
    cwd: file(),
  });
  expect(JSON.parse(stdout)).toMatchObject({
    code: 'OUTPUT_FAILED',
    partialPath: file('a.partial.mp4'),
    message: expect.stringMatching(/too large.*recorded is in/),
  });
  expect(colours(file('a.mp4'))).toEqual(['RED']);
  const { frames } = await recover(file('a.partial.mp4'), file('b.mp4'));
  expect(frames).toBeGreaterThan(10);
  expect(colours(file('b.mp4'))).toHaveLength(frames);
});

test('a target that cannot be replaced at the end leaves the partial file', async () => {
  const writer = await VideoWriter.open(file('a.mp4'));
  for (const frame of numberedFrames(5)) await writer.write(frame);
  await until(() => file.list().length > 0);
  fs.mkdirSync(file('a.mp4'));
  await expect(writer.close()).rejects.toEqual(failure('OUTPUT_FAILED', /a\.partial\.mp4/));
  expect(file.list()).toEqual(['a.partial.mp4']);
  expect(numbers(file('a.partial.mp4'))).toEqual(range(5));
});

test('when no addon loads, the error names the platform, the cause and the remedy', async () => {
  fs.writeFileSync(file('broken.node'), 'not a library');
  const { stderr } = await runScript('framereel.capabilities()', {
    env: { ...process.env, FRAMEREEL_ADDON: file('broken.node') },
  });
  expect(stderr).toMatch(
    new RegExp(
      `${process.platform}-${process.arch}: .*too short[^]*FRAMEREEL_ADDON names that file[^]*ADDON_UNAVAILABLE`,
    ),
  );
});
