const fs = require('node:fs');
const { VideoWriter, probe } = require('../..');
const { failure, runScript, until, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, jpeg, noise, numbered, png, raw, sharpOf, waves } = require('../support/images');
const { FINISHED, boxes, colours, decodeTo, inspect, numbers, packets } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();

test('the default is tagged H.264 at 30 frames a second, in a fast-start MP4', async () => {
  const result = await record(file('new/a.mp4'), numberedFrames(15));
  expect(result).toMatchObject({
    path: file('new/a.mp4'),
    width: 64,
    height: 48,
    duration: 500,
    frames: 15,
    badFrames: 0,
  });
  expect(inspect(result.path)).toMatchObject({
    codec_name: 'h264',
    profile: 'Constrained Baseline',
    pix_fmt: 'yuv420p',
    r_frame_rate: '30/1',
    duration: 500,
    color_space: 'smpte170m',
    color_primaries: 'bt709',
    color_transfer: 'iec61966-2-1',
    color_range: 'tv',
  });
  expect(boxes(result.path)).toEqual(FINISHED);
  expect(numbers(result.path)).toEqual(range(15));
  expect(file.list()).toEqual(['new/a.mp4']);
  expect(await probe(result.path)).toEqual({
    format: 'mp4',
    streams: [expect.objectContaining({ index: 0, type: 'video', codec: 'h264' })],
    codec: 'h264',
    width: 64,
    height: 48,
    frameRate: 30,
    duration: 500,
    frames: 15,
    rotation: 0,
    audio: [],
    chapters: [],
    tags: {},
    bitRate: fs.statSync(result.path).size * 16,
    pixelFormat: 'yuv420p',
    pixelAspect: 1,
    hdr: undefined,
    subtitles: [],
    cover: false,
    cutShort: false,
  });
});

test.each(['a.mp4', 'a.ts'])(
  'repeats made without the encoder decode to exactly the picture before, in %s',
  async (name) => {
    // Long holds cross key frames and wrap the frame numbers; each change after one must still decode.
    const times = [0, 1500, 1533, 4000, 13_000, 13_700];
    await record(
      file(name),
      times.map((time, i) => [png(waves(i), 96, 64), time]),
      { encoding: { qp: 0 }, endTimestamp: 20_000 },
    );
    await record(
      file('each.mp4'),
      times.map((_, i) => png(waves(i), 96, 64)),
      { encoding: { qp: 0 } },
    );
    const [held, each] = [name, 'each.mp4'].map((video) => decodeTo(file(video), 'yuv420p'));
    const frame = (bytes, i) => bytes.subarray(i * 9216, (i + 1) * 9216);
    expect(held.length).toBe(600 * 9216);
    const wrong = range(600).filter(
      (slot) =>
        !frame(held, slot).equals(
          frame(
            each,
            times.findLastIndex((time) => time <= (slot * 1000) / 30),
          ),
        ),
    );
    expect(wrong).toEqual([]);
    expect(packets(file(name)).flatMap(({ key }, slot) => (key ? slot : []))).toEqual([0, 250, 500]);
  },
);

test('writes that nobody awaited keep their order through a full queue', async () => {
  const writer = await VideoWriter.open(file('a.mp4'));
  const frames = range(24).map((number) => raw(numbered(number), 640, 480));
  const writes = range(72).map((i) => writer.write(frames[i % 24]));
  await Promise.all([...writes, writer.close()]);
  expect(numbers(file('a.mp4'))).toEqual(range(72).map((i) => i % 24));
});

test('a buffer may be reused once its write has resolved', async () => {
  const writer = await VideoWriter.open(file('a.mp4'));
  const frame = { data: Buffer.alloc(640 * 480 * 3), width: 640, height: 480, format: 'rgb24' };
  for (const number of range(24)) await writer.write({ ...frame, data: frame.data.fill(numbered(number)[0]) });
  frame.data.fill(0);
  await writer.close();
  expect(numbers(file('a.mp4'))).toEqual(range(24));
});

