const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { mux, probe } = require('../..');
const {
  beeps,
  counting,
  expectTimes,
  flashTimes,
  flashes,
  heard,
  lavfi,
  listen,
  make,
  onsets,
  rgb,
  tone,
} = require('../support/clips');
const { ROOT, failure, run, runScript, useFolder } = require('../support/files');
const { BLUE, RED, WHITE, png, sharpOf } = require('../support/images');
const { expectAlike } = require('../support/likeness');
const {
  captions,
  colours,
  decode,
  ffmpeg,
  ffprobe,
  inspect,
  nameOf,
  numbers,
  packets,
  scenes,
} = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const shelf = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-test-'));
const input = (name) => path.join(shelf, name);
const summary = ({ streams }) => streams.map(({ codec, copied }) => `${codec}${copied ? '' : '*'}`).join(' ');

beforeAll(() => {
  const rising = lavfi("aevalsrc='0.5*sin(2*PI*(300+200*floor(t))*t)':s=44100:d=3");
  make(input('video.mp4'), rgb('160x120'), rising, ['-pix_fmt', 'yuv420p']);
  make(input('upload.mov'), counting(1, '320x240'), tone(700, 1, 48000), ['-c:v', 'prores_ks', '-c:a', 'pcm_s24le']);
  make(input('voice.wav'), tone(440, 2));
  make(input('music.wav'), tone(100, 0.7));
  make(input('six.flac'), tone(900, 1), ['-ac', 6]);
  fs.writeFileSync(input('logo.png'), png(WHITE, 32, 24));
  fs.writeFileSync(
    input('recorded.webm'),
    ffmpeg([...rgb(), ...tone(500, 3), '-c:v', 'libvpx', '-f', 'webm', '-live', 1, '-']),
  );
  make(input('covered.mp3'), ['-i', input('voice.wav'), '-i', input('logo.png'), '-map', 0, '-map', 1, '-c:v', 'copy']);
  make(
    input('two.mkv'),
    ['-i', input('video.mp4'), '-i', input('voice.wav'), '-map', 0, '-map', 1, '-c:v', 'copy', '-c:a', 'aac'],
    [...['-metadata:s:a:0', 'language=eng', '-metadata:s:a:1', 'language=fra', '-metadata', 'title=Two']],
  );
});
afterAll(() => fs.rmSync(shelf, { recursive: true }));

