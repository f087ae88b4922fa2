// Sources that are converted as they come.
const fs = require('node:fs');
const { PassThrough, Writable } = require('node:stream');
const { frames, mux } = require('../..');
const {
  beeps,
  expectTimes,
  flashTimes,
  flashes,
  heard,
  lavfi,
  listen,
  make,
  onsets,
  rgb,
  tone,
} = require('../support/clips');
const { failure, runScript, until, useFolder } = require('../support/files');
const { packets, scenes } = require('../support/reader');

const file = useFolder();
const FAST = ['-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', 15];
const RAW = { format: 's16le', sampleRate: 16000, channels: 1 };
const PCM = { f: 's16le', ar: 8000, ac: 1 };

function collector() {
  const chunks = [];
  const stream = new Writable({ write: (chunk, _, done) => (chunks.push(chunk), done()) });
  return Object.assign(stream, { bytes: () => Buffer.concat(chunks) });
}

test.each([
  ['raw', ['-f', 's16le', '-ar', 16000]],
  ['mp3', []],
  ['aac', []],
  ['ogg', ['-page_duration', 100_000]],
  ['opus', ['-page_duration', 100_000]],
  ['wav', []],
  ['flac', []],
  ['webm', []],
  ['ts', ['-c:a', 'aac']],
  ['flv', ['-c:a', 'aac']],
  ['mp4', ['-movflags', 'empty_moov', '-frag_duration', 200_000]],
])('the sound of %s comes out before its source has ended', async (extension, args) => {
  const bytes = fs.readFileSync(make(file(`in.${extension}`), tone(440, 6, 48000), args));
  const [source, target] = [new PassThrough(), collector()];
  const job = mux([{ source, live: true, raw: extension === 'raw' ? RAW : undefined }], target, { encoding: PCM });
  const half = bytes.length >> 1;
  source.write(bytes.subarray(0, half));
  await Promise.race([job, until(() => target.bytes().length > 1.5 * 16000)]);
  source.end(bytes.subarray(half));
  expectTimes([(await job).duration, target.bytes().length / 16], [6000, 6000], 70);
  const samples = Float32Array.from(new Int16Array(new Uint8Array(target.bytes()).buffer), (sample) => sample / 32768);
  expect([500, 2900, 5500].map((time) => heard({ samples }, time, time + 200).pitch)).toEqual([440, 440, 440]);
});

describe.each([
  ['webm', ['-c:v', 'libvpx', '-g', 15, '-live', 1]],
  ['ts', [...FAST, '-c:a', 'aac']],
  ['flv', [...FAST, '-c:a', 'aac', '-c:v', 'libx264']],
  ['mp4', [...FAST, '-movflags', 'frag_keyframe+empty_moov+delay_moov']],
])('a video in %s', (extension, args) => {
  const bytesOf = () => fs.readFileSync(make(file(`in.${extension}`), flashes(6), beeps(6, 48000), args));

  test.each([{}, { s: '16x16', ar: 44100 }])('comes out in step, with %j', async (encoding) => {
    const [bytes, source, target] = [bytesOf(), new PassThrough(), collector()];
    const job = mux([{ source, live: true }], target, { encoding: { f: 'mp4', ...encoding } });
    source.write(bytes.subarray(0, bytes.length >> 1));
    await Promise.race([job, until(() => target.bytes().includes('mdat'))]);
    for (let at = bytes.length >> 1; at < bytes.length; at += 101) source.write(bytes.subarray(at, at + 101));
    source.end();
    await job;
    fs.writeFileSync(file('a.mp4'), target.bytes());
    const times = [200, 1200, 2200, 3200, 4200, 5200];
    expectTimes(flashTimes(file('a.mp4')), times, 40);
    expectTimes(onsets(file('a.mp4')), times, 50);
  });

  test('gives a picture, a cut and frames without its end', async () => {
    const bytes = bytesOf();
    const unended = () => {
      const source = new PassThrough();
      source.write(bytes.subarray(0, bytes.length >> 1));
      return { source, live: true };
    };
    const input = unended();
    expect(scenes((await mux([input], file('a.jpg'))).path)).toEqual(['BLACK']);
    await until(() => input.source.destroyed);
    const { path } = await mux([unended()], file('a.mkv'), { encoding: { ss: 0.1, t: 0.5 } });
    expectTimes(flashTimes(path), [100], 70);
    const greys = [];
    for await (const { data } of frames(unended(), { at: [0, 280] })) greys.push(data[0] > 128);
    expect(greys).toEqual([false, true]);
  });
});

test('an MP4 with its index at the end is refused with the reason', async () => {
  const source = fs.createReadStream(make(file('in.mp4'), rgb(), FAST));
  await expect(mux([{ source, live: true }], file('a.webm'))).rejects.toEqual(
    failure('INPUT_UNREADABLE', /needs seeking/),
  );
  expect(file.list()).toEqual(['in.mp4']);
});

