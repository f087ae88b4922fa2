// A cut or a thumbnail reads the part that it needs, and gives what reading all would.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { concat, mux } = require('../..');
const { beeps, counting, expectTimes, make, onsets } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { ffmpeg, numbers } = require('../support/reader');
const { range } = require('../support/record');

const file = useFolder();
const top = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-seeking-'));
const long = (name) => path.join(top, name);
const copy = (name, ...args) => make(long(name), ['-i', long('a.mkv'), '-c', 'copy'], args);

// Two minutes, made large by filler, with B-frames and a keyframe every 1.5 s.
beforeAll(() => {
  const video = ['-preset', 'veryfast', '-g', 45, '-sc_threshold', 0, '-x264-params', 'filler=1'];
  const rate = ['-b:v', '1500k', '-maxrate', '1500k', '-bufsize', '100k'];
  make(long('a.mp4'), counting(120), beeps(120), video, rate, ['-c:a', 'aac', '-aac_coder', 'fast']);
  make(long('a.mkv'), ['-i', long('a.mp4'), '-c', 'copy']);
  copy('a.ts');
  copy('a.flv');
  // Its clock wraps after a minute.
  copy('wraps.ts', '-output_ts_offset', 2 ** 33 / 90_000 - 61);
  make(long('fragments.mp4'), ['-i', long('a.mp4'), '-c', 'copy', '-movflags', 'frag_keyframe+delay_moov']);
});
afterAll(() => fs.rmSync(top, { recursive: true }));

/** The share of the source that the work reads. */
async function shareRead(source, work) {
  const read = () => Number(/rchar: (\d+)/.exec(fs.readFileSync('/proc/self/io', 'utf8'))[1]);
  const before = read();
  await work();
  return (read() - before) / fs.statSync(source).size;
}

const framesOf = (cuts) => cuts.flatMap(([from, to]) => range((to - from) * 30, from * 30).map((frame) => frame % 24));
const clipsOf = (source, cuts) => cuts.map(([from, to]) => ({ source, start: from * 1000, end: to * 1000 }));

test.each(['a.mp4', 'fragments.mp4', 'a.mkv', 'a.ts', 'wraps.ts'])(
  '%s is cut to the frame, from little of it',
  async (name) => {
    const source = long(name);
    // Out of order, on keyframes and between them, overlapping, and to the end.
    const cuts = [
      [100, 102],
      [30, 33],
      [31, 32],
      [34, 35],
      [0, 1],
      [119, 120],
    ];
    expect(await shareRead(source, () => concat(clipsOf(source, cuts), file('a.mp4')))).toBeLessThan(0.5);
    expect(numbers(file('a.mp4'))).toEqual(framesOf(cuts));
    expectTimes(
      onsets(file('a.mp4')),
      range(9).map((second) => second * 1000 + 200),
      40,
    );

    expect(await shareRead(source, () => mux([{ source, start: 110_510 }], file('a.png')))).toBeLessThan(0.2);
    expect(numbers(file('a.png'))).toEqual([(110.5 * 30) % 24]);
    await expect(concat([{ source, start: 130_000 }], file('b.mp4'))).rejects.toEqual(
      failure('NO_FRAMES', /lasts 120\d{3} ms/),
    );
  },
);

test('a format with no index is read a few times for all of its cuts, not once for each', async () => {
  const cuts = range(12).map((i) => [60 + 5 * i, 61 + 5 * i]);
  const mp3 = make(long('a.mp3'), ['-i', long('a.mp4'), '-vn', '-b:a', '320k', '-compression_level', 9]);
  const wav = make(long('a.wav'), ['-i', long('a.mp4')]);
  for (const [source, target, most] of [
    [long('a.flv'), 'a.mp4', 4],
    [mp3, 'a.wav', 4],
    [wav, 'b.wav', 0.9],
  ]) {
    const work = () => concat(clipsOf(source, cuts), file(target), { mismatch: 'encode' });
    expect(await shareRead(source, work)).toBeLessThan(most);
    expectTimes(
      onsets(file(target), target === 'a.mp4'),
      range(12).map((second) => second * 1000 + 200),
      40,
    );
  }
  expect(numbers(file('a.mp4'))).toEqual(framesOf(cuts));
});

test.each([
  ['starts again', 0],
  ['leaps', 600],
])('in an MPEG-TS whose clock %s, a time counts along all of it', async (_, offset) => {
  const half = (...args) =>
    ffmpeg(['-i', long('a.mp4'), '-an', '-c', 'copy', '-frames:v', 900, ...args, '-f', 'mpegts', '-']);
  fs.writeFileSync(file('a.ts'), Buffer.concat([half(), half('-output_ts_offset', offset)]));
  await mux([{ source: file('a.ts'), start: 41_010 }], file('a.png'));
  await concat(clipsOf(file('a.ts'), [[41, 42]]), file('a.mp4'));
  expect([...numbers(file('a.png')), ...numbers(file('a.mp4'))]).toEqual([(11 * 30) % 24, ...framesOf([[11, 12]])]);
});
