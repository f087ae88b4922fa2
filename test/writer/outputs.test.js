const fs = require('node:fs');
const { PassThrough, Writable } = require('node:stream');
const { VideoWriter, capabilities, probe } = require('../..');
const { failure, sleep, until, useFolder } = require('../support/files');
const { BLUE, RED, noise, png, raw, waves } = require('../support/images');
const { boxes, colours, decode, difference, ffmpeg, inspect, numbers, packets } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();

test.each([
  ['a.mov', {}, 'mov', 'h264'],
  ['a.MKV', {}, 'matroska', 'h264'],
  ['a.webm', {}, 'webm', 'vp9'],
  ['a.webm', { 'c:v': 'libvpx' }, 'webm', 'vp8'],
  ['a.ts', {}, 'mpegts', 'h264'],
  ['a.avi', {}, 'avi', 'mpeg4'],
  ['a.gif', {}, 'gif', 'gif'],
  ['a.apng', {}, 'apng', 'apng'],
  ['a.video', { f: 'matroska' }, 'matroska', 'h264'],
  ['a.mp4', { 'c:v': 'libx264rgb' }, 'mp4', 'h264'],
  ['a.mp4', { 'c:v': 'mpeg4', 'q:v': 2 }, 'mp4', 'mpeg4'],
])('%s with %j is %s and %s', async (name, encoding, format, codec) => {
  await record(file(name), numberedFrames(12), { encoding });
  expect(inspect(file(name))).toMatchObject({
    codec_name: codec,
    format: { format_name: expect.stringContaining(format) },
  });
  expect(numbers(file(name))).toEqual(range(12));
  expect(await probe(file(name))).toMatchObject({
    format,
    codec,
    width: 64,
    frames: 12,
    duration: expect.closeTo(400, -1.5),
  });
  expect(file.list()).toEqual([name]);
});

test('movflags make a fragmented MP4', async () => {
  await record(file('a.mp4'), numberedFrames(12), { encoding: { movflags: 'frag_keyframe+empty_moov', g: 4 } });
  expect(boxes(file('a.mp4')).filter((name) => name === 'moof')).toHaveLength(3);
  expect(numbers(file('a.mp4'))).toEqual(range(12));
});

test("a GIF's palette is much nearer than ffmpeg's fixed one, and its holds keep their length", async () => {
  const source = raw(waves(0)).data.filter((_, i) => i % 4 < 3);
  await record(
    file('a.gif'),
    [
      [png(waves(0)), 0],
      [png(RED), 1000],
    ],
    { endTimestamp: 2000 },
  );
  ffmpeg(['-i', '-', file('fixed.gif')], png(waves(0)));
  const error = (name) => difference(decode(file(name))[0].data, source).mean;
  expect(error('a.gif')).toBeLessThan(error('fixed.gif') / 2);
  expect(packets(file('a.gif')).map(({ time }) => time)).toEqual([0, 1000, 1970]);
});

test.each([
  ['100%done: odd/f%02d.png', {}, ['f01.png', 'f12.png']],
  ['100%done: odd/f%d.jpg', {}, ['f1.jpg', 'f12.jpg']],
  ['100%done: odd/s%d.ts', { f: 'segment', segment_time: 0.2, g: 6 }, ['s0.ts', 's1.ts']],
  ['100%done: odd/a.m3u8', { hls_time: 0.2, g: 6 }, ['a.m3u8', 'a0.ts', 'a1.ts']],
  ['100%done: odd/a.mpd', { seg_duration: 0.2, g: 6 }, ['a.mpd', 'chunk-stream0-00002.m4s']],
])('%s is written as several files', async (name, encoding, some) => {
  await record(file(name), numberedFrames(12), { encoding });
  fs.renameSync(file('100%done: odd'), file('out'));
  expect(file.list('out')).toEqual(expect.arrayContaining(some));
  const parts = encoding.f ? some.map((part) => file('out', part)) : [file('out', name.split('/')[1])];
  if (name.endsWith('.mpd')) {
    const media = file
      .list('out')
      .filter((part) => part.endsWith('.m4s'))
      .sort((a, b) => b.startsWith('init') - a.startsWith('init'));
    expect(fs.readFileSync(parts[0], 'utf8')).toMatch(/type="static"/);
    fs.writeFileSync(
      (parts[0] = file('joined.mp4')),
      Buffer.concat(media.map((part) => fs.readFileSync(file('out', part)))),
    );
  }
  expect(parts.flatMap(numbers)).toEqual(range(12));
});

