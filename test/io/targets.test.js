// Any stream that pipeline serves is a target.
const { EventEmitter, once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const compression = require('compression');
const { VideoWriter, concat, mux } = require('../..');
const { lavfi, make } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { numbers, packets } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
/** Several times what may wait for a reader. */
const large = () =>
  make(file('large.mp4'), lavfi('nullsrc=s=320x240:r=30:d=2,noise=alls=100:allf=t'), [
    '-qp',
    0,
    '-preset',
    'ultrafast',
  ]);
function framesIn(bytes) {
  fs.writeFileSync(file('got.mp4'), bytes);
  return packets(file('got.mp4')).length;
}

test("a response behind Express's compression gets all of the video, compressed or not", async () => {
  const source = large();
  const results = [];
  const server = http.createServer((request, response) =>
    compression({ filter: () => request.url.endsWith('gzip'), level: 1 })(request, response, () =>
      results.push(request.url.startsWith('/writer') ? record(response, numberedFrames(60)) : mux([source], response)),
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    for (const path of ['mux/gzip', 'mux/plain', 'writer/gzip']) {
      const response = await fetch(`http://127.0.0.1:${server.address().port}/${path}`);
      expect(response.headers.get('content-encoding')).toBe(path.endsWith('gzip') ? 'gzip' : null);
      expect(framesIn(Buffer.from(await response.arrayBuffer()))).toBe(60);
    }
    expect((await Promise.all(results)).map(({ duration }) => Math.round(duration))).toEqual([2000, 2000, 2000]);
  } finally {
    server.close().closeAllConnections();
  }
});

test("a stream of Node's first design, whose write returns nothing", async () => {
  const chunks = [];
  const legacy = Object.assign(new EventEmitter(), {
    writable: true,
    write: (chunk) => void chunks.push(chunk),
    end: () => legacy.emit('finish'),
  });
  await concat([large()], legacy);
  expect(framesIn(Buffer.concat(chunks))).toBe(60);
});

describe('a web stream', () => {
  test('takes a video from a job and from a writer', async () => {
    const [first, second] = [new TransformStream(), new TransformStream()];
    const bodies = [first, second].map(({ readable }) => new Response(readable).arrayBuffer());
    await Promise.all([mux([large()], first.writable), record(second, numberedFrames(20))]);
    expect(framesIn(Buffer.from(await bodies[0]))).toBe(60);
    fs.writeFileSync(file('b.mp4'), Buffer.from(await bodies[1]));
    expect(numbers(file('b.mp4'))).toEqual(range(20));
  });

  test('passes on its failure, hears of ours, and stays usable when it got nothing', async () => {
    const source = large();
    const { readable, writable } = new TransformStream();
    const reader = readable.getReader();
    const cancelled = reader.read().then(() => reader.cancel());
    await expect(mux([source], writable)).rejects.toEqual(failure('OUTPUT_FAILED', /cancelled/));
    await cancelled;

    const stop = new AbortController();
    let abort;
    const reason = new Promise((resolve) => (abort = resolve));
    const target = new WritableStream({ write: () => stop.abort(), abort });
    await expect(mux([source], target, { signal: stop.signal })).rejects.toEqual(failure('ABORTED'));
    expect((await reason).message).toMatch(/incomplete/);

    const unused = new WritableStream();
    await expect(mux([Buffer.alloc(99)], unused)).rejects.toEqual(failure('INPUT_UNREADABLE'));
    await expect(VideoWriter.open(unused, { encoding: { preset: 'quick' } })).rejects.toEqual(
      failure('INVALID_OPTION'),
    );
    await unused.getWriter().write('sorry');
    await expect(mux([source], unused)).rejects.toEqual(failure('INVALID_ARGUMENT', /locked/));
  });
});
