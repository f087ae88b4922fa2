// A job keeps what its source holds, in a form that people's players take, or it warns.
const fs = require('node:fs');
const { concat, mux, probe } = require('../..');
const { counting, heard, lavfi, listen, make, rgb, tone } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { GREEN, RED, WHITE, png } = require('../support/images');
const { captions, centres, colours, ffmpeg, inspect, numbers, scenes } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const X265 = ['-c:v', 'libx265', '-x265-params', 'log-level=none:open-gop=0'];
const summary = ({ streams }) => streams.map(({ codec, copied }) => `${codec}${copied ? '' : '*'}`).join(' ');
const codecs = (path) => inspect(path).streams.map(({ codec_name }) => codec_name);

function write(name, ...content) {
  fs.writeFileSync(file(name), ...content);
  return file(name);
}

/** Changes the bytes at a distance from the last place where a box's name stands. */
function patch(path, box, distance, bytes) {
  const all = fs.readFileSync(path);
  Buffer.from(bytes).copy(all, all.lastIndexOf(box) + distance);
  fs.writeFileSync(path, all);
  return path;
}

describe('what is copied', () => {
  test.each([
    ['avi', ['-c:v', 'mpeg4', '-c:a', 'ac3']],
    ['mov', ['-c:v', 'mjpeg', '-c:a', 'alac']],
    ['mpg', ['-c:v', 'mpeg2video', '-c:a', 'mp2']],
  ])('from .%s %j into MP4 is only what its players take, unless copy is asked for', async (extension, args) => {
    const source = make(file(`a.${extension}`), counting(0.3), tone(440, 0.3), args);
    expect(summary(await mux([source], file('a.mp4')))).toBe('h264* aac*');
    expect(codecs((await concat([source], file('b.mp4'))).path)).toEqual(['h264', 'aac']);
    expect(summary(await mux([source], file('c.mp4'), { encoding: { c: 'copy' } }))).toBe(`${args[1]} ${args[3]}`);
  });

  test('is the same for concat as for mux', async () => {
    const [vorbis, mp3] = ['a.ogg', 'a.mp3'].map((name) => make(file(name), tone(440, 0.3)));
    expect(codecs((await concat([vorbis], file('a.mp4'))).path)).toEqual(['aac']);
    expect(codecs((await concat([mp3], file('a.wav'))).path)).toEqual(['pcm_s16le']);
  });

  test('keeps the last frames where an edit list ends among B-frames, and shows no others', async () => {
    const whole = make(file('whole.mov'), counting(0.8), ['-x264-params', 'bframes=3:b-adapt=0:scenecut=0']);
    for (const frames of [18, 19, 20]) {
      const duration = Buffer.alloc(4);
      duration.writeUInt32BE(Math.floor(frames / 0.03));
      const source = patch(write('a.mov', fs.readFileSync(whole)), 'elst', 12, duration);
      const copied = await mux([source], file('a.mp4'));
      expect([summary(copied), numbers(copied.path)]).toEqual(['h264', range(frames)]);
      expect(numbers((await mux([source], file('a.mkv'))).path)).toEqual(range(frames));
      expect(numbers((await concat([source], file('b.mp4'))).path)).toEqual(range(frames));
    }
  });

  test.each([
    ['mp4', 'avc1', '7|8', ['-preset', 'ultrafast'], ['-crf', 15]],
    ['mov', 'avc1', '7|8', ['-crf', 20], ['-profile', 'main']],
    ['mp4', 'hvc1', '32|33|34', [...X265, '-preset', 'ultrafast'], [...X265, '-crf', 15]],
  ])('into .%s is tagged %s, and decodes from its extradata alone', async (extension, tag, sets, ...settings) => {
    const [a, b] = settings.map((args, i) => make(file(`${i}.ts`), counting(0.8), ['-c:v', 'libx264', '-g', 12], args));
    const expectTrue = (path, expected) => {
      expect(inspect(path).codec_tag_string).toBe(tag);
      const bare = make(file('bare.mp4'), ['-i', path, '-c', 'copy', '-bsf', `filter_units=remove_types=${sets}`]);
      expect(numbers(bare)).toEqual(expected);
    };
    const twice = [...range(24), ...range(24)];
    const { path } = await concat([a, b], file(`all.${extension}`));
    expectTrue(path, twice);
    expectTrue((await concat([b, path], file(`again.${extension}`))).path, [...range(24), ...twice]);
    const muxed = await mux([Buffer.concat([a, b].map((one) => fs.readFileSync(one)))], file(`muxed.${extension}`));
    expect(muxed.streams[0].copied).toBe(true);
    expectTrue(muxed.path, twice);
    if (tag === 'avc1')
      expectTrue((await concat([{ source: path, start: 100, end: 1500 }], path)).path, twice.slice(3, 45));
  });
});

