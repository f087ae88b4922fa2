// What follows from opening each source once, planning each output for itself, and pushing frames.
const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const sharp = require('sharp');
const { VideoWriter, capabilities, concat, mux } = require('../..');
const {
  beeps,
  counting,
  expectTimes,
  flashTimes,
  flashes,
  lavfi,
  make,
  onsets,
  rgb,
  tone,
} = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, png } = require('../support/images');
const { counted } = require('../support/ranges');
const { captions, centres, ffmpeg, ffprobe, inspect, numbers, packets, scenes } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const FAST = ['-preset', 'ultrafast', '-pix_fmt', 'yuv420p'];
const SRT = '1\n00:00:00,500 --> 00:00:01,000\none\n';
const NAMES = ['RED', 'GREEN', 'BLUE'];
const onCurrentFfmpeg = Number.parseInt(capabilities().versions.libavformat, 10) >= 61 ? test : test.skip;
const movie = (name = 'in.mp4', ...more) => make(file(name), rgb(), tone(440, 3), FAST, more);
const kinds = (path) => inspect(path).streams.map(({ codec_name }) => codec_name);

describe('a graph', () => {
  test('with a fast and a slow output takes frames from both as they come', async () => {
    const source = make(file('in.mp4'), counting(20), FAST);
    const encoding = { filter_complex: '[0:v]split[a][b];[b]fps=1/8[c]', map: ['[a]', '[c]'], preset: 'ultrafast' };
    const { path } = await mux([source], file('a.mkv'), { encoding });
    expect([packets(path, 'v:0').length, packets(path, 'v:1').length]).toEqual([600, 3]);
    expect(numbers(path)).toEqual(numbers(source));
  });

  test.each([
    ['[0:v]setpts=2*PTS[v];[0:a]apad[a]', 6000],
    ['[0:v]setpts=2*PTS[v];[0:a]apad@pad,volume=1[a]', 6000],
    ['[0:v]tpad=stop=-1:stop_mode=clone[v];[0:a]atempo=0.5[a]', 6000],
    ["[0:v]setpts=2*PTS[v];[0:a]'apad'=whole_dur=4[a]", 4000],
  ])('%s ends with the shortest of its outputs', async (filter_complex, length) => {
    const { path } = await mux([movie()], file('a.mp4'), {
      encoding: { filter_complex, map: ['[v]', '[a]'], shortest: true },
    });
    expectTimes(
      inspect(path).streams.map(({ duration }) => duration * 1000),
      [length, length],
      80,
    );
  });
});

test('a source that is replaced while its job waits is read as it was', async () => {
  const noisy = (name, colour) =>
    make(file(name), lavfi(`color=${colour}:s=320x240:d=4,noise=alls=12:allf=t`), FAST, '-qp', 0);
  const [source, other] = [noisy('in.mp4', '0xdc141e'), noisy('other.mp4', '0x1428dc')];
  const [target, sums] = [new PassThrough(), (path) => String(ffmpeg(['-i', path, '-f', 'md5', '-']))];
  const expected = sums(source);
  const job = mux([source], target, { encoding: { f: 'matroska' } });
  await new Promise((resolve) => target.once('readable', resolve));
  fs.renameSync(other, source);
  const [bytes] = await Promise.all([buffer(target), job]);
  fs.writeFileSync(file('a.mkv'), bytes);
  expect(sums(file('a.mkv'))).toBe(expected);
});

test('a source that is written over while its job waits fails the job', async () => {
  const source = make(file('in.mp4'), lavfi('color=s=320x240:d=4,noise=alls=12:allf=t'), FAST, '-qp', 0);
  const target = new PassThrough().on('error', () => {});
  const job = mux([source], target, { encoding: { f: 'matroska' } });
  await new Promise((resolve) => target.once('readable', resolve));
  fs.writeFileSync(source, Buffer.alloc(fs.statSync(source).size, 1));
  target.resume();
  await expect(job).rejects.toEqual(failure('INPUT_UNREADABLE'));
});

