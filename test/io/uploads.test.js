// What a service must be able to rely on when it passes on what strangers upload.
const fs = require('node:fs');
const http = require('node:http');
const { PassThrough, Readable, Writable } = require('node:stream');
const { concat, mux, probe } = require('../..');
const { heard, listen, make, rgb, tone } = require('../support/clips');
const { failure, run, runScript, until, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { colours, ffmpeg, scenes } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const clip = (name = 'a.mp4', ...args) => make(file(name), rgb(), tone(440, 3), ['-pix_fmt', 'yuv420p', ...args]);
const JOBS = { mux, concat };

/** The job must fail with this, and leave the video that was at the target and nothing else. */
async function expectRefusal(start, expected) {
  if (!fs.existsSync(file('old.mp4'))) await record(file('old.mp4'), [png(RED)]);
  const [old, names] = [fs.readFileSync(file('old.mp4')), file.list()];
  await expect(start(file('old.mp4'))).rejects.toEqual(expected);
  expect([fs.readFileSync(file('old.mp4')).equals(old), file.list()]).toEqual([true, names]);
}

test('a source opens nothing but itself, and no filter opens anything', async () => {
  const secret = clip('secret.ts');
  let requests = 0;
  const server = http.createServer((_, response) => response.end(String(requests++))).listen(0, '127.0.0.1');
  await until(() => server.address());
  const url = `http://127.0.0.1:${server.address().port}/a.ts`;
  const texts = [secret, url].flatMap((place) => [
    `#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n${place}\n#EXT-X-ENDLIST\n`,
    `ffconcat version 1.0\nfile '${place}'\n`,
  ]);
  try {
    for (const job of [mux, concat]) {
      for (const source of [...texts.map((text) => Buffer.from(text)), url, `concat:${secret}`])
        await expectRefusal((target) => job([source], target), failure('INPUT_UNREADABLE'));
      for (const vf of [
        `movie=${secret}[m];[in][m]overlay`,
        `'mov'ie=${secret}`,
        `split[a][b];[a]palettegen[p];[b][p]paletteuse=debug_kdtree=${file('x')}`,
      ])
        await expectRefusal(
          (target) => job([secret], target, { encoding: { vf } }),
          failure('INVALID_OPTION', /opens a file/),
        );
    }
  } finally {
    server.close();
  }
  expect(requests).toBe(0);
});

test.each(['mp4', 'mkv', 'webm', 'ts', 'avi', 'flv', 'wav', 'mp3', 'flac'])(
  'a .%s that is cut short is refused',
  async (extension) => {
    const args =
      { mp4: ['-movflags', 'faststart'], flv: ['-c:v', 'libx264', '-c:a', 'aac'], webm: ['-deadline', 'realtime'] }[
        extension
      ] ?? [];
    const whole = fs.readFileSync(clip(`a.${extension}`, ...(/wav|mp3|flac/.test(extension) ? ['-vn'] : args)));
    const cut = whole.subarray(0, Math.floor(whole.length * 0.7) | 1);
    await expectRefusal((target) => mux([cut], target), failure('INPUT_UNREADABLE', /input 0 \(bytes\)/));
    await expectRefusal(
      (target) => concat([cut], target, { mismatch: 'encode' }),
      failure('INPUT_UNREADABLE', /input 1 \(bytes\)/),
    );
  },
);

test.each(['wav', 'flac', 'mp3', 'ogg', 'adts', 'avi', 'flv', 'matroska', 'nut'])(
  '%s that was written to a pipe, and so states no length, is taken whole',
  async (format) => {
    const piped = ffmpeg([...tone(440, 1.3), '-f', format, '-']);
    for (const job of [mux, concat]) {
      await job([piped], file('a.wav'), job === concat ? { mismatch: 'encode' } : {});
      const sound = listen(file('a.wav'));
      expect([heard(sound, 1200, 1300).pitch, sound.length < 1400]).toEqual([440, true]);
    }
  },
);

test('damage is found when the stream is decoded, and what is no media at once', async () => {
  const noisy = fs.readFileSync(
    make(file('a.mp4'), ['-f', 'lavfi', '-i', 'testsrc2=s=160x120:d=2', '-movflags', 'faststart']),
  );
  const middle = noisy.length >> 1;
  await expectRefusal(
    (target) => mux([noisy.fill(0xa5, middle, middle + 900)], target, { encoding: { vf: 'hflip' } }),
    failure('INPUT_UNREADABLE', /damaged/),
  );
  await run('mkfifo', [file('pipe')]);
  for (const source of [
    Buffer.alloc(0),
    Buffer.alloc(5000),
    fs.readFileSync(__filename),
    file(),
    file('pipe'),
    Readable.from([]),
  ])
    await expectRefusal((target) => mux([source], target), failure('INPUT_UNREADABLE'));
});

test.each(['mp4', 'mkv'])('a hole in a .%s is found when it is only copied', async (extension) => {
  const bytes = fs.readFileSync(make(file(`a.${extension}`), ['-f', 'lavfi', '-i', 'testsrc2=s=160x120:d=2']));
  const frames = (count) =>
    ffmpeg(['-i', file(`a.${extension}`), '-map', 0, '-c', 'copy', '-frames', count, '-f', 'data', '-']);
  const at = bytes.indexOf(frames(21).subarray(frames(20).length));
  expect(at).toBeGreaterThan(0);
  bytes.fill(0xa5, at, at + 40);
  for (const job of [mux, concat])
    await expectRefusal((target) => job([bytes], target), failure('INPUT_UNREADABLE', /damaged/));
});

test('a picture past the size limits is refused before it is decoded', async () => {
  const huge = png(RED);
  huge.writeUInt32BE(12_000, 16);
  huge.writeUInt32BE(12_000, 20);
  const wide = make(file('wide.mkv'), ['-f', 'lavfi', '-i', 'color=s=17000x16:d=0.04', '-c', 'png']);
  for (const source of [huge, wide]) await expectRefusal((target) => mux([source], target), failure('LIMIT_EXCEEDED'));
});

describe.each(Object.keys(JOBS))('%s', (name) => {
  const job = JOBS[name];

  test('passes on the error of a stream, and stops its other streams', async () => {
    const [failing, endless] = [new PassThrough(), new PassThrough()];
    const started = (target) => {
      const done = job([endless, failing], target);
      failing.write(Buffer.alloc(100), () => failing.destroy(new Error('connection reset')));
      return done;
    };
    await expectRefusal(started, failure('INPUT_UNREADABLE', /\(a stream\): connection reset/));
    expect(endless.destroyed).toBe(true);
    await expectRefusal(
      (target) => job([fs.createReadStream(file('none'))], target),
      failure('INPUT_UNREADABLE', /ENOENT/),
    );
    const sink = new Writable({ write: (_, __, done) => done(new Error('disk is gone')) });
    await expect(job([clip()], sink)).rejects.toEqual(failure('OUTPUT_FAILED', /disk is gone/));
  });

  test('stops at an abort, whatever it is waiting for', async () => {
    const source = clip();
    const aborting = (inputs, more) => (target) => {
      const stop = new AbortController();
      if (!more) setImmediate(() => stop.abort());
      return job(inputs, target, { signal: stop.signal, onProgress: () => stop.abort(), ...more });
    };
    await expectRefusal(aborting([new PassThrough()]), failure('ABORTED'));
    await expectRefusal(aborting([{ source: png(RED), end: 36_000_000 }], { mismatch: 'encode' }), failure('ABORTED'));
    await expectRefusal((target) => job([source], target, { signal: AbortSignal.abort() }), failure('ABORTED'));
    // A reader that takes one chunk and no more.
    const stop = new AbortController();
    const stuck = new Writable({ write: () => stop.abort() });
    await expect(job([source], stuck, { signal: stop.signal })).rejects.toEqual(failure('ABORTED'));
    expect(stuck.destroyed).toBe(true);
  });
});

test('a stream goes through a temporary file that never stays', async () => {
  clip();
  fs.mkdirSync(file('tmp'));
  const env = { ...process.env, TMPDIR: file('tmp') };
  const { stdout } = await runScript(
    `const fs = require('node:fs'), handles = () => fs.readdirSync('/proc/self/fd').length;
    await framereel.mux([fs.createReadStream('a.mp4')], 'b.mkv');
    await sleep(100);
    const before = handles();
    await framereel.probe(fs.createReadStream('a.mp4'));
    await framereel.mux([require('node:stream').Readable.from([Buffer.alloc(9)])], 'c.mkv').catch(() => {});
    for (let i = 0; i < 100 && handles() > before; i++) await sleep(20);
    console.log(handles() - before);
    await framereel.mux([fs.createReadStream('a.mp4')], 'c.mkv', { onProgress: () => process.kill(process.pid, 'SIGKILL') });`,
    { cwd: file(), env },
  );
  expect([stdout, file.list('tmp'), scenes(file('b.mkv'))]).toEqual(['0\n', [], ['RED', 'GREEN', 'BLUE']]);
});

test('200 jobs started at once all finish, on a bounded number of threads', async () => {
  const source = clip();
  const threads = () => fs.readdirSync('/proc/self/task').length;
  const before = threads();
  let most = 0;
  const onProgress = () => (most = Math.max(most, threads()));
  const encodingOf = (i) => (i % 4 ? {} : { crf: 30, preset: 'ultrafast' });
  const results = await Promise.all(
    range(200).map((i) => (i % 2 ? concat : mux)([source], file(`${i}.mp4`), { onProgress, encoding: encodingOf(i) })),
  );
  expect(new Set(results.map(({ duration }) => Math.round(duration)))).toEqual(new Set([3000]));
  expect(most - before).toBeLessThan(90);
  expect([colours(file('100.mp4')).length, (await probe(file('199.mp4'))).frames]).toEqual([90, 90]);
});