describe('the picture', () => {
  test.each(['arib-std-b67', 'smpte2084'])('in %s is tone-mapped, unless the output is HDR', async (transfer) => {
    const toHdr = `zscale=tin=709:pin=709:t=${transfer}:p=2020:m=2020_ncl:r=tv:npl=203:agamma=0,format=yuv420p10`;
    const labels = ['-color_trc', transfer, '-color_primaries', 'bt2020', '-colorspace', 'bt2020nc'];
    const source = make(file('a.mp4'), lavfi(`color=0x20c040:s=64x48:d=0.2,format=gbrp,${toHdr}`), X265, labels);
    const results = [
      await mux([source], file('a.jpg')),
      await mux([source], file('a.png'), { encoding: { vf: 'scale=33:25' } }),
      await mux([source], file('a.gif')),
      await mux([source], file('b.mp4'), { encoding: { s: '32x24' } }),
      await mux([source, source], file('a.webm'), { encoding: { filter_complex: 'overlay' } }),
      await concat([{ source, start: 80 }], file('c.mp4'), { encoding: { c: 'libx264' } }),
    ];
    for (const { path } of results) {
      const near = centres(path)[0].map((value, i) => (Math.abs(value - [32, 192, 64][i]) < 14 ? 'near' : value));
      expect([path, ...near]).toEqual([path, 'near', 'near', 'near']);
    }
    expect(inspect(file('b.mp4'))).toMatchObject({ color_transfer: 'bt709', color_primaries: 'bt709' });
    await mux([source], file('d.mp4'), { encoding: { pix_fmt: 'yuv420p10le', vf: 'hue=h=0' } });
    expect(inspect(file('d.mp4'))).toMatchObject({ color_transfer: transfer, color_primaries: 'bt2020' });
  });

  test.each(['libvpx', 'libvpx-vp9'])('of %s stays transparent through a cut, or a warning tells', async (codec) => {
    const half = lavfi('color=red@0.5:s=32x32:r=10:d=2,format=yuva420p');
    const source = make(file('a.webm'), half, ['-c', codec, '-auto-alt-ref', 0, '-g', 10]);
    const cut = [{ source, start: 500, end: 1500 }];
    for (const { path, warnings } of [await concat(cut, file('b.webm')), await mux(cut, file('c.webm'))]) {
      const decoder = inspect(path).codec_name === 'vp8' ? 'libvpx' : 'libvpx-vp9';
      const alphas = ffmpeg(['-c', decoder, '-i', path, '-vf', 'alphaextract,crop=1:1', '-f', 'rawvideo', '-']);
      expect([[...alphas].map((alpha) => Math.abs(alpha - 127) < 5), warnings]).toEqual([Array(10).fill(true), []]);
    }
    expect((await mux([source], file('a.mp4'))).warnings).toEqual([failure('TRACK_LEFT_OUT', /transparency/)]);
  });

  test('of 10-bit VP9 keeps its depth through a cut', async () => {
    const source = make(file('a.webm'), counting(0.8), ['-pix_fmt', 'yuv420p10le', '-g', 12, '-deadline', 'realtime']);
    const { path } = await concat([{ source, start: 100 }], file('b.webm'));
    expect([inspect(path).pix_fmt, numbers(path)]).toEqual(['yuv420p10le', range(21, 3)]);
  });

  test('with a reserved matrix goes through filters', async () => {
    const reserved = 'h264_metadata=matrix_coefficients=3:colour_primaries=0:transfer_characteristics=0';
    const source = make(file('a.ts'), rgb(), ['-c', 'libx264', '-pix_fmt', 'yuv420p', '-bsf', reserved]);
    expect(colours((await mux([source], file('a.jpg'))).path)).toEqual(['RED']);
    expect(scenes((await mux([source], file('a.mp4'), { encoding: { s: '32x24' } })).path)).toEqual([
      'RED',
      'GREEN',
      'BLUE',
    ]);
  });

  test('that stands still is cut into even segments', async () => {
    const frames = [
      [png(RED), 0],
      [png(WHITE), 500],
      [png(GREEN), 9500],
    ];
    const encoding = { hls_time: 2, force_key_frames: 'expr:gte(t,n_forced*2)' };
    const { path } = await record(file('a.mp4'), frames, { encoding: { fps_mode: 'vfr' }, endTimestamp: 10_000 });
    await mux([path], file('a.m3u8'), { encoding });
    await record(file('b.m3u8'), frames, { encoding: { ...encoding, fps_mode: 'vfr' }, endTimestamp: 10_000 });
    for (const name of ['a.m3u8', 'b.m3u8']) {
      const lengths = fs.readFileSync(file(name), 'utf8').match(/(?<=#EXTINF:)[\d.]+/g);
      expect(lengths.map((length) => Math.round(length * 5) / 5)).toEqual([2, 2, 2, 2, 2]);
    }
  });
});

describe('audio', () => {
  test('keeps its cover, which is also the image that a song gives', async () => {
    const args = ['-i', write('cover.png', png(RED)), '-map', 0, '-map', 1, '-c:v', 'copy'];
    const song = make(file('song.mp3'), tone(440, 0.3), args);
    await mux([song], file('a.mp3'), { encoding: { c: 'copy', metadata: 'title=New' } });
    await mux([song], file('a.flac'));
    await concat([song, song], file('b.mp3'));
    await mux([song], file('cover.jpg'));
    for (const name of ['a.mp3', 'a.flac', 'b.mp3', 'cover.jpg']) expect(colours(file(name))).toEqual(['RED']);
    expect((await mux([song], file('a.wav'))).warnings).toEqual([failure('TRACK_LEFT_OUT', /cover art/)]);
  });

  test.each(['flac', 'wav', 'ogg', 'opus', 'm4a'])(
    'in quad keeps its four channels apart in .%s',
    async (extension) => {
      const quad = lavfi(
        `aevalsrc='${[300, 500, 700, 900].map((pitch) => `sin(2*PI*${pitch}*t)/2`).join('|')}':c=quad:d=0.5`,
      );
      const { path } = await mux([make(file('quad.wav'), quad, ['-c', 'pcm_s24le'])], file(`a.${extension}`), {
        encoding: { ar: 48000 },
      });
      const all = new Float32Array(new Uint8Array(ffmpeg(['-i', path, '-ar', 8000, '-f', 'f32le', '-'])).buffer);
      const pitches = range(4).map(
        (channel) => heard({ samples: all.filter((_, i) => i % 4 === channel) }, 100, 400).pitch,
      );
      expect(pitches).toEqual([300, 500, 700, 900]);
    },
  );

  test('in a codec that nothing knows is left out with a warning', async () => {
    const tracks = ['-map', 0, '-map', 1, '-map', 1, '-c:a:0', 'aac', '-c:a:1', 'ac3', '-ac:a:1', 4];
    const source = make(file('a.mov'), counting(0.8), tone(440, 0.8), tracks);
    patch(patch(source, 'dac3', 0, 'free'), 'ac-3', 0, 'free');
    write('a.mov', Buffer.from(fs.readFileSync(source, 'latin1').replaceAll('ac-3', 'apac'), 'latin1'));
    const cut = [{ source, start: 100, end: 700 }];
    const results = [await concat(cut, file('a.mp4')), await mux(cut, file('b.mp4'), { encoding: { map: '0' } })];
    for (const { path, warnings } of results) {
      expect([numbers(path), heard(listen(path), 100, 500).pitch]).toEqual([range(18, 3), 440]);
      expect(warnings).toEqual([failure('TRACK_LEFT_OUT', /unknown audio/)]);
    }
  });
});

describe('subtitles', () => {
  const SRT = '1\n00:00:00,500 --> 00:00:01,000\n{\\an8}<i>one</i>&nbsp;two\n';
  const ASS = `[Script Info]\nScriptType: v4.00+\n\n[V4+ Styles]\nFormat: Name, Fontname, Fontsize\nStyle: Loud,Serif,40\n
[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.50,0:00:01.00,Loud,,0,0,0,,{\\pos(9,9)\\i1}one{\\i0}\\htwo\n`;
  const video = () => make(file('video.mp4'), rgb(), ['-preset', 'ultrafast']);
  const read = (path, format) => String(ffmpeg(['-i', path, '-map', '0:s', '-f', format, '-']));

  test('keep their codec and markup in a copy', async () => {
    await mux([video(), Buffer.from(ASS), Buffer.from(SRT)], file('a.mkv'), { encoding: { map: ['0', '1', '2'] } });
    const copy = await mux([file('a.mkv')], file('b.mkv'), {
      encoding: { map: '0', c: 'copy', metadata: 'title=New' },
    });
    expect(summary(copy)).toBe('h264 ass subrip');
    expect(captions(copy.path).map(({ text }) => text)).toContain('{\\an8}<i>one</i>&nbsp;two');
    const joined = read((await concat([copy.path, copy.path], file('c.mkv'))).path, 'ass');
    expect(joined).toMatch(/Style: Loud,Serif,40[^]*0:00:00.50.*Loud.*pos\(9,9\)[^]*0:00:03.50.*Loud.*pos\(9,9\)/);
  });

  test.each([
    ['SRT', SRT],
    ['ASS', ASS],
  ])('from %s keep their italics in another codec, and show no codes', async (_, text) => {
    const inputs = [video(), Buffer.from(text)];
    expect(read((await mux(inputs, file('a.mp4'))).path, 'webvtt')).toContain('\n<i>one</i>\u00a0two\n');
    expect(captions((await mux(inputs, file('a.webm'))).path)).toEqual([
      { text: '<i>one</i>\u00a0two', start: 500, end: 1000 },
    ]);
    expect((await mux(inputs, file('a.m3u8'))).warnings).toEqual([failure('TRACK_LEFT_OUT', /subtitle.*hls/)]);
  });

  test.each([
    [
      'WebVTT with rows of one space',
      'WEBVTT\nKind: captions\n\n00:01.000 --> 00:01.500 align:start\n \no<00:01.200><c>ne</c>\n\nb\n00:02.000 --> 00:02.500\n2\n \n',
    ],
    [
      'WebVTT with notes',
      'WEBVTT\n\nSTYLE\n::cue {}\n\n00:01.000 --> 00:01.500\none\n\nNOTE hm\n\nstray\n\n00:02.000 --> 00:02.500\n2\n',
    ],
    [
      'WebVTT in UTF-16',
      '\ufeffWEBVTT\r\n\r\n00:01.000 --> 00:01.500\r\none\r\n\r\n00:02.000 --> 00:02.500\r\n2\r\n',
      'utf16le',
    ],
    ['SRT with no numbers', '00:00:01,000 --> 00:00:01,500\none\n\n00:00:02,000 --> 00:00:02,500\n2\n'],
    ['SRT with no blank lines', '1\n00:00:01,0 --> 00:00:01,5\none\n2\n0:00:02.000-->0:00:02.500\n2'],
  ])('as %s keep every cue', async (_, text, encoding = 'utf8') => {
    await mux([Buffer.from(text, encoding)], file('a.srt'));
    expect(fs.readFileSync(file('a.srt'), 'utf8')).toBe(
      '1\n00:00:01,000 --> 00:00:01,500\none\n\n2\n00:00:02,000 --> 00:00:02,500\n2\n\n',
    );
  });

  test('that overlap both show in an MP4', async () => {
    const text = '1\n00:00:00,500 --> 00:00:02,500\nlong\n\n2\n00:00:01,000 --> 00:00:01,500\nshort\n';
    expect(captions((await mux([video(), Buffer.from(text)], file('a.mp4'))).path)).toEqual([
      { text: 'long', start: 500, end: 1000 },
      { text: 'long\nshort', start: 1000, end: 1500 },
      { text: 'long', start: 1500, end: 2500 },
    ]);
  });
});

describe('a file that is not whole', () => {
  const cutShort = (path) => fs.readFileSync(path).subarray(0, Math.floor(fs.statSync(path).size * 0.85) | 1);

  test("is taken with a warning if it is a browser's recording, or with salvage", async () => {
    const recorded = cutShort(make(file('a.webm'), rgb(), tone(440, 3), ['-c:v', 'libvpx', '-live', 1]));
    const salvaged = ['a.mp4', 'a.mkv', 'a.ts'].map((name) => ({
      source: cutShort(
        make(file(name), rgb(), tone(440, 3), ['-c:v', 'libx264', '-c:a', 'aac', '-movflags', 'faststart']),
      ),
      salvage: true,
    }));
    for (const input of [recorded, ...salvaged]) {
      for (const job of [mux, concat]) {
        const { path, duration, warnings } = await job([input], file('b.mkv'));
        expect([scenes(path), warnings]).toEqual([['RED', 'GREEN', 'BLUE'], [failure('INPUT_CUT_SHORT')]]);
        expect([duration < 2950, Math.abs((await probe(path)).duration - duration) < 100]).toEqual([true, true]);
      }
    }
    await expect(mux([salvaged[1].source], file('c.mkv'))).rejects.toEqual(failure('INPUT_UNREADABLE', /salvage/));
  });

  test('is read past its damage with salvage', async () => {
    const path = make(file('a.mp4'), counting(2.4), ['-g', 24, '-bf', 0, '-sc_threshold', 0]);
    const frames = (count) => ffmpeg(['-i', path, '-map', 0, '-c', 'copy', '-frames', count, '-f', 'data', '-']);
    const source = fs.readFileSync(path);
    const at = source.indexOf(frames(1)) + frames(30).length;
    source.fill(0xa5, at, at + 8);
    for (const encoding of [{}, { preset: 'ultrafast' }]) {
      await expect(mux([source], file('b.mp4'), { encoding })).rejects.toEqual(failure('INPUT_UNREADABLE', /damaged/));
      const result = await mux([{ source, salvage: true }], file('b.mp4'), { encoding });
      const seen = numbers(result.path);
      expect([seen.slice(0, 24), seen.slice(-24), result.warnings]).toEqual([
        range(24),
        range(24),
        [failure('DAMAGED_FRAME')],
      ]);
    }
  });
});

test.each([
  ['a.mkv', ['-c:v', 'libaom-av1', '-cpu-used', 8, '-usage', 'realtime', '-c:a', 'pcm_f64le']],
  ['a.wmv', ['-c:v', 'wmv2', '-c:a', 'wmav2']],
  ['a.ogv', ['-c:v', 'libtheora', '-c:a', 'libvorbis']],
  ['a.flv', ['-c:v', 'flv', '-c:a', 'adpcm_swf']],
  ['a.ts', ['-c:v', 'mpeg1video', '-c:a', 'aac', '-mpegts_flags', 'latm']],
  ['a.caf', ['-vn', '-c:a', 'alac']],
])('%s with %j is decoded', async (name, args) => {
  const source = make(file(name), rgb(), tone(440, 3), ['-q:v', 4], args);
  const { path, streams } = await mux([source], file('out.mp4'), { encoding: name === 'a.mkv' ? { crf: 20 } : {} });
  expect(heard(listen(path), 1000, 2000).pitch).toBe(440);
  if (streams.length > 1) expect(scenes(path)).toEqual(['RED', 'GREEN', 'BLUE']);
});