test.each([
  ['a.ts', 'a.mp4'],
  ['a.mp4', 'a.ts'],
])('tee to %s and %s plans each for its format', async (...names) => {
  const result = await mux([movie(), Buffer.from(SRT)], names.map((name) => file(name)).join('|'), {
    encoding: { f: 'tee' },
  });
  expect([kinds(file('a.ts')), kinds(file('a.mp4'))]).toEqual([
    ['h264', 'aac'],
    ['h264', 'aac', 'mov_text'],
  ]);
  expect(captions(file('a.mp4'))).toEqual([{ text: 'one', start: 500, end: 1000 }]);
  expect([result.files, result.warnings]).toEqual([
    names.map((name) => file(name)),
    [failure('TRACK_LEFT_OUT', /mpegts/)],
  ]);
});

test('a cut with three subtitle tracks, and HLS in two qualities, read their source once', async () => {
  fs.writeFileSync(file('a.srt'), SRT);
  const subtitles = [1, 2, 3].flatMap(() => ['-i', file('a.srt')]);
  const maps = [0, 1, 2, 3].flatMap((input) => ['-map', input]);
  const path = make(
    file('in.mkv'),
    lavfi('color=s=320x240:d=20,noise=alls=40:allf=t'),
    subtitles,
    maps,
    '-c:s',
    'copy',
    FAST,
    '-g',
    25,
    '-qp',
    10,
  );
  const cut = counted(path);
  await mux([{ source: cut, end: 2000 }], file('a.mkv'), { encoding: { map: '0', c: 'copy' } });
  expect(kinds(file('a.mkv'))).toEqual(['h264', 'subrip', 'subrip', 'subrip']);
  expect(cut.bytes / cut.size).toBeLessThan(0.2);
  const whole = counted(path);
  const encoding = `-map 0:v -map 0:v -s:v:0 64x48 -s:v:1 32x24 -preset ultrafast -var_stream_map "v:0 v:1"`;
  await mux([whole], file('v%v.m3u8'), { encoding });
  expect([0, 1].map((i) => packets(file(`v${i}.m3u8`)).length)).toEqual([500, 500]);
  expect(whole.bytes / whole.size).toBeLessThan(1.05);
});

test.each(['mkv', 'ts', 'mp4', 'flv'])('a copied cut into %s begins its sound with its picture', async (extension) => {
  const source = make(file('in.mp4'), flashes(5), beeps(5), FAST, '-g', 30);
  const { path } = await mux([{ source, start: 1900 }], file(`a.${extension}`), { encoding: { c: 'copy' } });
  const firsts = ['v', 'a'].map((stream) => packets(path, stream)[0].time);
  // An edit list hides an MP4's lead.
  if (extension === 'mp4')
    return expectTimes(
      inspect(path).streams.map(({ duration }) => duration * 1000),
      [3100, 3100],
      40,
    );
  expect(Math.abs(firsts[0] - firsts[1])).toBeLessThan(50);
  expectTimes(flashTimes(path), [200, 1200, 2200, 3200]);
  expectTimes(onsets(path), [200, 1200, 2200, 3200]);
  await mux([{ source, start: 1900 }], path, { encoding: { c: 'copy', t: 1.5 } });
  expectTimes(flashTimes(path), [200, 1200, 2200]);
});

test.each(['banana:v', 'banana:a:0', 'banana'])('beside a copy, the option %s is refused', async (key) => {
  await expect(mux([movie()], file('a.mp4'), { encoding: { c: 'copy', [key]: 3 } })).rejects.toEqual(
    failure('UNKNOWN_OPTION', /banana/),
  );
});

