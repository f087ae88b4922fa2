// concat with sound, cuts and clips that differ.
const fs = require('node:fs');
const fc = require('fast-check');
const { capabilities, concat, probe } = require('../..');
const { beeps, counting, expectTimes, flashTimes, flashes, listen, make, onsets, rgb } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { GREEN, png } = require('../support/images');
const { captions, colours, decode, ffprobe, inspect, nameOf, numbers, packets, scenes } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const X265 = ['-c:v', 'libx265', '-x265-params', 'log-level=none'];

describe('audio', () => {
  test.each([
    ['mp4', 'aac', 44100],
    ['mp4', 'aac', 16000],
    ['mp4', 'libmp3lame', 44100],
    ['mp4', 'libopus', 48000],
    ['mov', 'pcm_s16le', 44100],
    ['mkv', 'flac', 44100],
    ['mkv', 'ac3', 48000],
    ['ts', 'aac', 48000],
    ['webm', 'libopus', 16000],
    ['webm', 'libvorbis', 44100],
  ])('in .%s, as %s at %i Hz, has its gaps filled', async (extension, codec, rate) => {
    const clip = make(file(`a.${extension}`), flashes(2, 2), beeps(1.7, rate, 2), [
      '-c:a',
      codec,
      '-deadline',
      'realtime',
    ]);
    const { path, duration } = await concat(Array(5).fill(clip), file(`all.${extension}`));
    expect(duration).toBe(10_000);
    expectTimes(
      onsets(path),
      range(5).map((i) => i * 2000 + 200),
    );
    expect(Math.abs(listen(path).length - 10_000)).toBeLessThan(60);
  });

  test.each([
    ['mp4', 'aac'],
    ['webm', 'libopus'],
    ['mp4', 'libopus'],
  ])('in .%s, as %s, is in step after 200 clips', async (extension, codec) => {
    const clip = make(file(`a.${extension}`), flashes(0.5), beeps(0.5, 48000), ['-c:a', codec]);
    const { path } = await concat(Array(200).fill(clip), file(`all.${extension}`));
    expect(flashTimes(path)).toHaveLength(200);
    expectTimes(onsets(path), flashTimes(path));
  });

  test('of Opus from 16 kHz keeps every packet', async () => {
    const clip = make(file('a.webm'), flashes(3), beeps(3, 16000));
    const { path } = await concat([clip, clip], file('all.webm'));
    expect(packets(path, 'a')).toHaveLength(2 * packets(clip, 'a').length);
    expectTimes(
      onsets(path),
      range(6).map((i) => i * 1000 + 200),
      10,
    );
  });

  test('joins with no pictures', async () => {
    const clips = ['a.mp3', 'b.m4a'].map((name) => make(file(name), beeps(1)));
    expectTimes(onsets((await concat([clips[0], clips[0], clips[0]], file('all.mp3'))).path, false), [200, 1200, 2200]);
    expectTimes(onsets((await concat(clips, file('all.m4a'), { mismatch: 'encode' })).path, false), [200, 1200]);
  });
});