const RECIPES = [
  ...fs
    .readFileSync(path.join(ROOT, 'docs/recipes.md'), 'utf8')
    .matchAll(/^## (.*)\n+```sh\n(.*)\n```[^`]*```js\n([^`]*)```/gm),
];

test.each(RECIPES.map((match) => match.slice(1)))(
  'the recipe "%s" makes what its ffmpeg command makes',
  async (_, command, code) => {
    expect(RECIPES).toHaveLength(10);
    fs.cpSync(shelf, file(), { recursive: true });
    const name = command.split(' ').at(-1);
    expect(
      await run('bash', ['-c', `${command.replace(/ (\S+)$/, ' theirs-$1')} -v error`], {
        cwd: file(),
        env: { ...process.env, LD_PRELOAD: '' },
      }),
    ).toMatchObject({ status: 0 });
    expect(await runScript(`const { concat, mux } = framereel; ${code}`, { cwd: file() })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expectAlike(file(name), file(`theirs-${name}`));
  },
);

// A star marks a stream that is encoded. The last column is what ffmpeg needs beside the options to do the same.
test.each([
  ['video.mp4', 'mkv', '', 'h264 aac', '-c copy'],
  ['video.mp4', 'webm', '', 'vp9* opus*', '-deadline realtime'],
  ['video.mp4', 'wav', '-ar 16000 -ac 2', 'pcm_s16le*', ''],
  ['video.mp4', 'm4a', '-vn', 'aac', '-c copy'],
  ['video.mp4', 'gif', '-r 5', 'gif*', '-vf split[a][b];[a]palettegen[p];[b][p]paletteuse'],
  ['video.mp4', 'mp4', '-an -ss 0.5 -t 1', 'h264*', ''],
  ['video.mp4', 'mp4', '-vf setpts=PTS/2 -af atempo=2', 'h264* aac*', ''],
  ['video.mp4', 'ts', '-af afade=in:d=1,volume=0.5 -ss 0.5', 'h264* aac*', '-c:v libx264 -c:a aac'],
  ['video.mp4', 'mov', '-c:v prores_ks -c:a pcm_s24le -frames:v 10 -t 0.333', 'prores* pcm_s24le*', ''],
  ['voice.wav', 'flac', '-af adelay=500,apad=whole_dur=3', 'flac*', ''],
  ['voice.wav', 'ogg', '-af loudnorm -ar 44100', 'vorbis*', ''],
  ['voice.wav', 'ac3', '-b:a 96k', 'ac3*', ''],
  ['upload.mov video.mp4 six.flac', 'mkv', '-crf 20 -c:a flac -t 1', 'h264* flac*', '-pix_fmt yuv420p'],
  ['recorded.webm covered.mp3', 'mkv', '-map 0:v -map 1:a -map 0:s? -t 2', 'vp8 mp3', '-c copy'],
  ['two.mkv', 'mp4', '-map 0 -map -0:a:0', 'h264 aac', '-c copy'],
  ['two.mkv', 'mkv', '-map 0:m:language:fra -map 0:1 -c:a:0 libopus -ac:1 2 -c:a:1 flac', 'opus* flac*', ''],
  ['video.mp4 video.mp4', 'mp4', '-filter_complex [0:v][1:v]hstack[v] -map [v] -map 0:a', 'h264* aac', '-c:a copy'],
  [
    'video.mp4 video.mp4',
    'mp4',
    '-filter_complex xfade=duration=1:offset=2;acrossfade=d=1',
    'h264* aac*',
    '-pix_fmt yuv420p',
  ],
  ['voice.wav music.wav', 'wav', '-filter_complex amix=inputs=2', 'pcm_s16le*', ''],
])('%s into .%s with "%s" gives %s, as ffmpeg does', async (names, extension, options, streams, more) => {
  const inputs = names.split(' ').map(input);
  const words = (text) => text.split(' ').filter(Boolean);
  const result = await mux(inputs, file(`a.${extension}`), { encoding: words(options) });
  expect([summary(result), result.warnings]).toEqual([streams, []]);
  make(
    file(`b.${extension}`),
    inputs.flatMap((one) => ['-i', one]),
    words(more),
    words(options),
  );
  expectAlike(file(`a.${extension}`), file(`b.${extension}`));
  // When it lowers the rate, ffmpeg 5.1 adds a frame at the end.
  const length = options === '-r 5' ? 3000 : inspect(file(`b.${extension}`)).duration;
  expect(Math.abs(result.duration - length)).toBeLessThan(110);
});

test('with no map it takes the largest video and the most channels, and cover art is not the video', async () => {
  const lesser = make(file('small.mkv'), flashes(1), [
    '-i',
    input('six.flac'),
    '-c:a',
    'copy',
    '-disposition:a',
    'default',
  ]);
  expect(summary(await mux([lesser, input('two.mkv')], file('a.mkv')))).toBe('h264 flac');
  expect(inspect(file('a.mkv')).width).toBe(160);
  expect(summary(await mux([input('covered.mp3')], file('a.mp4')))).toBe('mp3');
  expect(summary(await mux([input('covered.mp3')], file('a.m4a'), { encoding: { map: '0' } }))).toBe('aac* png');
  expect(inspect(file('a.m4a')).disposition.attached_pic).toBe(1);
  await mux([input('covered.mp3')], file('cover.jpg'), { encoding: { map: '0:v' } });
  expect(colours(file('cover.jpg'))).toEqual(['WHITE']);
});

test('languages, dispositions, colour tags, chapters and captions carry over, and options change them', async () => {
  const before = (writer) => [
    writer.addChapter('Pay', { timestamp: 1000 }),
    writer.addCaption('a < b', { timestamp: 1500, duration: 500 }),
  ];
  const encoding = { colorspace: 'bt709', metadata: 'title=Own' };
  const noted = (await record(file('noted.mp4'), [[png(RED), 0]], { endTimestamp: 3000, before, encoding })).path;
  await mux([noted, input('two.mkv')], file('a.mkv'), {
    encoding: { map: ['0:v', '1:a', '0:s'], 'disposition:a:1': 'default', 'disposition:a:0': 0 },
  });
  const read = inspect(file('a.mkv'));
  expect(read).toMatchObject({
    color_space: 'bt709',
    format: { tags: { title: 'Own' } },
    chapters: [{ title: 'Pay', start: 1000 }],
  });
  expect(read.streams.slice(1, 3).map(({ tags, disposition }) => [tags.language, disposition.default])).toEqual([
    ['eng', 0],
    ['fra', 1],
  ]);
  expect(captions(file('a.mkv'))).toEqual([
    { text: 'a < b', start: expect.closeTo(1500, -1.8), end: expect.closeTo(2000, -1.8) },
  ]);

  await mux([noted, input('two.mkv')], file('b.mp4'), {
    encoding: { map: ['0:v', '0:s'], ss: 0.5, map_metadata: 1, 'metadata:s:s': 'language=deu' },
  });
  expect(inspect(file('b.mp4'))).toMatchObject({
    color_space: 'bt709',
    format: { tags: { title: 'Two' } },
    streams: { 1: { tags: { language: 'deu' } } },
  });
  expect([
    colours(file('b.mp4'))[0],
    (await probe(file('b.mp4'))).chapters[0].start,
    captions(file('b.mp4'))[0].start,
  ]).toEqual(['RED', 500, 1000]);
  await mux([noted], file('c.mp4'), { encoding: { map_metadata: -1, map_chapters: -1, sn: true } });
  expect(inspect(file('c.mp4'))).toMatchObject({
    chapters: [],
    streams: { length: 1 },
    format: { tags: expect.not.objectContaining({ title: 'Own' }) },
  });

  fs.writeFileSync(file('a.srt'), '\ufeff1\r\n00:00:01,000 --> 00:00:02,000\r\n<i>é</i> 1 < 2\r\n');
  await mux([input('video.mp4'), file('a.srt')], file('d.mp4'));
  expect(captions(file('d.mp4'))).toEqual([{ text: 'é 1 < 2', start: 1000, end: 2000 }]);
  fs.writeFileSync(file('a.srt'), '1\n00:00:01,000 --> 00:00:02,000\nété\n', 'latin1');
  await expect(mux([input('video.mp4'), file('a.srt')], file('d.mp4'))).rejects.toEqual(
    failure('INPUT_UNREADABLE', /UTF-8/),
  );
});

test.each([
  ['WebVTT with CR line ends', 'WEBVTT\r\r00:01.000 --> 00:01.500\rété\r\r00:02.000 --> 00:02.500\rtwo\r', 'utf8'],
  [
    'SRT with a NUL and spaces',
    '1\n00:00:01,000 --> 00:00:01,500\nété\0 \n \n2\n00:00:02,000 --> 00:00:02,500\ntwo\n \n',
    'utf8',
  ],
  [
    'SRT in UTF-16',
    '\ufeff1\n00:00:01,000 --> 00:00:01,500\nété\n\n2\n00:00:02,000 --> 00:00:02,500\ntwo\n',
    'utf16le',
  ],
])('%s keeps every caption', async (_, text, encoding) => {
  await mux([input('video.mp4'), Buffer.from(text, encoding)], file('a.mp4'));
  expect(captions(file('a.mp4'))).toEqual([
    { text: 'été', start: 1000, end: 1500 },
    { text: 'two', start: 2000, end: 2500 },
  ]);
});

test.each([90, 180, 270])('a video turned by %i degrees shows the same way up, copied or encoded', async (degrees) => {
  const flat = (await record(file('flat.mp4'), [png((x, y) => (x < 32 && y < 24 ? RED : BLUE))])).path;
  const turned = make(file('turned.mp4'), ['-i', flat, '-c', 'copy', '-metadata:s:v', `rotate=${degrees}`]);
  const size = degrees === 180 ? { width: 64, height: 48 } : { width: 48, height: 64 };
  const corners = (video) =>
    [
      [4, 4],
      [44, 4],
      [4, 44],
      [44, 44],
    ].map(([x, y]) => nameOf(decode(video, size)[0].at(x, y)));
  expect(summary(await mux([turned], file('a.mov')))).toBe('h264');
  expect(summary(await mux([turned], file('a.ts')))).toBe('h264*');
  expect([corners(file('a.mov')), corners(file('a.ts'))]).toEqual([corners(turned), corners(turned)]);
});

test('a photo stands upright, and keeps its colours', async () => {
  const photo = await sharpOf((x) => (x < 32 ? RED : BLUE))
    .withMetadata({ orientation: 6 })
    .jpeg({ quality: 95 })
    .toBuffer();
  await mux([{ source: photo, end: 200 }], file('a.mp4'));
  const frames = decode(file('a.mp4'));
  expect([frames.length, frames[0].width, nameOf(frames[4].at(24, 8)), nameOf(frames[4].at(24, 56))]).toEqual([
    5,
    48,
    'RED',
    'BLUE',
  ]);
});

test.each(['h264', 'hevc'])('a bare %s stream with B-frames is copied in the right order', async (format) => {
  const bare = make(file(`a.${format}`), counting(1.6), ['-g', 20, '-x265-params', 'log-level=none']);
  const result = await mux([bare], file('a.mp4'), { encoding: { framerate: 10 } });
  expect([summary(result), result.duration]).toEqual([format, 4800]);
  expect(packets(file('a.mp4')).map(({ time }) => Math.round(time))).toEqual(range(48).map((i) => i * 100));
  expect(numbers(file('a.mp4'))).toEqual(range(48).map((i) => i % 24));
});

test('what an edit list hides stays hidden', async () => {
  const cut = make(file('cut.mp4'), ['-ss', 1.5, '-i', input('video.mp4'), '-c', 'copy']);
  for (const name of ['a.mp4', 'a.mkv']) {
    expect((await mux([cut], file(name))).duration).toBeCloseTo(1500, -1.5);
    expect([scenes(file(name)), heard(listen(file(name)), 100, 400).pitch]).toEqual([['GREEN', 'BLUE'], 500]);
  }
});

test('inputs take a cut, an offset and a loop', async () => {
  const [picture, sound] = [make(file('a.mp4'), flashes(1)), make(file('a.mp3'), beeps(2))];
  const inputs = [
    { source: picture, loop: true },
    { source: sound, start: 100, end: 1500, offset: 1100 },
  ];
  expect(await mux(inputs, file('b.mp4'))).toMatchObject({
    duration: 2500,
    streams: [{ copied: true }, { copied: false }],
  });
  expectTimes(flashTimes(file('b.mp4')), [200, 1200, 2200], 1);
  expectTimes(onsets(file('b.mp4')), [1200, 2200], 5);
  await expect(mux([inputs[0]], file('c.mp4'))).rejects.toEqual(failure('INVALID_OPTION', /never end/));
  expect((await mux([sound], file('c.wav'), { encoding: { af: 'apad' } })).duration).toBeLessThan(2100);
});

test('a tone and a flash stay together for an hour, copied or encoded [long]', async () => {
  const period = 1800;
  const [black, white] = [png([0, 0, 0]), png(WHITE)];
  const frames = [
    [black, 0],
    ...range(3).flatMap((i) => [
      [white, i * period * 1000 + 200],
      [black, i * period * 1000 + 300],
    ]),
  ];
  const picture = (await record(file('a.mp4'), frames, { encoding: { fps_mode: 'vfr' }, endTimestamp: 3_601_000 }))
    .path;
  const sound = make(file('a.wav'), beeps(0.5, 8000), [
    '-af',
    `apad=whole_dur=${period},aloop=2:${period * 8000}`,
    '-t',
    3601,
  ]);
  await mux([picture, sound], file('b.mkv'), { encoding: { 'c:a': 'libmp3lame', compression_level: 9 } });
  expect(summary(await mux([file('b.mkv')], file('c.mov')))).toBe('h264 mp3');
  expect(flashTimes(file('c.mov')).map(Math.round)).toEqual([200, 1_800_200, 3_600_200]);
  expectTimes(onsets(file('c.mov')), [200, 1_800_200, 3_600_200]);
});

test.each(['libx264', 'libvpx-vp9'])('two passes of %s meet a bit rate', async (c) => {
  const busy = make(file('busy.mkv'), lavfi('testsrc2=s=160x120:d=3,noise=alls=20:allf=t'), ['-preset', 'ultrafast']);
  const encoding = { c, b: '200k', passlogfile: file('log') };
  await expect(mux([busy], file('a.mkv'), { encoding: { ...encoding, pass: 2 } })).rejects.toEqual(
    failure('INVALID_OPTION', /pass=1/),
  );
  await mux([busy], file('none'), { encoding: { ...encoding, pass: 1, f: 'null' } });
  await mux([busy], file('a.mkv'), { encoding: { ...encoding, pass: 2 } });
  expect(Math.abs(fs.statSync(file('a.mkv')).size / 75_000 - 1)).toBeLessThan(0.25);
});

test('tee writes several local files from one encoding', async () => {
  const target = `${file('a.mp4')}|[f=mpegts]${file('b')}|[select=a]${file('c d.m4a')}`;
  await mux([input('video.mp4')], target, { encoding: { f: 'tee', map: '0', crf: 30 } });
  expect([scenes(file('a.mp4')), scenes(file('b'))]).toEqual(Array(2).fill(['RED', 'GREEN', 'BLUE']));
  expect(inspect(file('c d.m4a')).streams.map(({ codec_name }) => codec_name)).toEqual(['aac']);
  await expect(
    mux([input('video.mp4')], `${file('e.mp4')}|rtmp://localhost/live`, { encoding: { f: 'tee' } }),
  ).rejects.toEqual(failure('INVALID_ARGUMENT', /local/));
});

test('every listed format is written, and reads back', async () => {
  const formats = [
    ...'m4a aac mp3 ogg opus flac wav aiff ac3 flv nut asf ismv'.split(' ').map((extension) => [extension]),
    ['mxf', { r: 25 }],
    ['ico', { s: '32x32', frames: 1 }],
    ['mkv', { f: 'fifo', fifo_format: 'matroska' }],
  ];
  for (const [extension, encoding] of formats) {
    const { streams } = await mux([input('video.mp4')], file(`a.${extension}`), { encoding: { t: 1, ...encoding } });
    expect(ffprobe(file(`a.${extension}`), '-show_streams').streams.map(({ codec_name }) => codec_name)).toEqual(
      streams.map(({ codec }) => codec),
    );
    if (streams.some(({ type }) => type === 'audio'))
      expect([extension, heard(listen(file(`a.${extension}`)), 200, 700).pitch]).toEqual([extension, 300]);
  }
  await mux([input('video.mp4')], file('a.webp'), { encoding: { r: 1 } });
  expect(await require('sharp')(file('a.webp'), { animated: true }).metadata()).toMatchObject({
    pages: 3,
    delay: [1000, 1000, 1000],
  });
  await mux([input('video.mp4')], file('smooth'), { encoding: { f: 'smoothstreaming', 'b:v': '100k', 'b:a': '64k' } });
  expect(fs.readFileSync(file('smooth/Manifest'), 'utf8')).toMatch(/Type="video"[^]*Type="audio"/);
  await mux([input('video.mp4')], file('chunks/%d.chk'), {
    encoding: { f: 'webm_chunk', header: file('chunks/head'), an: true, g: 30 },
  });
  fs.writeFileSync(
    file('chunks.webm'),
    Buffer.concat(['head', '0.chk', '1.chk', '2.chk'].map((name) => fs.readFileSync(file('chunks', name)))),
  );
  expect(scenes(file('chunks.webm'))).toEqual(['RED', 'GREEN', 'BLUE']);
  for (const f of ['crc', 'hash', 'streamhash', 'framehash']) {
    await mux([input('video.mp4')], file('sum'), { encoding: { f, an: true } });
    const sums = (text) => String(text).match(/(0x[\da-f]{8}|[\da-f]{64})$/gm);
    expect(sums(fs.readFileSync(file('sum')))).toEqual(sums(ffmpeg(['-i', input('video.mp4'), '-an', '-f', f, '-'])));
  }
});

test.each([
  [{ map: '1:v' }, 'INVALID_OPTION', /no input 1/],
  [{ map: '0:s' }, 'INVALID_OPTION', /names no stream.*0:s\?/],
  [{ map: '0:x' }, 'INVALID_OPTION', /no stream specifier/],
  [{ filter_complex: '[0:v]hflip[v]', map: '0:a' }, 'INVALID_OPTION', /No map takes .*\[v\]/],
  [{ filter_complex: 'hstack' }, 'INVALID_OPTION', /one more video/],
  [{ c: 'copy', vf: 'hflip' }, 'INVALID_OPTION', /hflip needs/],
  [{ c: 'copy', f: 'webm' }, 'INVALID_OPTION', /cannot hold h264/],
  [{ vf: 'crop=900:900' }, 'INVALID_OPTION', /crop=900:900/],
  [{ vf: 'hflipp' }, 'NOT_IN_BUILD', /mean hflip/],
  [{ crff: 20 }, 'UNKNOWN_OPTION', /mean crf/],
  [{ stream_loop: -1 }, 'UNKNOWN_OPTION', /loop: true/],
  [{ i: 'b.mp4' }, 'INVALID_OPTION', /first argument/],
  [{ vn: true, an: true }, 'NO_FRAMES', /no stream/],
  [{ ss: 9 }, 'NO_FRAMES', /./],
])('%j is refused', async (encoding, code, message) => {
  await expect(mux([input('video.mp4')], file('a.mp4'), { encoding })).rejects.toEqual(failure(code, message));
  expect(file.list()).toEqual([]);
});

test('an option that does nothing says so', async () => {
  const { warnings } = await mux([input('video.mp4')], file('a.mp4'), {
    encoding: { 'c:v': 'copy', crf: 20, 'b:a:3': '64k', hls_time: 2 },
  });
  expect(warnings.map(({ message }) => /option (\S+)/.exec(message)[1])).toEqual(['crf', 'b:a:3', 'hls_time']);
});