describe('colour and shape', () => {
  test('HLG keeps its saturation', async () => {
    // By BT.2100's own formulas: sRGB's (175, 54, 60) at 203 nits, on a display of 1000.
    const light = [175, 54, 60].map((value) => (value / 255) ** 2.4 * 0.203);
    const dot = (weights, vector) => weights.reduce((sum, weight, i) => sum + weight * vector[i], 0);
    const wide = [
      [0.6274, 0.3293, 0.0433],
      [0.0691, 0.9195, 0.0114],
      [0.0164, 0.088, 0.8956],
    ].map((row) => dot(row, light));
    const LUMA = [0.2627, 0.678, 0.0593];
    const scene = wide.map((value) => value * dot(LUMA, wide) ** (-0.2 / 1.2));
    const signal = scene.map((e) =>
      e <= 1 / 12 ? Math.sqrt(3 * e) : 0.17883277 * Math.log(12 * e - 0.28466892) + 0.55991073,
    );
    const luma = dot(LUMA, signal);
    const codes = [
      64 + 876 * luma,
      512 + (896 * (signal[2] - luma)) / 1.8814,
      512 + (896 * (signal[0] - luma)) / 1.4746,
    ];
    const planes = codes.map((code) => Buffer.from(new Uint16Array(64 * 48).fill(Math.round(code)).buffer));
    const labels = ['-color_trc', 'arib-std-b67', '-color_primaries', 'bt2020', '-colorspace', 'bt2020nc'];
    ffmpeg(
      ['-f', 'rawvideo', '-pix_fmt', 'yuv444p10', '-s', '64x48', '-i', '-', '-qp', 0, ...labels, file('in.mp4')],
      Buffer.concat(planes),
    );
    expectTimes(centres((await mux([file('in.mp4')], file('a.png'))).path)[0], [175, 54, 60], 4);
  });

  /** Puts a box at the end of the video's sample entry, in a file whose index comes last. */
  function withBox(path, type, body) {
    const bytes = fs.readFileSync(path);
    const box = Buffer.concat([Buffer.alloc(4), Buffer.from(type), body]);
    box.writeUInt32BE(box.length);
    const index = bytes.lastIndexOf('moov');
    const parents = ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd', 'avc1'].map(
      (name) => bytes.indexOf(name, index) - 4,
    );
    const end = parents.at(-1) + bytes.readUInt32BE(parents.at(-1));
    for (const at of parents) bytes.writeUInt32BE(bytes.readUInt32BE(at) + box.length, at);
    fs.writeFileSync(path, Buffer.concat([bytes.subarray(0, end), box, bytes.subarray(end)]));
    return path;
  }

  onCurrentFfmpeg('a clean aperture crops a thumbnail', async () => {
    const framed = make(file('in.mp4'), lavfi('color=0xdc141e:s=32x16:d=1,pad=64:48:16:16:white'), FAST);
    const source = withBox(framed, 'clap', Buffer.from(new Uint32Array([32, 1, 16, 1, 0, 1, 0, 1]).buffer).swap32());
    const { path } = await mux([source], file('a.png'));
    expect([inspect(path).width, inspect(path).height, scenes(path)]).toEqual([32, 16, ['RED']]);
  });

  onCurrentFfmpeg("a copy keeps Dolby Vision's box, or tells that it cannot", async () => {
    const record = Buffer.concat([Buffer.from([1, 0, 9 << 1, (4 << 3) | 5, 2 << 4]), Buffer.alloc(19)]);
    const source = withBox(make(file('in.mp4'), rgb(), FAST), 'dvvC', record);
    for (const join of [mux, concat]) {
      const { path, warnings } = await join([source], file('a.mp4'));
      expect([inspect(path).side_data_list, warnings]).toMatchObject([[{ dv_profile: 9 }], []]);
      expect((await join([source], file('a.ts'))).warnings).toEqual([failure('TRACK_LEFT_OUT', /Dolby Vision/)]);
    }
  });

  test('YUV that is tagged as RGB gives a WebM that decodes', async () => {
    const source = make(file('in.mp4'), rgb(), FAST, '-bsf:v', 'h264_metadata=matrix_coefficients=0');
    expect(scenes((await mux([source], file('a.webm'))).path)).toEqual(NAMES);
  });
});