describe('damage', () => {
  test.each(['PNG', 'JPEG', 'palette PNG'])('a %s that is cut short holds the picture before it', async (kind) => {
    const whole = {
      PNG: png(noise(1)),
      JPEG: await jpeg(noise(1)),
      'palette PNG': await sharpOf(noise(1)).png({ palette: true }).toBuffer(),
    }[kind];
    const result = await record(file('a.mp4'), [png(RED), whole.subarray(0, whole.length >> 1), png(BLUE)]);
    expect(colours(file('a.mp4'))).toEqual(['RED', 'RED', 'BLUE']);
    expect(result).toMatchObject({ badFrames: 1, warnings: [failure('DAMAGED_FRAME', /at 33 ms/)] });
  });

  test('a replaced frame is never decoded, unless its replacement is damaged', async () => {
    const cut = png(noise(1)).subarray(0, 200);
    const result = await record(file('a.mp4'), [
      [png(RED), 0],
      [cut, 10],
      [png(GREEN), 20],
      [png(BLUE), 50],
      [cut, 60],
    ]);
    expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE']);
    expect(result.badFrames).toBe(1);
  });

  test('the first good frame stands in for damaged ones before it', async () => {
    await record(file('a.mp4'), [png(noise(1)).subarray(0, 200), png(GREEN)]);
    expect(colours(file('a.mp4'))).toEqual(['GREEN', 'GREEN']);
  });
});