describe('a cut', () => {
  test.each([
    ['mp4', ['-g', 20, '-bf', 3]],
    ['mkv', ['-g', 20, '-x264-params', 'open-gop=1']],
    ['ts', ['-c', 'libx264', '-g', 20]],
    ['ts', ['-g', 20, '-bf', 2, '-q', 2]],
    ['webm', ['-g', 20, '-deadline', 'realtime', '-crf', 10]],
    ['mp4', ['-c', 'mpeg4', '-g', 20, '-bf', 2, '-q', 2]],
    ['mp4', [...X265, '-g', 20]],
  ])('of .%s with %j is exact to the frame', async (extension, args) => {
    const source = make(file(`a.${extension}`), counting(2.5), args);
    const cut = fc
      .tuple(fc.nat(70), fc.integer({ min: 1, max: 50 }))
      .map(([from, count]) => [from, Math.min(75, from + count)]);
    const property = fc.asyncProperty(fc.array(cut, { minLength: 3, maxLength: 3 }), async (cuts) => {
      const inputs = cuts.map(([from, to]) => ({ source, start: Math.round(from / 0.03), end: Math.round(to / 0.03) }));
      const expected = cuts.flatMap(([from, to]) => range(to - from, from).map((i) => i % 24));
      const { path, duration } = await concat(inputs, file(`all.${extension}`));
      expect(numbers(path)).toEqual(expected);
      expect(duration).toBeCloseTo(expected.length / 0.03, -0.7);
      const times = packets(path).map(({ time }) => time);
      expect(times.filter((time, i) => Math.abs(time - times[0] - i / 0.03) > 2.5)).toEqual([]);
    });
    await fc.assert(property, { seed: 2, numRuns: 3, endOnFailure: true });
  });

  test('encodes only up to the next keyframe, and takes its audio, chapters and captions along', async () => {
    const before = (writer) => [
      writer.addChapter('Late', { timestamp: 2000 }),
      writer.addCaption('said', { timestamp: 1000, duration: 1000 }),
    ];
    const frames = range(120).map((i) => png([i * 2, 90, 90]));
    const audio = make(file('song.wav'), beeps(4));
    const source = (await record(file('a.mp4'), frames, { encoding: { g: 30 }, audio, before })).path;
    const { path, chapters } = await concat([{ source, start: 1500, end: 3500, title: 'Cut' }], file('b.mp4'));
    const sizes = (video) =>
      packets(video)
        .filter(({ key }) => !key)
        .map(({ size }) => size);
    expect(sizes(path).slice(-43)).toEqual(sizes(source).slice(58, 58 + 43));
    expectTimes(onsets(path), [700, 1700], 5);
    expect(chapters.map(({ title, start }) => [title, start])).toEqual([
      ['Cut', 0],
      ['Late', 500],
    ]);
    expect(captions(path)).toEqual([{ text: 'said', start: 0, end: 500 }]);
    expect(inspect(path).duration).toBe(2000);
  });

  test('within a long frame keeps that frame, and one past the end is refused', async () => {
    const source = make(file('a.mp4'), rgb(), ['-pix_fmt', 'yuv420p', '-vf', 'fps=1']);
    const { path } = await concat([{ source, start: 1500, end: 2250 }], file('b.mp4'));
    expect([scenes(path), inspect(path).duration]).toEqual([['GREEN', 'BLUE'], 750]);
    await expect(concat([{ source, start: 4000 }], path)).rejects.toEqual(failure('NO_FRAMES', /lasts 3000 ms/));
  });
});

describe('clips that a player would play as one', () => {
  test.each([
    ['x265 at two qualities', ['a.mp4', [...X265, '-crf', 10]], ['b.mp4', [...X265, '-crf', 20]]],
    ['x265 at two presets', ['a.mp4', [...X265, '-preset', 'ultrafast']], ['b.mkv', [...X265, '-preset', 'slow']]],
    ['MP4 and MPEG-TS', ['a.mp4', []], ['b.ts', ['-c', 'libx264', '-preset', 'ultrafast']]],
    ['AVI with B-frames and a bare stream', ['a.avi', ['-c', 'libx264']], ['b.h264', []]],
  ])('join: %s', async (_, ...clips) => {
    const [a, b] = clips.map(([name, args]) => make(file(name), counting(0.8), args));
    const { path, warnings } = await concat([a, b], file('all.mp4'));
    // The second join must notice that the first one's headers change on the way.
    await concat([path, a], path);
    expect([numbers(path), warnings]).toEqual([range(72).map((i) => i % 24), []]);
    expect(ffprobe(path, '-show_streams').streams[0].codec_name).toBe(inspect(a).codec_name);
  });

  test('join with an empty audio track, and warn of CEA-608', async () => {
    const plain = make(file('a.mov'), counting(0.8));
    fs.writeFileSync(
      file('cc.scc'),
      'Scenarist_SCC V1.0\n\n00:00:00:05\t9420 9420 c8e9 942f 942f\n\n00:00:00:15\t942c 942c\n',
    );
    const captioned = make(file('b.mov'), ['-i', plain, '-i', file('cc.scc'), '-map', 0, '-map', 1, '-c', 'copy']);
    const empty = make(file('c.mkv'), ['-i', plain], beeps(1), [
      '-c:v',
      'copy',
      '-c:a',
      'aac',
      '-af',
      'atrim=end_sample=0',
    ]);
    const { path, warnings } = await concat([plain, captioned, empty], file('all.mp4'));
    expect(numbers(path)).toHaveLength(72);
    expect(warnings).toEqual([failure('TRACK_LEFT_OUT', /b\.mov.*eia_608/)]);
  });
});