describe('an animation', () => {
  async function delaysOf(path) {
    if (!path.endsWith('.apng')) return (await sharp(path, { animated: true }).metadata()).delay;
    const bytes = fs.readFileSync(path);
    return [...bytes.toString('latin1').matchAll(/fcTL/g)].map(({ index }) =>
      Math.round((1000 * bytes.readUInt16BE(index + 24)) / bytes.readUInt16BE(index + 26)),
    );
  }

  test.each(['webp', 'apng', 'gif'])('as %s keeps each delay, the last too', async (extension) => {
    const source = make(
      file('in.gif'),
      rgb('64x48', 1),
      '-vf',
      'settb=1/100,setpts=N*10',
      '-vsync',
      0,
      '-enc_time_base',
      '1/100',
      '-final_delay',
      200,
    );
    expect(await delaysOf(source)).toEqual([100, 100, 2000]);
    expect(await delaysOf((await mux([source], file(`a.${extension}`))).path)).toEqual([100, 100, 2000]);
    const writer = await VideoWriter.open(file(`b.${extension}`));
    for (const [i, colour] of [RED, GREEN, BLUE].entries())
      await writer.write(await png(() => colour, 64, 48), { timestamp: 100 * i });
    const delays = await delaysOf((await writer.close({ endTimestamp: 2200 })).path);
    expectTimes([delays[0], delays[1], delays.slice(2).reduce((sum, delay) => sum + delay)], [100, 100, 2000], 10);
  });

  test('as GIF shows its first picture again', async () => {
    const pictures = await Promise.all([RED, GREEN, RED].map((colour) => png(() => colour, 64, 48)));
    const { path } = await record(file('a.gif'), pictures);
    expect([scenes(path), scenes((await mux([path], file('b.gif'))).path)]).toEqual(
      Array(2).fill(['RED', 'GREEN', 'RED']),
    );
  });

  test('from 60 frames a second has no delay that browsers slow down', async () => {
    const delays = await delaysOf(
      (await mux([make(file('in.mp4'), lavfi('testsrc2=s=64x48:r=60:d=2'), FAST)], file('a.gif'))).path,
    );
    expect(Math.min(...delays)).toBe(20);
    expectTimes([delays.reduce((sum, delay) => sum + delay)], [2000], 20);
  });

  test('as WebP stops at fs', async () => {
    const source = make(file('in.mp4'), lavfi('testsrc2=s=160x120:d=4'), FAST);
    const { path } = await mux([source], file('a.webp'), { encoding: { fs: 30_000 } });
    expect(fs.statSync(path).size).toBeLessThan(40_000);
    expect((await delaysOf(path)).length).toBeGreaterThan(3);
  });
});

test('map_metadata 0 keeps the time of creation', async () => {
  const source = movie('in.mp4', '-metadata', 'creation_time=2020-01-02T03:04:05Z');
  for (const join of [mux, concat]) {
    const { path } = await join([source], file('a.mp4'), { encoding: { map_metadata: 0 } });
    expect(inspect(path).format.tags.creation_time).toBe('2020-01-02T03:04:05.000000Z');
  }
});

describe('named styles', () => {
  const ass = (style, text = 'one') =>
    Buffer.from(`[Script Info]\nScriptType: v4.00+\n\n[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, Bold, Italic, Alignment\nStyle: Default,${style}\n
[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.50,0:00:01.00,Default,,0,0,0,,${text}\n`);
  const VTT = `WEBVTT\n\nSTYLE\n::cue(.loud) { color: #f00; font-weight: bold }\n
00:00.500 --> 00:01.000 line:0 align:left\n<c.loud>one</c> <c.yellow>two</c> three\n`;
  const converted = async (source, name) => fs.readFileSync((await mux([source], file(name))).path, 'utf8');

  test('of ASS carry into other codecs', async () => {
    const source = ass('Serif,40,&H0000FFFF,-1,0,8', 'one {\\b0\\c&HFFFFFF&\\i1}two{\\r}!');
    expect(await converted(source, 'a.srt')).toMatch(
      /\{\\an8}<font color="#ffff00"><b>one <\/b><\/font>.*<i>two<\/i>.*<font color="#ffff00"><b>!/,
    );
    expect(await converted(source, 'a.vtt')).toMatch(/line:0\n<c.yellow><b>one <\/b><\/c>/);
  });

  test('of WebVTT stay in a copy, and carry into other codecs', async () => {
    expect(await converted(Buffer.from(VTT), 'a.vtt')).toBe(VTT);
    expect(await converted(Buffer.from(VTT), 'a.srt')).toContain(
      '{\\an7}<font color="#ff0000"><b>one</b></font> <font color="#ffff00">two</font> three',
    );
  });

  test('of one name stay apart in a join', async () => {
    const styles = ['Serif,40,&H0000FFFF,0,0,2', 'Mono,20,&H000000FF,0,0,2'];
    const parts = await Promise.all(
      styles.map(async (style, i) => (await mux([movie(`${i}.mp4`), ass(style)], file(`${i}.mkv`))).path),
    );
    const script = String(ffmpeg(['-i', (await concat(parts, file('a.mkv'))).path, '-c:s', 'copy', '-f', 'ass', '-']));
    const used = [...script.matchAll(/^Dialogue: [^,]*,[^,]*,[^,]*,([^,]*)/gm)].map(([, name]) => name);
    expect(used.map((name) => new RegExp(`^Style: ${name},(.*)`, 'm').exec(script)[1])).toEqual(styles);
  });
});

