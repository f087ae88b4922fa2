// The file's times are the times asked for, whoever reads them.
const fs = require('node:fs');
const { VideoWriter, concat, mux, probe, recover } = require('../..');
const { make, rgb } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, noise, numbered, png, raw } = require('../support/images');
const { FINISHED, boxes, colours, inspect, numbers, packets, scenes } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const GAPS = [RED, GREEN, BLUE].map((colour, i) => [png(colour), i * 10_000]);
const BURSTS = range(21).map((i) => [png(numbered(i)), Math.floor(i / 7) * 10_000 + (i % 7) * 100]);

describe.each([
  ['a.mp4', { fps_mode: 'vfr', preset: 'medium' }],
  ['a.mp4', { fps_mode: 'vfr', c: 'mpeg4', bf: 2, q: 2 }],
  ['a.mov', { fps_mode: 'vfr' }],
  ['a.mkv', { fps_mode: 'vfr', preset: 'medium' }],
  ['a.webm', { fps_mode: 'vfr' }],
  ['a.mp4', { r: 10, preset: 'medium' }],
])('%s with %j', (name, encoding) => {
  test.each([
    ['gaps', GAPS],
    ['bursts', BURSTS],
  ])('lasts 30 s with %s', async (_, frames) => {
    const { path, duration } = await record(file(name), frames, { encoding, endTimestamp: 30_000 });
    const joined = await concat([path, path], file(`two-${name}`));
    for (const [video, length] of [
      [path, duration],
      [joined.path, joined.duration / 2],
    ]) {
      const copies = video === path ? 1 : 2;
      const read = inspect(video);
      const track = read.streams[0].duration ?? read.duration / 1000;
      const lengths = [length * copies, (await probe(video)).duration, read.duration, track * 1000];
      expect(lengths.map((one) => Math.round(one / copies / 4) * 4)).toEqual(Array(4).fill(30_000));
    }
    const times = packets(joined.path).map(({ time }) => Math.round(time));
    expect(times).toEqual(expect.arrayContaining(frames.flatMap(([, time]) => [time, time + 30_000])));
  });
});

test('probe gives the average of a rate that varies, and the rotation', async () => {
  await record(file('a.mp4'), GAPS, { encoding: { fps_mode: 'vfr' }, endTimestamp: 30_000 });
  expect(await probe(file('a.mp4'))).toMatchObject({ frameRate: 0.1, rotation: 0, audio: [] });
  for (const degrees of [90, 180, 270]) {
    make(file('b.mp4'), ['-i', file('a.mp4'), '-c', 'copy', '-metadata:s:v', `rotate=${degrees}`]);
    const counterclockwise = inspect(file('b.mp4')).side_data_list[0].rotation;
    expect((await probe(file('b.mp4'))).rotation).toBe((360 - counterclockwise) % 360);
  }
  for (const name of ['c.mp4', 'c.mkv', 'c.ts'])
    expect((await probe(make(file(name), rgb('64x48', '30000/1001')))).frameRate).toBeCloseTo(29.97, 2);
});

test.each([
  ['libx264', 'mp4'],
  ['libx264', 'mkv'],
  ['libx265', 'mp4'],
  ['libvpx-vp9', 'mp4'],
])('what an edit list hides in %s stays hidden in a joined .%s', async (codec, extension) => {
  const quiet = codec === 'libx265' ? ['-x265-params', 'log-level=none'] : [];
  make(file('rgb.mp4'), rgb(), ['-c', codec, '-pix_fmt', 'yuv420p', ...quiet]);
  const cut = make(file('cut.mp4'), ['-ss', 1.5, '-i', file('rgb.mp4'), '-c', 'copy']);
  expect(await probe(cut)).toMatchObject({ frames: 45, duration: 1500 });
  const { path, duration } = await concat([cut, cut], file(`all.${extension}`));
  const once = [...Array(15).fill('GREEN'), ...Array(30).fill('BLUE')];
  expect(colours(path)).toEqual([...once, ...once]);
  expect([duration, inspect(path).duration]).toEqual([3000, 3000]);
});

test.each([1, 2, 7, 40])('%i stray bytes after a MOV are no cut', async (count) => {
  const path = make(file('a.mov'), rgb(), ['-pix_fmt', 'yuv420p']);
  fs.appendFileSync(path, Buffer.alloc(count, count % 2 ? 0 : 10));
  expect(scenes((await concat([path], file('b.mp4'))).path)).toEqual(['RED', 'GREEN', 'BLUE']);
});

test('a cut MPEG-TS recovers to its whole frames only', async () => {
  const speckled = (i) => raw((x, y) => (y < 16 ? noise(i * 999 + x * 31 + y + 1)() : numbered(i)));
  const whole = fs.readFileSync((await record(file('a.ts'), range(8).map(speckled), { encoding: { crf: 10 } })).path);
  const counts = new Set();
  for (let length = whole.length - 188 * 2; length > whole.length / 2; length -= 188 * 3 + (counts.size % 2) * 50) {
    fs.writeFileSync(file('b.partial.ts'), whole.subarray(0, length));
    if (length % 188)
      await expect(concat([file('b.partial.ts')], file('c.ts'))).rejects.toEqual(failure('INPUT_UNREADABLE'));
    const { path, frames } = await recover(file('b.partial.ts'));
    if (!counts.has(frames)) expect(numbers(path)).toEqual(range(frames));
    counts.add(frames);
  }
  expect(counts.size).toBeGreaterThan(2);
});

test.each([
  ['mp4', []],
  ['mp4', ['Pay', 'Receipt']],
  ['mov', ['Pay', 'Receipt']],
])(
  'a large .%s with the chapters %j has its index in front, whether the room for it suffices or not',
  async (extension, titles) => {
    const heavy = [1, 2].map((seed) => raw(noise(seed), 640, 480));
    const frames = [...range(24).map((i) => heavy[i % 2]), ...numberedFrames(240)];
    const writer = await VideoWriter.open(file(`a.${extension}`), { encoding: { qp: 1, r: 1000, fps_mode: 'vfr' } });
    // So uneven and so close that mux, which does not count them first, leaves too little room.
    for (const [i, frame] of frames.entries()) await writer.write(frame, { timestamp: i * 3 + (i % 2) });
    titles.forEach((title, i) => writer.addChapter(title, { timestamp: i * 300 }));
    titles.forEach((title, i) => writer.addCaption(title, { timestamp: i * 300, duration: 100 }));
    const { path } = await writer.close();
    const copies = [await concat([path], file(`b.${extension}`)), await mux([path], file(`c.${extension}`))];
    for (const video of [path, ...copies.map((copy) => copy.path)]) {
      expect(fs.statSync(video).size).toBeGreaterThan(8 << 20);
      expect(boxes(video)).toEqual(FINISHED);
      expect(numbers(video).slice(24)).toEqual(range(240).map((i) => i % 24));
      expect(inspect(video).chapters.map(({ title }) => title)).toEqual(titles);
    }
  },
);
