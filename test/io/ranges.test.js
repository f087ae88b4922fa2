// Sources that are read by range, as from object storage.
const { once, setMaxListeners } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { analyze, concat, frames, mux, probe } = require('../..');
const { counting, lavfi, make, rgb, tone } = require('../support/clips');
const { ROOT, failure, run, until, useFolder } = require('../support/files');
const { counted } = require('../support/ranges');
const { ffmpeg, inspect, numbers, scenes } = require('../support/reader');

const file = useFolder();
const FAST = ['-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', 25];
const NAMES = ['RED', 'GREEN', 'BLUE'];
/** Some 40 MB. */
const large = (name, ...args) =>
  make(file(name), lavfi('color=s=160x120:d=40,noise=alls=60:allf=t'), tone(440, 40), FAST, '-qp', 1, args);
const sumOf = (...args) => String(ffmpeg([...args, '-map', '0:v', '-f', 'md5', '-']));

test.each([
  ['in.mp4', []],
  ['fast.mp4', ['-movflags', 'faststart']],
  ['in.mkv', []],
])('a probe and a thumbnail of %s take a few small reads', async (name, args) => {
  const path = large(name, ...args);
  const [probed, pictured] = [counted(path), counted(path)];
  expect(await probe(probed)).toMatchObject({ width: 160, duration: expect.closeTo(40_000, -2) });
  await mux([{ source: pictured, start: 20_400 }], file('a.png'));
  await mux([{ source: path, start: 20_400 }], file('b.png'));
  expect(sumOf('-i', file('a.png'))).toBe(sumOf('-i', file('b.png')));
  for (const { reads, bytes } of [probed, pictured])
    expect([reads, bytes]).toEqual([Math.min(reads, 4), Math.min(bytes, probed.size / 20)]);
});

test('a long job reads each byte once, and asks ahead', async () => {
  const path = large('in.mp4');
  const source = counted(path);
  const { read } = source;
  let [open, mostOpen] = [0, 0];
  source.read = async (...range) => {
    mostOpen = Math.max(mostOpen, ++open);
    await new Promise(setImmediate);
    open--;
    return read(...range);
  };
  await mux([source], file('a.mkv'));
  expect(sumOf('-i', file('a.mkv'), '-vsync', 0)).toBe(sumOf('-i', path, '-vsync', 0));
  expect([source.bytes / source.size < 1.05, source.reads < 25, mostOpen > 1]).toEqual([true, true, true]);
});

test('every job takes one, and a Blob is read by its slices', async () => {
  const path = make(file('in.mp4'), rgb(), tone(440, 3), FAST);
  const blob = Object.assign(new Blob([fs.readFileSync(path)]), { stream: null });
  for (const source of [counted(path), blob]) {
    expect(scenes((await concat([source, { source, start: 1500 }], file('a.mp4'))).path)).toEqual([
      ...NAMES,
      'GREEN',
      'BLUE',
    ]);
    expect(await analyze(source, { loudness: true })).toEqual(await analyze(path, { loudness: true }));
    expect(await probe(source, { count: true })).toEqual(await probe(path));
    for await (const { data } of frames(source, { at: [2500] })) expect(data[2]).toBeGreaterThan(200);
  }
});

test.each(['ts', 'flv', 'webm', 'avi'])('a cut in the middle of %s is that of the file', async (extension) => {
  const path = make(
    file(`in.${extension}`),
    counting(30),
    extension === 'webm' ? ['-c:v', 'libvpx', '-g', 25] : [...FAST, '-c:v', 'libx264'],
  );
  const cuts = await Promise.all(
    [path, counted(path)].map((source, i) => mux([{ source, start: 20_100, end: 20_300 }], file(`${i}.mp4`))),
  );
  expect(cuts.map((cut) => numbers(cut.path))).toEqual([
    [3, 4, 5, 6, 7, 8],
    [3, 4, 5, 6, 7, 8],
  ]);
});

test('the example makes a thumbnail through fetch', async () => {
  const bytes = fs.readFileSync(make(file('in.mp4'), rgb(), FAST));
  const server = http.createServer(({ headers: { range } }, response) => {
    const [from, to] = range?.match(/\d+/g).map(Number) ?? [0, bytes.length - 1];
    response.writeHead(range ? 206 : 200, { 'content-length': to + 1 - from }).end(bytes.subarray(from, to + 1));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const args = [`${ROOT}/examples/range-source.js`, `http://127.0.0.1:${server.address().port}/`, file('a.jpg')];
  expect(await run(process.execPath, args).finally(() => server.close())).toMatchObject({ status: 0, stderr: '' });
  expect(scenes(file('a.jpg'))).toEqual(['GREEN']);
});

describe('a read', () => {
  const cause = new Error('403 from the bucket');

  test.each([
    ['fails', () => Promise.reject(cause), /403 from the bucket/],
    [
      'throws',
      () => {
        throw cause;
      },
      /403 from the bucket/,
    ],
    ['comes short', (bytes) => bytes.subarray(1), /cut short/],
    ['comes long', (bytes) => Buffer.concat([bytes, bytes]), /ignore Range/],
    ['gives text', () => 'text', /Expected/],
  ])('that %s fails the job, at its start or in its middle', async (how, spoil, message) => {
    const good = counted(make(file('in.mkv'), lavfi('color=s=160x120:d=8,noise=alls=60:allf=t'), FAST, '-qp', 1));
    fs.writeFileSync(file('a.mp4'), 'old');
    for (const from of [0, good.size / 2]) {
      const read = async (offset, length) =>
        (offset + length > from ? spoil : (bytes) => bytes)(await good.read(offset, length));
      const error = await mux([{ size: good.size, read }], file('a.mp4')).catch((thrown) => thrown);
      expect([error, error.cause]).toEqual([
        failure('INPUT_UNREADABLE', message),
        /fails|throws/.test(how) ? cause : undefined,
      ]);
      expect([file.list(), fs.readFileSync(file('a.mp4'), 'utf8')]).toEqual([['a.mp4', 'in.mkv'], 'old']);
    }
  });

  test('that never answers holds no turn, and ends with the abort', async () => {
    const [stop, signals] = [new AbortController(), []];
    setMaxListeners(0, stop.signal);
    const source = { size: 1e6, read: (_offset, _length, signal) => new Promise(() => signals.push(signal)) };
    const jobs = Array.from({ length: 40 }, (_, i) =>
      (i % 2 ? probe(source, { signal: stop.signal }) : mux([source], file(`${i}.mp4`), { signal: stop.signal })).catch(
        (error) => error,
      ),
    );
    await until(() => signals.length === 40);
    expect(inspect((await mux([make(file('in.mp4'), rgb(), FAST)], file('a.mkv'))).path).width).toBe(64);
    stop.abort(cause);
    for (const error of await Promise.all(jobs)) expect([error, error.cause]).toEqual([failure('ABORTED'), cause]);
    expect(signals.every(({ aborted }) => aborted)).toBe(true);
  });
});