test('a reader that stalls holds the source up, and no temporary file is made', async () => {
  fs.mkdirSync(file('tmp'));
  const script = `
    const { PassThrough } = require('node:stream');
    let given = 0;
    async function* silence() { for (; given < 40 << 20; given += 1 << 16) yield Buffer.alloc(1 << 16); }
    const target = new PassThrough();
    const job = framereel.mux([{ source: silence(), live: true, raw: ${JSON.stringify(RAW)} }], target, { encoding: { f: 's16le' } });
    await new Promise((resolve) => target.once('readable', resolve));
    let [ahead, taken] = [0, 0];
    for await (const chunk of target) {
      await new Promise(setImmediate);
      ahead = Math.max(ahead, given - (taken += chunk.length), require('node:fs').readdirSync(process.env.TMPDIR).length && Infinity);
    }
    await job;
    console.log(JSON.stringify([taken, ahead < 8 << 20]));`;
  const { stdout, stderr } = await runScript(script, { env: { ...process.env, TMPDIR: file('tmp') } });
  expect([stderr, JSON.parse(stdout)]).toEqual(['', [40 << 20, true]]);
});

test('sixty streams that wait hold no thread and no turn', async () => {
  const threads = () => (process.platform === 'linux' ? fs.readdirSync('/proc/self/task').length : 0);
  const before = threads();
  const speech = fs.readFileSync(make(file('in.raw'), tone(440, 1, 16000), '-f', 's16le'));
  const calls = Array.from({ length: 60 }, () => {
    const [source, target] = [new PassThrough(), collector()];
    source.write(speech);
    return { source, target, job: mux([{ source, live: true, raw: RAW }], target, { encoding: { f: 'opus' } }) };
  });
  await until(() => calls.every(({ target }) => target.bytes().length > 1000));
  await until(() => threads() - before < 25);
  expect(scenes((await mux([make(file('in.mp4'), rgb(), FAST)], file('a.webm'))).path)).toEqual([
    'RED',
    'GREEN',
    'BLUE',
  ]);
  for (const { source } of calls) source.end(speech);
  await Promise.all(calls.map(({ job }) => job));
  fs.writeFileSync(file('a.opus'), calls[59].target.bytes());
  expectTimes([listen(file('a.opus')).length], [2000]);
});

test.each([
  ['fails', (source) => source.destroy(new Error('reset')), 'INPUT_UNREADABLE', /reset/],
  ['is aborted', (_, stop) => stop.abort(), 'ABORTED', /./],
  ['passes a limit', (source) => source.write(Buffer.alloc(200_000)), 'LIMIT_EXCEEDED', /limits.bytes/],
])('one that %s while the job waits leaves the old file', async (_, act, code, message) => {
  fs.writeFileSync(file('a.wav'), 'old');
  const [source, stop] = [new PassThrough(), new AbortController()];
  let reached = 0;
  const options = { signal: stop.signal, limits: { bytes: 100_000 }, onProgress: () => reached++ };
  const job = mux([{ source, live: true, raw: RAW }], file('a.wav'), options);
  source.write(Buffer.alloc(32_000));
  await until(() => reached);
  act(source, stop);
  await expect(job).rejects.toEqual(failure(code, message));
  expect([file.list(), fs.readFileSync(file('a.wav'), 'utf8')]).toEqual([['a.wav'], 'old']);
});

test.each(['process.exit(7)', 'worker.terminate()'])('%s while one waits leaves nothing', async (ending) => {
  const job = `const source = new (require('node:stream').PassThrough)();
    source.write(Buffer.alloc(32000));
    require(${JSON.stringify(require.resolve('../..'))}).mux([{ source, live: true, raw: ${JSON.stringify(RAW)} }], ${JSON.stringify(file('a.mp3'))}, { onProgress: begun });
    setInterval(() => {}, 1000);`;
  const inWorker = `const begun = () => require('node:worker_threads').parentPort.postMessage(1); ${job}`;
  const script = ending.startsWith('process')
    ? `const begun = () => ${ending}; ${job}`
    : `const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true });
       worker.once('message', async () => { await ${ending}; process.exitCode = 7; });`;
  expect([await runScript(script), file.list()]).toMatchObject([{ status: 7, stderr: '' }, []]);
});

test('two live sources are mixed, and a live one goes beside a file', async () => {
  const live = (name, ...args) => ({
    source: fs.createReadStream(make(file(name), ...args), { highWaterMark: 500 }),
    live: true,
  });
  const mixed = await mux([live('a.mp3', beeps(2)), live('b.ogg', lavfi('anullsrc=d=3'))], file('a.wav'), {
    encoding: { filter_complex: 'amix=normalize=0' },
  });
  expectTimes([...onsets(mixed.path, false), mixed.duration], [200, 1200, 3000], 40);
  const { path } = await mux([make(file('in.mp4'), flashes(2), FAST), live('c.aac', beeps(2))], file('a.mp4'));
  expectTimes(onsets(path), [200, 1200], 40);
});

test('a camera becomes HLS that can be played while it runs', async () => {
  const bytes = fs.readFileSync(make(file('in.ts'), rgb(), tone(440, 3), FAST, '-c:v', 'libx264', '-c:a', 'aac'));
  const [source, seen] = [new PassThrough(), []];
  const options = {
    progressive: true,
    onFile: ({ path }) => seen.push(path),
    encoding: { hls_time: 0.5, hls_list_size: 0 },
  };
  const job = mux([{ source, live: true }], file('hls/v.m3u8'), options);
  source.write(bytes.subarray(0, bytes.length >> 1));
  await Promise.race([job, until(() => seen.includes(file('hls/v.m3u8')))]);
  expect(scenes(seen[0])).toEqual(['RED']);
  source.end(bytes.subarray(bytes.length >> 1));
  await job;
  expect(packets(file('hls/v.m3u8'))).toHaveLength(90);
});
