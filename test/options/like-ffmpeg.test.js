// The same words go to us and to the ffmpeg command, and the results are compared.
const fs = require('node:fs');
const { useFolder } = require('../support/files');
const { noise, png, waves } = require('../support/images');
const { boxes, decodeTo, difference, ffmpeg, inspect, packets } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const FRAMES = range(30).map((i) => png(waves(i), 96, 64, { colorType: 2 }));

async function both(encoding, frames = FRAMES) {
  const words = Object.entries(encoding).flatMap(([name, value]) =>
    [value].flat().flatMap((one) => [name.replace(/^-?/, '-'), ...(one === true ? [] : [one])]),
  );
  const encoder = ['c', 'c:v:0', 'codec:v', 'vcodec'].some((name) => name in encoding)
    ? []
    : ['-c:v', 'libx264', '-preset', 'ultrafast'];
  ffmpeg(
    [
      '-f',
      'image2pipe',
      '-framerate',
      encoding.r ?? 30,
      '-i',
      '-',
      ...encoder,
      '-pix_fmt',
      'yuv420p',
      ...words,
      file('theirs.mp4'),
    ],
    Buffer.concat(frames),
  );
  await record(file('ours.mp4'), frames, { encoding });
  return [file('ours.mp4'), file('theirs.mp4')];
}

const COMPARED =
  'codec_name codec_tag_string profile level width height pix_fmt r_frame_rate has_b_frames display_aspect_ratio';

function outline(video) {
  const { format, tags, ...stream } = inspect(video);
  const frames = packets(video)
    .map(({ time, key }) => `${Math.round(time)}${key ? 'K' : ''}`)
    .join();
  const { title, comment, major_brand } = format.tags;
  return {
    ...Object.fromEntries(COMPARED.split(' ').map((name) => [name, stream[name]])),
    frames,
    title,
    comment,
    major_brand,
    language: tags.language,
  };
}

/** x264 writes its settings into the first frame. */
const x264Settings = (video) =>
  /options: ([ -~]*)/.exec(fs.readFileSync(video, 'latin1'))?.[1].replace(/ (lookahead_)?threads=\d+/g, '');

test.each([
  { crf: 30, preset: 'veryfast', tune: 'animation', 'profile:v': 'main', level: '3.1' },
  { qp: '20', g: 10, '-threads': 1 },
  { preset: 'fast', bf: 1, 'x264-params': 'keyint=12:scenecut=0:ref=2' },
  { 'b:v': '1.5M', maxrate: '2000k', bufsize: '1M' },
  { r: 20 },
  { r: '29.97' },
  { r: '30000/1001' },
  { r: 'ntsc' },
  { s: '128x72' },
  { s: '128*72', sws_flags: 'lanczos' },
  { s: 'sqcif', aspect: '16:9' },
  { pix_fmt: 'yuv444p' },
  { pix_fmt: 'yuvj420p' },
  { 'c:v:0': 'mpeg4', 'q:v': 4, tag: 'mp4v' },
  { vcodec: 'mpeg4', qscale: 8 },
  { 'codec:v': 'h264', preset: 'ultrafast', 'tag:v': 'avc3' },
  { vf: 'crop=48:32:10:6,hflip' },
  { 'filter:v': 'scale=iw/2:-2', s: '64x32' },
  { filter_complex: '[0:v]split[a][b];[a][b]hstack' },
  { vf: 'fps=10' },
  { vf: 'scale=trunc(iw/2)*2:trunc(ih/2)*2', y: true, an: true, 'b:a': '128k' },
  { t: 0.5 },
  { ss: '00:00:00.2', to: 0.8 },
  { 'frames:v': 7 },
  { vframes: '3', vsync: 'cfr' },
  { metadata: ['title=a=b; "é"', 'comment=two'], 'metadata:s:v:0': 'language=fra', brand: 'mp42', fflags: '+bitexact' },
  { force_key_frames: '0.2,0.5' },
  { force_key_frames: 'expr:gte(t,n_forced*0.3)' },
])('%j', async (encoding) => {
  const [ours, theirs] = await both(encoding);
  expect(outline(ours)).toEqual(outline(theirs));
  expect(x264Settings(ours)).toBe(x264Settings(theirs));
  expect(difference(decodeTo(ours, 'rgb24'), decodeTo(theirs, 'rgb24')).mean).toBeLessThan(encoding.crf ? 6 : 4);
});

test('frag_duration cuts the same fragments', async () => {
  const [ours, theirs] = await both({ frag_duration: 250_000, movflags: '+empty_moov' });
  expect(boxes(ours)).toEqual(boxes(theirs));
});

test('q sets the same quantiser', async () => {
  const [ours, theirs] = (await both({ c: 'mpeg4', q: 20 })).map((video) => fs.statSync(video).size);
  expect(ours / theirs).toBeCloseTo(1, 0.7);
});

test('fs stops just past the size', async () => {
  const [ours] = await both(
    { fs: '20k', threads: 1 },
    range(30).map((i) => png(noise(i + 1), 96, 64)),
  );
  const sizes = packets(ours).map(({ size }) => size);
  const total = (some) => some.reduce((sum, size) => sum + size);
  expect(total(sizes)).toBeGreaterThanOrEqual(20_000);
  expect(total(sizes.slice(0, -2))).toBeLessThan(20_000);
});