test.each(['a.m3u8', 'a.mpd', 'f%d.png'])('aborting %s removes all of its files', async (name) => {
  const writer = await VideoWriter.open(file(name), { encoding: name.endsWith('png') ? {} : { g: 30 } });
  for (const frame of numberedFrames(400)) await writer.write(frame);
  await until(() => file.list().length > 2);
  await writer.abort();
  expect(file.list()).toEqual([]);
});

test("framemd5 gives ffmpeg's hashes, and null gives no file", async () => {
  const frames = range(3).map((i) => png(waves(i)));
  await record(file('a.txt'), frames, { encoding: { f: 'framemd5', pix_fmt: 'rgb24' } });
  const hashes = (text) => String(text).match(/[\da-f]{32}/g);
  expect(hashes(fs.readFileSync(file('a.txt')))).toEqual(
    hashes(ffmpeg(['-f', 'image2pipe', '-i', '-', '-pix_fmt', 'rgb24', '-f', 'framemd5', '-'], Buffer.concat(frames))),
  );
  expect(await record(file('none'), frames, { encoding: { f: 'null' } })).toMatchObject({ frames: 3 });
  expect(file.list()).toEqual(['a.txt']);
});

test.each(['concat:a|b.mp4', 'pipe:1.mp4', "100%d it's é 日本.mp4", `${'x'.repeat(251)}.mp4`])(
  'the name %s is only a name',
  async (name) => {
    await record(file(name), [png(RED)]);
    expect(file.list()).toEqual([name]);
    expect(await probe(file(name))).toMatchObject({ frames: 1 });
    expect(colours(file(name))).toEqual(['RED']);
  },
);

test('a link is written through, not replaced', async () => {
  await record(file('real.mp4'), [png(RED)]);
  fs.symlinkSync('real.mp4', file('link.mp4'));
  await record(file('link.mp4'), [png(BLUE)]);
  expect(colours(file('real.mp4'))).toEqual(['BLUE']);
});

test('capabilities tells what the build has', () => {
  expect(capabilities()).toMatchObject({
    versions: { libavcodec: expect.stringMatching(/^\d+\.\d+\.\d+$/) },
    encoders: expect.arrayContaining(['libx264', 'libvpx-vp9']),
    muxers: expect.arrayContaining(['mp4', 'hls', 'segment']),
    filters: expect.arrayContaining(['scale', 'palettegen']),
  });
});

describe('a Writable', () => {
  test.each([{}, { preset: 'medium' }, { f: 'webm' }, { f: 'mpegts' }])(
    'takes a whole video with %j',
    async (encoding) => {
      const stream = fs.createWriteStream(file('a'));
      expect(await record(stream, numberedFrames(20), { encoding })).toMatchObject({ path: undefined, frames: 20 });
      expect(stream.writableFinished).toBe(true);
      expect(numbers(file('a'))).toEqual(range(20));
    },
  );

  test('that is not read holds the writes up, until it is', async () => {
    const stream = new PassThrough();
    const writer = await VideoWriter.open(stream, { encoding: { qp: 0 } });
    const frames = [1, 2].map((seed) => raw(noise(seed), 320, 240));
    let written = 0;
    const writing = (async () => {
      for (; written < 200; written++) await writer.write(frames[written % 2]);
      return writer.close();
    })();
    for (let before = -1; before !== written; await sleep(700)) before = written;
    expect(written).toBeLessThan(120);
    expect(stream.writableLength).toBeLessThan(2 << 20);
    stream.resume();
    expect((await writing).frames).toBe(200);
  });

  test.each([
    ['fails', /disk is gone/, () => new Writable({ write: (_, __, done) => done(new Error('disk is gone')) })],
    [
      'fails at its end',
      /upload refused/,
      () => new Writable({ write: (_, __, done) => done(), final: (done) => done(new Error('upload refused')) }),
    ],
    [
      'is destroyed',
      /Premature close/,
      () =>
        new Writable({
          write() {
            this.destroy();
          },
        }),
    ],
  ])('that %s passes its error on', async (_, message, make) => {
    await expect(record(make(), numberedFrames(100))).rejects.toEqual(failure('OUTPUT_FAILED', message));
  });

  test('is left usable when open fails', async () => {
    const stream = new PassThrough();
    await expect(VideoWriter.open(stream, { encoding: { f: 'hls' } })).rejects.toEqual(
      failure('INVALID_OPTION', /several files/),
    );
    await expect(VideoWriter.open(stream, { encoding: { preset: 'quick' } })).rejects.toEqual(
      failure('INVALID_OPTION'),
    );
    stream.end('sorry');
    await stream.toArray();
    await sleep(20);
    expect(stream.writableFinished).toBe(true);
  });
});
