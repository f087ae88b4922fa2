// One client does not stop the others.
const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { concat, mux, probe } = require('../..');
const { lavfi, make, rgb } = require('../support/clips');
const { failure, runScript, until, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { colours, scenes } = require('../support/reader');
const { range } = require('../support/record');

const file = useFolder();
const threads = () => fs.readdirSync('/proc/self/task').length;
const large = () =>
  make(file('large.mp4'), lavfi('nullsrc=s=320x240:r=30:d=3,noise=alls=100:allf=t'), [
    '-qp',
    0,
    '-preset',
    'ultrafast',
  ]);

test('downloads whose readers have paused hold no turn and no thread, and go on where they stopped', async () => {
  const [source, small] = [large(), make(file('small.mp4'), rgb())];
  const whole = await Promise.all(
    [mux, concat].map(async (job) => {
      const stream = new PassThrough();
      return Buffer.concat((await Promise.all([stream.toArray(), job([source], stream)]))[0]);
    }),
  );
  const before = threads();
  const downloads = range(40).map((i) => {
    const [stream, stop] = [new PassThrough(), new AbortController()];
    const done = (i % 2 ? concat : mux)([source], stream, { signal: stop.signal }).catch((error) => error);
    return { stream, stop, done };
  });
  await until(() => downloads.every(({ stream }) => stream.writableLength > 0) && threads() <= before);
  expect(Math.max(...downloads.map(({ stream }) => stream.writableLength))).toBeLessThan(whole[0].length / 2);
  await mux([small], file('a.mkv'));
  expect([scenes(file('a.mkv')), (await probe(small)).frames]).toEqual([['RED', 'GREEN', 'BLUE'], 90]);

  for (const [i, { stream, done }] of downloads.splice(0, 2).entries()) {
    expect(Buffer.concat(await stream.toArray()).equals(whole[i])).toBe(true);
    expect(Math.round((await done).duration)).toBe(3000);
  }
  downloads.forEach(({ stream, stop }, i) => (i < 20 ? stop.abort() : stream.destroy()));
  expect(await Promise.all(downloads.map(({ done }) => done))).toEqual(
    downloads.map((_, i) => failure(i < 20 ? 'ABORTED' : 'OUTPUT_FAILED')),
  );
});

test('a probe and a thumbnail do not wait for conversions, and a job that waits can be aborted', async () => {
  const source = make(file('a.mp4'), rgb());
  const stops = range(18).map(() => new AbortController());
  const started = new Set();
  const endless = stops.map(({ signal }, i) => {
    const options = { encoding: { f: 'null', t: 1e9 }, signal, onProgress: () => started.add(i) };
    return mux([{ source: png(RED), loop: true }], file('none'), options).catch((error) => error);
  });
  try {
    await until(() => started.size === 16);
    await mux([{ source, start: 1500 }], file('a.png'));
    expect([(await probe(source)).frames, started.size]).toEqual([90, 16]);
    const waiting = stops.findIndex((_, i) => !started.has(i));
    stops[waiting].abort();
    expect(await endless[waiting]).toEqual(failure('ABORTED'));
  } finally {
    for (const stop of stops) stop.abort();
    await Promise.all(endless);
  }
  expect(colours(file('a.png'))).toEqual(['GREEN']);
});

test('a process and a worker thread end while a download is paused', async () => {
  large();
  const pause = `const stream = new (require('node:stream').PassThrough)();
    void framereel.mux(['large.mp4'], stream);
    while (stream.writableLength < 5e5) await new Promise((resolve) => setTimeout(resolve, 20));`;
  const inWorker = `(async () => { const framereel = require(${JSON.stringify(require.resolve('../..'))}); ${pause}
    require('node:worker_threads').parentPort.postMessage(0); })()`;
  const script = `const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true });
    await require('node:events').once(worker, 'message');
    await worker.terminate();
    ${pause} process.exit(7);`;
  expect(await runScript(script, { cwd: file() })).toMatchObject({ status: 7, stderr: '' });
});