describe('concat does as mux does', () => {
  const SOURCES = {
    'two languages': () =>
      make(
        file('in.mp4'),
        rgb(),
        tone(440, 3),
        tone(880, 3),
        FAST,
        ['-map', 0, '-map', 1, '-map', 2],
        [
          '-metadata:s:a:0',
          'language=deu',
          '-metadata:s:a:1',
          'language=fra',
          '-disposition:a:0',
          0,
          '-disposition:a:1',
          'default',
        ],
        ['-metadata', 'location=+48.85+002.35/', '-metadata', 'title=Paris'],
      ),
    VP8: () => make(file('in.webm'), rgb(), tone(440, 3, 48000), '-c:v', 'libvpx', '-c:a', 'libvorbis'),
    'VP9 and Opus': () =>
      make(file('in.webm'), rgb(), tone(440, 3, 48000), '-deadline', 'realtime', '-pix_fmt', 'yuv420p'),
  };
  const CASES = [
    ...['mp4', 'mkv', 'mov', 'ts', 'webm'].map((extension) => [extension, { map: '0' }]),
    ...['m4a', 'wav', 'mp3', 'gif'].map((extension) => [extension, { map: extension === 'gif' ? '0:v' : '0:a:0' }]),
    ['wav', {}],
    ['mp4', { map: '0', map_metadata: -1 }],
    ['mp4', { an: true, crf: 30 }],
    ['mp4', { map: '0', s: '32x24', ac: 1, t: 2 }],
    ['mkv', { map: '0', c: 'copy', 'metadata:s:a:0': 'language=ita', 'disposition:a:0': 'default' }],
    ['mkv', { map: '0', vn: true, af: 'volume=0.5', ss: 1 }],
  ];
  const facts = ({ path, streams, warnings }) => {
    const found = ffprobe(
      path,
      '-show_entries',
      'stream=codec_name,width,channels:stream_tags=language:stream_disposition=default:format=duration:format_tags=title,location',
    );
    return {
      ...found,
      format: { ...found.format, duration: Math.round(found.format.duration * 5) },
      made: streams,
      codes: warnings.map(({ code }) => code),
    };
  };

  test.each(Object.keys(SOURCES))('with %s', async (name) => {
    const source = SOURCES[name]();
    for (const [extension, encoding] of CASES) {
      const [muxed, joined] = await Promise.all(
        [mux, concat].map((job, i) => job([source], file(`${i}.${extension}`), { encoding })),
      );
      expect([extension, encoding, facts(joined)]).toEqual([extension, encoding, facts(muxed)]);
    }
  });

  test('with several inputs too', async () => {
    const source = SOURCES['two languages']();
    const joined = facts(await concat([source, source], file('a.mp4'), { encoding: { map_metadata: -1 } }));
    expect(joined.format.tags ?? {}).toEqual({});
    const { streams } = facts(await concat([source, source], file('b.mkv')));
    expect(streams.slice(1).map(({ tags, disposition }) => [tags.language, disposition.default])).toEqual([
      ['deu', 0],
      ['fra', 1],
    ]);
    expect(kinds((await concat([source, source], file('a.m4a'))).path)).toEqual(['aac', 'aac']);
    expect(kinds((await concat([source, source], file('a.wav'))).path)).toEqual(['pcm_s16le']);
  });
});
