// Sources whose clock or parameters start again, and the ends of audio.
const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { concat, mux, probe } = require('../..');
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
  tone,
} = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { GREEN, RED, noise, png, raw } = require('../support/images');
const { ffmpeg, inspect, packets } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const cat = (...paths) => Buffer.concat(paths.map((path) => fs.readFileSync(path)));
const H264 = ['-c:v', 'libx264', '-c:a', 'aac'];
const WRAP = 2 ** 33 / 90_000;

/** Two seconds with a flash and a beep, then two more. */
async function expectFourSeconds(source, extension = 'mp4') {
  expect(Math.abs((await probe(source)).duration - 4000)).toBeLessThan(120);
  const results = [
    await mux([source], file(`copied.${extension}`)),
    await mux([source], file('encoded.mkv'), { encoding: { preset: 'ultrafast', 'c:a': 'flac' } }),
    await concat([source], file('joined.mkv')),
  ];
  for (const { path, duration } of results) {
    expect([path, Math.abs(duration - 4000) < 120]).toEqual([path, true]);
    expectTimes(flashTimes(path), [200, 2200], 100);
    expectTimes(onsets(path), flashTimes(path), 40);
  }
}

test.each([
  ['ts', 'starts again', H264, 0, 0],
  ['ts', 'leaps ten minutes', H264, 0, 600],
  ['ts', 'goes back ten minutes', H264, 600, 0],
  ['ts', 'wraps', H264, WRAP - 2.4, WRAP - 0.37],
  ['mpg', 'starts again', ['-q', 2], 0, 0],
  ['flv', 'starts again', H264, 0, 0],
  ['webm', 'starts again', ['-c:v', 'libvpx', '-live', 1], 0, 0],
])('the clock of a .%s that %s is mended', async (extension, _, args, ...offsets) => {
  const parts = offsets.map((offset, i) =>
    make(file(`${i}.${extension}`), flashes(2, 2), beeps(2, 48000, 2), args, ['-output_ts_offset', offset]),
  );
  await expectFourSeconds(cat(...parts), extension === 'webm' ? 'webm' : 'mp4');
});

test('a true pause keeps its length', async () => {
  const frames = [
    [png(RED), 0],
    [png(GREEN), 60_000],
  ];
  const still = await record(file('still.ts'), frames, { encoding: { fps_mode: 'vfr' } });
  expect(await mux([still.path], file('a.mp4'))).toMatchObject({ duration: expect.closeTo(60_033, -2) });
  // Earlier releases wrote no tag of their own, and their colours tell.
  const untagged = await record(file('old.ts'), frames, {
    encoding: { fps_mode: 'vfr', metadata: 'service_provider=FFmpeg' },
  });
  expect((await probe(untagged.path)).duration).toBeGreaterThan(60_000);

  const holed = "select='not(between(t,1,14.99))'";
  const gap = make(file('gap.ts'), flashes(16, 15), beeps(16, 8000, 15), H264, ['-vf', holed, '-fps_mode', 'vfr']);
  const { path } = await mux([gap], file('b.mp4'));
  expectTimes(flashTimes(path), [200, 15_200], 5);
  expectTimes(onsets(path), [200, 15_200]);
  await mux([path], file('silent.ts'), { encoding: { an: true } });
  expect((await probe(file('silent.ts'))).duration).toBeCloseTo(16_000, -2);
});

test('probe and mux count from the first keyframe', async () => {
  const whole = fs.readFileSync(make(file('a.ts'), lavfi('testsrc2=s=64x48:r=30:d=4'), ['-c', 'libx264', '-g', 60]));
  const source = whole.subarray(188 * 20);
  expect([(await probe(source)).duration, (await mux([source], file('a.mp4'))).duration]).toEqual([2000, 2000]);
});

