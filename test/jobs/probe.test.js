const fs = require('node:fs');
const path = require('node:path');
const { probe } = require('../..');
const { make, rgb, tone } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { inShared } = require('../support/needs');
const { RED, png } = require('../support/images');
const { ffmpeg, ffprobe } = require('../support/reader');

const file = useFolder();
const bothWays = (source) => Promise.all([probe(source), probe(source, { count: false })]);

test.each([
  ['mp4', 'smpte2084', 'pq', 'mov_text'],
  ['mkv', 'arib-std-b67', 'hlg', 'subrip'],
  ['ts', 'smpte2084', 'pq', undefined],
])('the headers of a .%s give what counting gives', async (extension, transfer, hdr, subtitles) => {
  fs.writeFileSync(file('a.srt'), '1\n00:00:00,000 --> 00:00:01,000\nHallo\n');
  const source = make(
    file(`a.${extension}`),
    rgb(),
    tone(440, 3),
    subtitles
      ? ['-i', file('a.srt'), '-c:s', subtitles, '-metadata:s:s', 'language=deu', '-metadata', 'artist=Ann é']
      : [],
    ['-c:v', 'libx264', '-c:a', 'aac', '-vf', 'setsar=4/3', '-pix_fmt', 'yuv422p10le'],
    // In the bitstream alone.
    ['-x264-params', `transfer=${transfer}`],
  );
  for (const result of await bothWays(source)) {
    expect(result).toMatchObject({
      ...{ codec: 'h264', width: 64, height: 48, frameRate: 30, pixelFormat: 'yuv422p10le', pixelAspect: 4 / 3, hdr },
      audio: [{ codec: 'aac', sampleRate: 44100, channels: 1, duration: expect.closeTo(3000, -2.3) }],
      subtitles: subtitles ? [{ codec: subtitles, language: 'deu' }] : [],
      ...{ duration: expect.closeTo(3000, -2.3), frames: expect.closeTo(90, -0.7), cover: false, cutShort: false },
    });
    expect(result.tags).toEqual(subtitles ? { artist: 'Ann é' } : {});
    expect(result.bitRate / ((fs.statSync(source).size * 8) / 3)).toBeCloseTo(1, 1);
  }
  const cut =
    extension === 'mp4' ? make(file('b.mp4'), ['-i', source, '-c', 'copy', '-sn', '-movflags', 'faststart']) : source;
  const bytes = fs.readFileSync(cut);
  expect(
    (await bothWays(bytes.subarray(0, Math.floor(bytes.length * 0.8) | 1))).map(({ cutShort }) => cutShort),
  ).toEqual([true, true]);
});

test('a song has its tags and cover, and no video', async () => {
  fs.writeFileSync(file('a.png'), png(RED));
  const title = ['-metadata', 'TITLE=Song'];
  const mp3 = make(file('a.mp3'), tone(440, 1), ['-i', file('a.png'), '-map', 0, '-map', 1, '-c:v', 'copy'], title);
  for (const [source, cover] of [
    [mp3, true],
    [make(file('a.ogg'), tone(440, 1), title), false],
  ]) {
    for (const result of await bothWays(source))
      expect(result).toMatchObject({
        codec: '',
        frames: 0,
        pixelFormat: '',
        hdr: undefined,
        cover,
        tags: { title: 'Song' },
      });
  }
});

test('headers that state no length give 0, and what is no media is refused', async () => {
  const live = ffmpeg([...rgb(), '-deadline', 'realtime', '-f', 'webm', '-live', 1, '-']);
  expect((await bothWays(live)).map(({ duration }) => Math.round(duration))).toEqual([3000, 0]);
  await expect(probe(Buffer.alloc(5000), { count: false })).rejects.toEqual(failure('INPUT_UNREADABLE'));
  await expect(probe(live, { count: 'no' })).rejects.toEqual(failure('INVALID_ARGUMENT', /count/));
});

const MEDIA = inShared('media');
(fs.existsSync(MEDIA) ? test : test.skip)("real files' pixels are what ffprobe says", async () => {
  const names = [
    'ax-hlg10-color-test.mp4',
    'ax-roadtrip-vp92-10bit.webm',
    'ax-h265_bframes.mp4',
    'ax-bbb_176x144_192kbps_15fps_mpeg4.mp4',
    'mb-sar_2x1.mp4',
  ];
  for (const name of names) {
    const [stream] = ffprobe(path.join(MEDIA, name), '-select_streams', 'v', '-show_streams').streams;
    const [num, den] = (stream.sample_aspect_ratio ?? '1:1').split(':');
    const hdr = { smpte2084: 'pq', 'arib-std-b67': 'hlg' }[stream.color_transfer];
    const result = await probe(path.join(MEDIA, name), { count: false });
    expect({ name, ...result }).toMatchObject({ name, pixelFormat: stream.pix_fmt, pixelAspect: num / den, hdr });
  }
});
