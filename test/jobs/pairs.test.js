// Every encoder in every container: it reads back with the right pixels, or it is refused before anything is written.
const fs = require('node:fs');
const { VideoWriter, capabilities, concat, mux } = require('../..');
const { heard, make, tone } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, png } = require('../support/images');
const { colours, ffmpeg, nameOf } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const PREBUILT =
  'libx264 libx264rgb libvpx libvpx-vp9 mpeg4 mpeg2video prores_ks gif apng png mjpeg rawvideo wrapped_avframe libwebp libwebp_anim';
const ENCODERS = PREBUILT.split(' ').filter((name) => capabilities().encoders.includes(name));
const CONTAINERS = 'mp4 mov mkv webm ts avi gif apng flv nut asf mxf ismv'.split(' ');
const FRAMES = [RED, GREEN, BLUE].map((colour) => png(colour));
const NAMES = ['RED', 'GREEN', 'BLUE'];
/** These must not be refused. */
const USUAL = {
  libx264: 'mp4 mov mkv ts avi flv nut ismv',
  'libvpx-vp9': 'mp4 mkv webm',
  libvpx: 'mkv webm',
  mpeg4: 'mp4 mov mkv ts avi asf',
  mpeg2video: 'ts mkv mxf',
  prores_ks: 'mov mkv',
  gif: 'gif',
  apng: 'apng',
};

/** One ffmpeg for all of the files, since starting it takes longer than decoding them. */
function expectColours(paths, expected) {
  if (paths.length === 0) return;
  const outputs = paths.flatMap((path, i) => [
    ...['-map', `${i}:v`, '-fps_mode', 'passthrough', '-vf', 'format=rgb24,crop=1:1', '-f', 'rawvideo', `${path}.rgb`],
  ]);
  ffmpeg([...paths.flatMap((path) => ['-i', path]), ...outputs]);
  const seen = (path) =>
    [...fs.readFileSync(`${path}.rgb`).toString('hex').matchAll(/.{6}/g)].map(([hex]) =>
      nameOf([...Buffer.from(hex, 'hex')]),
    );
  expect(paths.map((path) => [path, ...seen(path)])).toEqual(paths.map((path) => [path, ...expected]));
}

test.each(ENCODERS)('%s', async (c) => {
  const written = [];
  for (const extension of CONTAINERS) {
    const path = file(`a.${extension}`);
    const writer = await VideoWriter.open(path, { encoding: { c, r: 25 } }).catch((error) => {
      expect([extension, error]).toEqual([extension, failure('INVALID_OPTION')]);
      expect(USUAL[c]?.split(' ') ?? []).not.toContain(extension);
    });
    if (!writer) continue;
    for (const frame of FRAMES) await writer.write(frame);
    written.push((await writer.close()).path);
  }
  expect(file.list()).toHaveLength(written.length);
  expectColours(written, NAMES);

  const joined = [];
  const pairs = [
    ...written.map((path) => [path, path.split('.').at(-1)]),
    ...(written[0] ? CONTAINERS.map((to) => [written[0], to]) : []),
  ];
  for (const [from, extension] of pairs) {
    const path = file(`all${joined.length}.${extension}`);
    await concat([from, from], path).then(
      () => joined.push(path),
      (error) => {
        expect([from, extension, error]).toEqual([from, extension, failure('INCOMPATIBLE_INPUTS')]);
        expect(from.endsWith(extension) && USUAL[c]?.includes(extension)).toBeFalsy();
        expect(fs.existsSync(path)).toBe(false);
      },
    );
  }
  expectColours(joined, [...NAMES, ...NAMES]);
});

const SOUND_CONTAINERS = 'mp4 mov mkv webm ts avi flv nut asf ismv m4a aac mp3 ogg opus flac wav aiff ac3'.split(' ');

test.each([
  ['aac', 'm4a'],
  ['aac', 'aac'],
  ['libopus', 'opus'],
  ['libmp3lame', 'mp3'],
  ['libvorbis', 'ogg'],
  ['flac', 'flac'],
  ['ac3', 'ac3'],
  ['pcm_s16le', 'wav'],
  ['pcm_s24be', 'aiff'],
])('%s from .%s is heard in every container, copied or encoded', async (codec, extension) => {
  const source = make(file(`source.${extension}`), tone(440, 1, 48_000), ['-c:a', codec]);
  const paths = [];
  for (const to of SOUND_CONTAINERS) {
    paths.push((await mux([source], file(`muxed.${to}`))).path);
    paths.push((await concat([source], file(`joined.${to}`), { mismatch: 'encode' })).path);
  }
  const outputs = paths.flatMap((path, i) => ['-map', `${i}:a`, '-ac', 1, '-ar', 8000, '-f', 'f32le', `${path}.raw`]);
  ffmpeg([...paths.flatMap((path) => ['-i', path]), ...outputs]);
  for (const path of paths) {
    const samples = new Float32Array(new Uint8Array(fs.readFileSync(`${path}.raw`)).buffer);
    expect([path, heard({ samples }, 800, 950).pitch, samples.length < 8800]).toEqual([path, 440, true]);
  }
});

test('a VP9 MP4 joins onto itself', async () => {
  ffmpeg(
    ['-f', 'image2pipe', '-i', '-', '-c', 'libvpx-vp9', '-pix_fmt', 'yuv420p', file('a.mp4')],
    Buffer.concat(FRAMES),
  );
  await concat([file('a.mp4'), file('a.mp4')], file('a.mp4'));
  expect(colours(file('a.mp4'))).toEqual([...NAMES, ...NAMES]);
});

test('a result that does not read back never replaces a file', async () => {
  const bytes = fs.readFileSync((await record(file('a.mov'), FRAMES, { encoding: { c: 'png' } })).path);
  // Its header is fine, and its pictures are not.
  fs.writeFileSync(file('b.mov'), bytes.fill(0x55, bytes.indexOf('IDAT')));
  await expect(concat([file('b.mov'), file('b.mov')], file('a.mov'))).rejects.toEqual(
    failure('INPUT_UNREADABLE', /a copy of it does not play/),
  );
  expect([colours(file('a.mov')), file.list()]).toEqual([NAMES, ['a.mov', 'b.mov']]);
});

test.each([
  ['a%d.png', { c: 'libx264' }],
  ['a.m3u8', { c: 'libvpx-vp9' }],
  ['a%d.ts', { c: 'mjpeg', f: 'segment' }],
])('%s refuses %j', async (name, encoding) => {
  await expect(record(file(name), FRAMES, { encoding })).rejects.toEqual(failure('INVALID_OPTION', /cannot hold/));
  expect(file.list()).toEqual([]);
});