test.each([
  ['aac', 'm4a', ['-ac', 2], ['-ac', 6]],
  ['aac', 'm4a', ['-ar', 44100], ['-ar', 16000]],
  ['mp3', 'mp4', ['-ar', 44100], ['-ar', 24000, '-ac', 2]],
  ['ac3', 'mkv', ['-ac', 2], ['-ac', 6]],
  ['eac3', 'mkv', ['-ac', 2], ['-ac', 6]],
  ['ts', 'm4a', ['-c:a', 'aac', '-ac', 2], ['-c:a', 'aac', '-ac', 6]],
  ['ogg', 'mkv', ['-q:a', 1], ['-q:a', 6]],
  ['opus', 'mkv', [], []],
])('.%s files laid end to end go whole into .%s: %j, then %j', async (extension, to, ...settings) => {
  const source = cat(...settings.map((args, i) => make(file(`${i}.${extension}`), tone(400 + i * 400, 1), args)));
  const stream = new PassThrough();
  const [streamed] = await Promise.all([buffer(stream), mux([source], stream, { encoding: { f: 'matroska' } })]);
  fs.writeFileSync(file('streamed.mkv'), streamed);
  await mux([source], file(`muxed.${to}`));
  await mux([source], file(`asked.${to}`), { encoding: { c: 'copy' } });
  await concat([source], file(`joined.${to}`));
  for (const name of ['streamed.mkv', `muxed.${to}`, `asked.${to}`, `joined.${to}`]) {
    const audio = listen(file(name));
    const pitches = [heard(audio, 200, 900).pitch, heard(audio, 1300, 1950).pitch];
    expect([name, ...pitches, Math.abs(audio.length - 2050) < 200]).toEqual([name, 400, 800, true]);
  }
});

test.each(['mkv', 'mp4', 'wav'])('a .%s that another follows gets a warning', async (extension) => {
  const path = make(file(`a.${extension}`), tone(400, 0.2));
  const { warnings } = await mux([cat(path, path)], file('a.flac'));
  expect(warnings).toEqual([failure('TRACK_LEFT_OUT', /laid end to end/)]);
});

test('a video that changes its size on the way is fitted to its first', async () => {
  const parts = ['32x32', '64x64'].map((size, i) => make(file(`${i}.ts`), flashes(1), H264, ['-s', size]));
  const { streams, path } = await mux([cat(...parts)], file('a.mp4'));
  expect([streams[0].copied, inspect(path).width, packets(path).length]).toEqual([false, 32, 60]);
  expectTimes(flashTimes(path), [200, 1200], 5);
});

test('MP3 files laid end to end, each with its tags and cover, are one', async () => {
  const cover = ffmpeg(
    ['-f', 'rawvideo', '-pix_fmt', 'rgba', '-s', '64x48', '-i', '-', '-q', 1, '-f', 'mjpeg', '-'],
    raw(noise(1)).data,
  );
  fs.writeFileSync(file('cover.jpg'), cover);
  const tags = [
    '-i',
    file('cover.jpg'),
    '-map',
    0,
    '-map',
    1,
    '-c:v',
    'copy',
    '-metadata',
    'title=A',
    '-write_id3v1',
    1,
  ];
  const source = cat(...[400, 800, 600].map((pitch) => make(file(`${pitch}.mp3`), tone(pitch, 1, 24000), tags)));
  for (const name of ['a.wav', 'a.mp3']) {
    const audio = listen((await mux([source], file(name))).path);
    expect([0, 1100, 2150].map((at) => heard(audio, at, at + 850).pitch)).toEqual([400, 800, 600]);
    expect(audio.length).toBeLessThan(3200);
  }
});

test.each([
  ['mp3', 24000, []],
  ['mp3', 8000, []],
  ['mp3', 44100, []],
  ['m4a', 24000, []],
  ['m4a', 44100, ['-c:a', 'alac']],
  ['opus', 48000, []],
  ['ogg', 44100, []],
  ['flac', 44100, []],
  ['wav', 16000, []],
])('.%s at %i Hz %j keeps its first and last samples in every job', async (extension, rate, args) => {
  const source = make(file(`a.${extension}`), tone(1000, 0.7, rate), args);
  const jobs = [
    [700, await mux([source], file(`copied.${extension}`))],
    [700, await mux([source], file('copied.mp4'))],
    [700, await mux([source], file('decoded.wav'))],
    [400, await mux([{ source, start: 100, end: 500 }], file(`cut.${extension}`))],
    [400, await concat([{ source, start: 100, end: 500 }], file(`spliced.${extension}`))],
    [1400, await concat([source, source], file(`joined.${extension}`))],
  ];
  const outputs = jobs.flatMap(([, { path }], i) => ['-map', `${i}:a`, '-ar', 8000, '-f', 'f32le', `${path}.raw`]);
  ffmpeg([...jobs.flatMap(([, { path }]) => ['-i', path]), ...outputs]);
  for (const [length, { path }] of jobs) {
    const samples = new Float32Array(new Uint8Array(fs.readFileSync(`${path}.raw`)).buffer);
    const faint = [];
    for (let time = 0; time < length; time += 5)
      if (!(heard({ samples }, time, time + 5).level > 0.2)) faint.push(time);
    // ffmpeg plays an MP4's last packet whole, whatever its edit list says.
    expect([path, faint, samples.length / 8 - length < 75]).toEqual([path, [], true]);
  }
});
