// What the bundled FFmpeg holds beyond the usual, each beside the ffmpeg command.
const { createDecipheriv } = require('node:crypto');
const fs = require('node:fs');
const sharp = require('sharp');
const { VideoWriter, mux, probe } = require('../..');
const { heard, lavfi, listen, make, rgb, tone } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, png } = require('../support/images');
const { colours, decodeTo, difference, ffmpeg, inspect, packets, scenes } = require('../support/reader');

const file = useFolder();
const clip = () => make(file('a.mp4'), rgb('176x144'), tone(440, 3), '-g', 30);

test.each([
  'bass=g=9',
  'treble=g=-6',
  'equalizer=f=440:g=-10',
  'aecho=0.8:0.9:100:0.3',
  'acompressor',
  'alimiter=limit=0.2',
  'tremolo',
])('the sound effect %s', async (af) => {
  const source = make(file('a.wav'), tone(440, 1));
  await mux([source], file('b.wav'), { encoding: { af } });
  const [ours, theirs] = [file('b.wav'), make(file('c.wav'), '-i', source, '-af', af)].map((path) => listen(path));
  expect(difference(ours.samples, theirs.samples).worst).toBeLessThan(0.002);
});

test.each([
  ['curves=vintage', 1],
  ['hqdn3d', 0],
  ["geq='255-lum(X,Y)':128:128", 0],
  ['format=yuva420p,chromakey=green:0.2:0.1,alphaextract', 0],
  ['scale=1100:37,format=yuva444p,chromakey=blue:0.3,alphaextract', 0],
])('the picture filter %s', async (vf, mean) => {
  const source = make(file('a.nut'), lavfi('testsrc2=s=160x90:d=0.2'), '-c:v', 'rawvideo');
  await mux([source], file('b.nut'), { encoding: { vf, 'c:v': 'rawvideo', threads: 1 } });
  make(file('c.nut'), '-filter_threads', 1, '-i', source, '-vf', vf, '-c:v', 'rawvideo');
  const [ours, theirs] = ['b.nut', 'c.nut'].map((name) => decodeTo(file(name), 'gray'));
  expect(difference(ours, theirs).mean).toBeLessThanOrEqual(mean);
});

test('animated WebP is read with its delays, its transparency and its partial frames', async () => {
  const withSquare = (colour) => (x, y) => (x < 8 ? [0, 0, 0, 0] : x > 30 && y > 20 ? [...colour, 255] : [...RED, 255]);
  const frames = [RED, GREEN, BLUE].map((colour) => {
    const pixels = Array.from({ length: 48 * 32 }, (_, i) => withSquare(colour)(i % 48, Math.floor(i / 48)));
    return Buffer.from(pixels.flat());
  });
  const raw = { width: 48, height: 96, channels: 4, pageHeight: 32 };
  const source = await sharp(Buffer.concat(frames), { raw })
    .webp({ lossless: true, delay: [100, 300, 2000] })
    .toBuffer();
  expect(await probe(source)).toMatchObject({ width: 48, height: 32, frames: 3, duration: 2400 });
  await mux([source], file('a.mkv'), { encoding: { 'c:v': 'png' } });
  const opaque = (bytes) => bytes.map((value, i) => (bytes[i | 3] ? value : 0));
  expect(opaque(decodeTo(file('a.mkv'), 'rgba')).equals(Buffer.concat(frames))).toBe(true);
  expect(packets(file('a.mkv')).map(({ time }) => time)).toEqual([0, 100, 400]);
  await expect(mux([source.subarray(0, -9)], file('b.mp4'))).rejects.toEqual(failure('INPUT_UNREADABLE', /cut short/));
});

test('an animated WebP of our own reads back', async () => {
  await mux([clip()], file('a.webp'));
  await mux([file('a.webp')], file('b.mp4'));
  expect([scenes(file('b.mp4')), inspect(file('b.mp4')).duration]).toEqual([
    ['RED', 'GREEN', 'BLUE'],
    expect.closeTo(3000, -2),
  ]);
});

