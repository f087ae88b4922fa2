const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { concat, probe } = require('../..');
const { ROOT, failure, run, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { FINISHED, boxes, ffmpeg, inspect, numbers, packets } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const ours = async (name, count, from, encoding) =>
  (await record(file(name), numberedFrames(count, from), { encoding })).path;

function theirs(name, count, from, ...args) {
  ffmpeg(
    ['-f', 'image2pipe', '-r', 30, '-i', '-', ...args, '-pix_fmt', 'yuv420p', file(name)],
    Buffer.concat(numberedFrames(count, from)),
  );
  return file(name);
}

function expectContinuous(video, count) {
  expect(numbers(video)).toEqual(range(count).map((i) => i % 24));
  const times = packets(video).map(({ time }) => time);
  expect(times.filter((time, i) => Math.abs(time - times[0] - (i * 1000) / 30) > 1.5)).toEqual([]);
}

test('any clips, with and without B-frames, join into continuous frames', async () => {
  const clip = fc.record({
    count: fc.integer({ min: 1, max: 12 }),
    preset: fc.constantFrom('ultrafast', 'medium'),
    crf: fc.constantFrom(10, 18),
  });
  const property = fc.asyncProperty(fc.array(clip, { minLength: 1, maxLength: 4 }), async (clips) => {
    let total = 0;
    const inputs = [];
    for (const { count, ...encoding } of clips)
      inputs.push(await ours(`${inputs.length}.mp4`, count, (total += count) - count, encoding));
    expect((await concat(inputs, file('all.mp4'))).duration).toBeCloseTo((total * 1000) / 30);
    expectContinuous(file('all.mp4'), total);
    expect(inspect(file('all.mp4')).duration).toBeCloseTo((total * 1000) / 30, -0.5);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test.each(['mp4', 'mkv', 'ts'])("ffmpeg's own .%s files join", async (extension) => {
  await concat([theirs(`a.${extension}`, 12, 0), theirs(`b.${extension}`, 12, 12)], file(`all.${extension}`));
  expectContinuous(file(`all.${extension}`), 24);
});

test("ffmpeg's files join with ours, and the output may be an input", async () => {
  await concat([await ours('a.mp4', 6, 0), theirs('b.mkv', 12, 6), await ours('c.mp4', 6, 18)], file('a.mp4'));
  expectContinuous(file('a.mp4'), 24);
  expect(boxes(file('a.mp4'))).toEqual(FINISHED);
  expect(file.list()).toEqual(['a.mp4', 'b.mkv', 'c.mp4']);
});

test('audio stays in step over many inputs', async () => {
  // Each second starts with a beep.
  const sound = ['-f', 'lavfi', '-i', 'aevalsrc=if(between(t\\,0.2\\,0.3)\\,sin(6000*t)):s=44100:d=1'];
  await concat(Array(20).fill(theirs('a.mp4', 30, 0, ...sound)), file('all.mp4'));
  const samples = new Int16Array(new Uint8Array(ffmpeg(['-i', file('all.mp4'), '-vn', '-f', 's16le', '-'])).buffer);
  const onsets = range(20).map(
    (second) => samples.subarray(second * 44100).findIndex((sample) => sample > 8000) / 44.1,
  );
  expect(onsets.filter((onset) => Math.abs(onset - 200) > 15)).toEqual([]);
  expect(packets(file('all.mp4')).at(-1).time).toBeCloseTo(20_000 - 33.3, 0);
});

test.each([
  ['size is 32x32, but .* 64x48', async () => (await record(file('b.mp4'), [png(RED, 32, 32)])).path],
  ['codec is mpeg4', () => ours('b.mp4', 2, 0, { c: 'mpeg4' })],
  ['pixel format is yuv444p', () => ours('b.mp4', 2, 0, { pix_fmt: 'yuv444p' })],
  ['pixel aspect ratio is 3:2', () => ours('b.mp4', 2, 0, { aspect: 2 })],
  ['number of audio tracks is 1', () => theirs('b.mp4', 2, 0, '-f', 'lavfi', '-i', 'sine=d=0.1')],
])('an input that differs is named: %s', async (difference, make) => {
  const inputs = [await ours('a.mp4', 2, 0), await make()];
  await expect(concat(inputs, file('a.mp4'))).rejects.toEqual(
    failure('INCOMPATIBLE_INPUTS', new RegExp(`Cannot join "${inputs[1]}".*${difference}`)),
  );
  expect(numbers(file('a.mp4'))).toEqual([0, 1]);
  expect(file.list()).toHaveLength(2);
});

test('inputs that are missing, cut, no video or a playlist are refused', async () => {
  const good = await ours('a.mp4', 20, 0);
  fs.writeFileSync(file('cut.mp4'), fs.readFileSync(good).subarray(0, -30));
  fs.writeFileSync(file('list.mp4'), 'ffconcat version 1.0\nfile a.mp4\n');
  for (const bad of [file('none.mp4'), file('cut.mp4'), file('list.mp4'), __filename, file()]) {
    await expect(concat([good, bad], file('all.mp4'))).rejects.toEqual(failure('INPUT_UNREADABLE', bad));
  }
  await expect(concat([], file('all.mp4'))).rejects.toEqual(failure('INVALID_ARGUMENT'));
  await expect(concat([good, good], file('all.webm'))).rejects.toEqual(
    failure('INCOMPATIBLE_INPUTS', /h264 .* into webm/),
  );
  expect(file.list()).toEqual(['a.mp4', 'cut.mp4', 'list.mp4']);
});

test('more inputs than open files, and more chapters than 255', async () => {
  const clip = await ours('a.mp4', 3, 0);
  await concat(
    range(1200).map((i) => ({ path: clip, title: `t${i}` })),
    file('all.mp4'),
  );
  expect(inspect(file('all.mp4')).chapters).toEqual(range(1200).map((i) => ({ title: `t${i}`, start: i * 100 })));
  expect(await probe(file('all.mp4'))).toMatchObject({ frames: 3600, duration: 120_000 });
});

// beamcoder is one of the benchmark's peers, and is there after `npm run bench`.
const BEAMCODER = path.join(ROOT, 'scripts/bench/node_modules/beamcoder');
(fs.existsSync(`${BEAMCODER}/build/Release/beamcoder.node`) ? test : test.skip)(
  'beamcoder reads the result alike',
  async () => {
    await concat(
      [await ours('a.mp4', 10, 0, { preset: 'fast' }), await ours('b.mp4', 10, 10, { preset: 'fast' })],
      file('all.mp4'),
    );
    const script = `require(${JSON.stringify(BEAMCODER)}).demuxer('file:all.mp4').then(async (input) => {
    const times = [];
    for (let packet; (packet = await input.read()); ) times.push((packet.pts * 30) / input.streams[0].time_base[1]);
    console.log(JSON.stringify(times.sort((a, b) => a - b)));
    process.exit();
  })`;
    const { stdout } = await run(process.execPath, ['-e', script], { cwd: file() });
    expect(JSON.parse(stdout.trim().split('\n').at(-1))).toEqual(range(20));
  },
);