describe('misuse', () => {
  const resized = (bytes, write) => (write((bytes = Buffer.from(bytes))), bytes);

  test('each bad frame is refused with its cause, and the writer goes on', async () => {
    const gone = new Uint8Array(png(RED));
    structuredClone(gone.buffer, { transfer: [gone.buffer] });
    const photo = await jpeg(RED);
    const cases = [
      [Buffer.from('hello, world'), 'INVALID_FRAME', /Expected a PNG, JPEG or WebP/],
      [png(RED).toString('base64'), 'INVALID_FRAME', /base64 string/],
      [Buffer.from(png(RED).toString('base64')), 'INVALID_FRAME', /base64 text/],
      [await sharpOf(RED).tiff().toBuffer(), 'INVALID_FRAME', /TIFF/],
      [await sharpOf(RED).gif().toBuffer(), 'INVALID_FRAME', /GIF/],
      [png(RED).subarray(0, 20), 'INVALID_FRAME', /cut short/],
      [gone, 'INVALID_FRAME', /detached/],
      [null, 'INVALID_FRAME', /got null/],
      [{ ...raw(RED), data: Buffer.alloc(100) }, 'INVALID_FRAME', /needs 12288 bytes/],
      [{ ...raw(RED), width: NaN }, 'INVALID_FRAME', /width, but got NaN/],
      [{ ...raw(RED), height: 1.5 }, 'INVALID_FRAME', /height, but got 1.5/],
      [{ ...raw(RED), stride: 10 }, 'INVALID_FRAME', /stride is 10/],
      [{ ...raw(RED), format: 'nv12' }, 'INVALID_FRAME', /nv12/],
      [{ ...raw(RED), width: 16385 }, 'LIMIT_EXCEEDED', /16384/],
      [resized(png(RED), (bytes) => bytes.writeBigUInt64BE((9000n << 32n) + 9000n, 16)), 'LIMIT_EXCEEDED', /9000x9000/],
      [
        resized(photo, (bytes) => bytes.writeUInt16BE(20000, bytes.indexOf('ffc0', 'hex') + 5)),
        'LIMIT_EXCEEDED',
        /64x20000/,
      ],
      [new Uint8Array(256 * 1024 * 1024 + 1), 'LIMIT_EXCEEDED', /256 MiB/],
    ];
    const writer = await VideoWriter.open(file('a.mp4'));
    for (const [frame, code, message] of cases)
      await expect(writer.write(frame)).rejects.toEqual(failure(code, message));
    await writer.write(png(GREEN));
    await writer.close();
    expect(colours(file('a.mp4'))).toEqual(['GREEN']);
  });

  test('a bad timestamp costs nothing that was recorded', async () => {
    const writer = await VideoWriter.open(file('a.mp4'));
    await writer.write(png(RED), { timestamp: 5000 });
    for (const timestamp of [NaN, Infinity, '5100', 3000])
      await expect(writer.write(png(BLUE), { timestamp })).rejects.toEqual(failure('INVALID_TIMESTAMP'));
    await expect(writer.write(png(BLUE), { timestamp: Date.now() })).rejects.toEqual(
      failure('LIMIT_EXCEEDED', /maxGap/),
    );
    await expect(writer.close({ endTimestamp: Date.now() })).rejects.toEqual(failure('LIMIT_EXCEEDED'));
    await writer.close({ endTimestamp: 5100 });
    expect(colours(file('a.mp4'))).toEqual(['RED', 'RED', 'RED']);
  });

  test('a writer that is closing or closed says so', async () => {
    const writer = await VideoWriter.open(file('a.mp4'));
    await writer.write(png(RED));
    const closing = writer.close();
    await expect(writer.close()).rejects.toEqual(failure('WRITER_CLOSED', /closing/));
    const result = await closing;
    await expect(writer.write(png(RED))).rejects.toEqual(failure('WRITER_CLOSED'));
    expect(() => writer.addChapter('late')).toThrow(failure('WRITER_CLOSED'));
    expect(await writer.close()).toBe(result);
    await writer.abort();
    expect(colours(file('a.mp4'))).toEqual(['RED']);
  });

  test.each([
    [{ size: { width: 10.5, height: 10 } }, 'INVALID_ARGUMENT'],
    [{ size: { width: 16000, height: 16000 } }, 'LIMIT_EXCEEDED'],
    [{ fit: 'stretch' }, 'INVALID_ARGUMENT'],
    [{ maxGap: NaN }, 'INVALID_ARGUMENT'],
    [{ encoding: 'crf=20' }, 'INVALID_ARGUMENT'],
  ])('open refuses %j', async (options, code) => {
    await expect(VideoWriter.open(file('a.mp4'), options)).rejects.toEqual(failure(code));
    await record(file('a.mp4'), [png(RED)]);
  });

  test('no frames give an error and no file', async () => {
    await expect(record(file('a.mp4'), [])).rejects.toEqual(failure('NO_FRAMES'));
    expect(file.list()).toEqual([]);
  });

  test('a target that is a folder, a device or already being written is refused', async () => {
    fs.mkdirSync(file('folder.mp4'));
    fs.symlinkSync('/dev/null', file('device.mp4'));
    for (const name of ['folder.mp4', 'device.mp4'])
      await expect(VideoWriter.open(file(name))).rejects.toEqual(failure('OUTPUT_FAILED', /not a regular file/));
    const first = await VideoWriter.open(file('a.mp4'));
    await expect(VideoWriter.open(file('a.mp4'))).rejects.toEqual(failure('OUTPUT_BUSY'));
    await first.abort();
  });
});

describe('ending', () => {
  test.each(['abort', 'signal'])('%s leaves an existing video as it was, and nothing else', async (how) => {
    await record(file('a.mp4'), [png(RED)]);
    const controller = new AbortController();
    const writer = await VideoWriter.open(file('a.mp4'), { signal: controller.signal });
    for (const frame of numberedFrames(20)) await writer.write(frame);
    await until(() => file.list().includes('a.partial.mp4'));
    if (how === 'abort') await writer.abort();
    else controller.abort();
    await expect(writer.close()).rejects.toEqual(failure(how === 'abort' ? 'WRITER_CLOSED' : 'ABORTED'));
    expect(file.list()).toEqual(['a.mp4']);
    expect(colours(file('a.mp4'))).toEqual(['RED']);
  });

  test('disposing closes', async () => {
    const body = `const writer = await framereel.VideoWriter.open('a.mp4');
      await writer.write(images.png(images.RED));
      await writer[Symbol.asyncDispose]();`;
    expect(await runScript(body, { cwd: file() })).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(colours(file('a.mp4'))).toEqual(['RED']);
  });
});