test.each(['bmp', 'tiff'])('%s is read and written', async (extension) => {
  await mux([{ source: clip(), start: 1500 }], file(`a.${extension}`));
  await mux([make(file(`b.${extension}`), rgb(), '-frames:v', 1)], file('b.png'));
  expect([colours(file(`a.${extension}`)), colours(file('b.png'))]).toEqual([['GREEN'], ['RED']]);
});

test.each([
  ['b.3gp', {}, 'h264 aac'],
  ['b.mpg', {}, 'mpeg1video mp2'],
  ['b.vob', {}, 'mpeg2video mp2'],
  ['b.ts', { 'c:v': 'mpeg1video', 'c:a': 'mp2' }, 'mpeg1video mp2'],
])('%s with %j', async (name, encoding, codecs) => {
  await mux([clip()], file(name), { encoding });
  const found = inspect(file(name)).streams.map((stream) => stream.codec_name);
  expect([found.join(' '), scenes(file(name)), heard(listen(file(name)), 500, 1500).pitch]).toEqual([
    codecs,
    ['RED', 'GREEN', 'BLUE'],
    440,
  ]);
});

test.each(['s24le', 's16be', 'u8', 'f64le'])('raw samples as %s', async (f) => {
  const source = make(file('a.wav'), tone(440, 0.2));
  await mux([source], file('b.raw'), { encoding: { f } });
  expect(fs.readFileSync(file('b.raw')).equals(ffmpeg(['-i', source, '-f', f, '-']))).toBe(true);
});

describe('HLS with AES-128', () => {
  /** Decrypts each segment as a player does. */
  function play(playlist, key) {
    const text = fs.readFileSync(playlist, 'utf8');
    const iv = Buffer.from(/IV=0x(\w+)/.exec(text)[1], 'hex');
    const parts = text.match(/^[^#\n].*/gm).map((name) => {
      const decipher = createDecipheriv('aes-128-cbc', key, iv);
      return Buffer.concat([decipher.update(fs.readFileSync(file('out', name))), decipher.final()]);
    });
    fs.writeFileSync(file('plain.ts'), Buffer.concat(parts));
    return [/URI="(.*?)"/.exec(text)[1], parts.length, scenes(file('plain.ts')).join(' ')];
  }
  const KEY = Buffer.from('0123456789abcdef');
  function keyFiles() {
    fs.writeFileSync(file('secret'), KEY);
    fs.writeFileSync(file('info'), `https://example.com/key\r\n${file('secret')}\r\n${'ab'.repeat(16)}\r\n`);
    return { encoding: { hls_time: 1, hls_key_info_file: file('info') }, files: [file('info'), file('secret')] };
  }

  test('takes its key from files that are listed', async () => {
    const options = keyFiles();
    await mux([clip()], file('out/a.m3u8'), options);
    expect(play(file('out/a.m3u8'), KEY)).toEqual(['https://example.com/key', 3, 'RED GREEN BLUE']);
    const writer = await VideoWriter.open(file('out/b.m3u8'), options);
    await writer.write(png(GREEN));
    await writer.close({ endTimestamp: 500 });
    expect(play(file('out/b.m3u8'), KEY)).toEqual(['https://example.com/key', 1, 'GREEN']);
    for (const files of [[file('info')], [file('secret')]]) {
      const refusal = failure('INVALID_OPTION', /only if files lists it/);
      await expect(mux([file('a.mp4')], file('no.m3u8'), { ...options, files })).rejects.toEqual(refusal);
      await expect(VideoWriter.open(file('no.m3u8'), { ...options, files })).rejects.toEqual(refusal);
    }
  });

  test.each([undefined, 'https://example.com/key'])('makes a key beside the playlist, for the URL %s', async (url) => {
    await mux([clip()], file('out/a.m3u8'), { encoding: { hls_time: 1, hls_enc: 1, hls_enc_key_url: url } });
    const key = fs.readFileSync(file('out/a.m3u8.key'));
    expect(play(file('out/a.m3u8'), key)).toEqual([url ?? 'a.m3u8.key', 3, 'RED GREEN BLUE']);
  });
});