test("mismatch: 'encode' fits clips to the first, with silence for one that has no sound", async () => {
  const first = make(file('a.mp4'), flashes(1), beeps(1), ['-s', '64x48']);
  const wide = make(file('b.webm'), rgb('128x48', 10), ['-deadline', 'realtime', '-pix_fmt', 'yuv420p']);
  const other = make(file('c.mkv'), flashes(1), beeps(1, 16000), ['-c:a', 'flac', '-ac', 2, '-pix_fmt', 'yuv444p']);
  const inputs = [first, wide, { source: png(GREEN, 20, 15), end: 500 }, fs.createReadStream(other)];
  const { path, duration } = await concat(inputs, file('all.mp4'), { mismatch: 'encode' });
  expect(await probe(path)).toMatchObject({
    codec: 'h264',
    width: 64,
    height: 48,
    duration,
    audio: [{ codec: 'aac', sampleRate: 44100 }],
  });
  expect(duration).toBeCloseTo(5500, -1);
  expect(scenes(path)).toEqual(['BLACK', 'WHITE', 'BLACK', 'RED', 'GREEN', 'BLUE', 'GREEN', 'BLACK', 'WHITE', 'BLACK']);
  expect([2, 24, 45].map((y) => nameOf(decode(path)[35].at(32, y)))).toEqual(['BLACK', 'RED', 'BLACK']);
  expectTimes(onsets(path), [200, 4700]);
  expectTimes(flashTimes(path), [200, 4700], 5);
  await concat([wide, first], file('all.webm'), { mismatch: 'encode' });
  expectTimes(onsets(file('all.webm')), [3200]);
});

test('concat writes to a stream, takes options, and tells its progress', async () => {
  const clip = make(file('a.mp4'), rgb(), beeps(3), ['-pix_fmt', 'yuv420p']);
  const progress = [];
  const result = await concat([fs.readFileSync(clip), clip], fs.createWriteStream(file('b')), {
    encoding: { f: 'matroska', metadata: 'title=Both', an: true },
    onProgress: (step) => progress.push(step),
  });
  expect(result).toMatchObject({ path: undefined, duration: 6000 });
  expect(progress.at(-1)).toEqual({ time: 6000, duration: 6000 });
  expect(inspect(file('b'))).toMatchObject({
    streams: { length: 1 },
    format: { format_name: 'matroska,webm', tags: { title: 'Both' } },
  });
  expect(colours(file('b'))).toHaveLength(180);
  await concat([clip, clip], file('c.mp4'), { encoding: { s: '32x24', preset: 'ultrafast' } });
  expect(await probe(file('c.mp4'))).toMatchObject({ width: 32, frames: 180, duration: 6000 });
});

(capabilities().encoders.includes('libx265') ? test : test.skip)(
  'a build with x265 writes HEVC, and cuts it without leaving it',
  async () => {
    const encoding = { c: 'libx265', 'x265-params': 'log-level=none:open-gop=0', g: 10 };
    const { path } = await record(file('a.mp4'), numberedFrames(24), { encoding });
    expect(numbers(path)).toEqual(range(24));
    expect((await concat([{ source: path, start: 100 }], path)).warnings).toEqual([]);
    expect([inspect(path).codec_name, numbers(path)]).toEqual(['hevc', range(21, 3)]);
  },
);
