// What the encoder makes of pages that scroll or stand still.
const { readFileSync, statSync } = require('node:fs');
const fc = require('fast-check');
const sharp = require('sharp');
const { useFolder } = require('../support/files');
const { decodeTo, ffmpeg, packets } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const [WIDTH, HEIGHT] = [488, 300];

/** An endless page of coloured glyphs in lines, no two alike. */
function ink(x, y) {
  const hash = (a, b) => Math.imul(Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b) ^ (a * b), 0x2c1b3c6d) >>> 24;
  if (y % 22 > 13 || x % 9 > 6 || hash(x >> 1, y >> 1) < 150) return [250, 250, 250];
  return hash(x >> 6, Math.floor(y / 22)) < 40 ? [30, 80, 170] : [35, 35, 45];
}

/** `offsetOf` tells how far the page has scrolled under each pixel. */
function page(offsetOf, width = WIDTH, height = HEIGHT) {
  const data = Buffer.alloc(width * height * 3);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [right, down] = offsetOf(x, y);
      data.set(ink(x + right + 4000, y + down + 4000), 3 * (y * width + x));
    }
  }
  return { data, width, height, format: 'rgb24' };
}

const STEPS = [0, 40, 47, 130, 127, 228, 229, 300, 190, 260];
const SCENES = {
  down: (at) => () => [0, at],
  sideways: (at) => () => [at, 0],
  'beside a fixed header and sidebar': (at) => (x, y) => (x < 101 || y < 43 ? [0, 0] : [0, at]),
  'in two panels': (at) => (x) => (x < 240 ? [0, -at] : [at, 0]),
};

const pixelsOf = (frames) => Buffer.concat(frames.map(({ data }) => data));
function psnr(a, b) {
  expect(a.length).toBe(b.length);
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return 10 * Math.log10((255 ** 2 * a.length) / sum);
}

const RAW = ['-f', 'rawvideo', '-pix_fmt', 'rgb24', '-s', `${WIDTH}x${HEIGHT}`];
function viaFfmpeg(name, input, bytes, ...options) {
  const x264 = ['-c:v', 'libx264', '-preset', 'ultrafast', '-pix_fmt', 'yuv420p'];
  ffmpeg([...input, '-framerate', 30, '-i', '-', ...x264, ...options, file(name)], bytes);
  return file(name);
}

// A build on the system's x264 is not told about motion: its pictures must be as good, but its files are not smaller.
const onSystemLibraries = require('../..').capabilities().encoders.includes('libx265');
const SHARE = onSystemLibraries ? 1.1 : 0.75;

test.each(Object.keys(SCENES))('scrolling %s is as sharp as from ffmpeg, in fewer bytes', async (scene) => {
  const frames = STEPS.map((at) => page(SCENES[scene](at)));
  const pixels = pixelsOf(frames);
  await record(file('a.mp4'), frames);
  const theirs = viaFfmpeg('b.mp4', RAW, pixels);
  const quality = (video) => psnr(decodeTo(video, 'rgb24'), pixels);
  expect(quality(file('a.mp4'))).toBeGreaterThan(quality(theirs) - 0.5);
  expect(statSync(file('a.mp4')).size).toBeLessThan(SHARE * statSync(theirs).size);
});

test('scrolling JPEG frames stay as near to the page as from ffmpeg, and a new dot is not taken for noise', async () => {
  const frames = range(24).map((i) => page(SCENES.down(i * 26 + (i % 3))));
  const dot = 3 * (100 * WIDTH + 200);
  for (const offset of [0, 3 * WIDTH])
    frames[20].data.fill(frames[20].data[dot] > 128 ? 0 : 255, dot + offset, dot + offset + 6);
  const raw = { width: WIDTH, height: HEIGHT, channels: 3 };
  const images = await Promise.all(frames.map(({ data }) => sharp(data, { raw }).jpeg({ quality: 80 }).toBuffer()));
  await record(file('a.mp4'), images);
  const theirs = viaFfmpeg('b.mp4', ['-f', 'image2pipe'], Buffer.concat(images));
  const ours = decodeTo(file('a.mp4'), 'rgb24');
  expect(psnr(ours, pixelsOf(frames))).toBeGreaterThan(psnr(decodeTo(theirs, 'rgb24'), pixelsOf(frames)) - 0.5);
  expect(Math.abs(ours[20 * frames[0].data.length + dot + 1] - frames[20].data[dot])).toBeLessThan(60);
  expect(statSync(file('a.mp4')).size).toBeLessThan(SHARE * statSync(theirs).size);
});

test('translucent circles over a changing gradient take the bytes that they take in ffmpeg', async () => {
  const circle = (i, n) => {
    const [x, y] = [
      WIDTH * (0.5 + 0.45 * Math.sin(n * 1.3 + i / 20)),
      HEIGHT * (0.5 + 0.45 * Math.cos(n * 2 + i / 25)),
    ];
    return `<circle cx="${x}" cy="${y}" r="${20 + 15 * (n % 4)}" fill="hsl(${n * 47},80%,60%)" opacity="0.5"/>`;
  };
  const drawing = (i) => `<svg width="${WIDTH}" height="${HEIGHT}">
    <linearGradient id="g" y2="1"><stop stop-color="hsl(${3 * i},70%,50%)"/>
      <stop offset="1" stop-color="hsl(${3 * i + 120},70%,30%)"/></linearGradient>
    <rect width="100%" height="100%" fill="url(#g)"/>${range(12).map((n) => circle(i, n))}</svg>`;
  const pixelsAt = (i) =>
    sharp(Buffer.from(drawing(i)))
      .removeAlpha()
      .raw()
      .toBuffer();
  const frames = (await Promise.all(range(40).map(pixelsAt))).map((data) => ({
    data,
    width: WIDTH,
    height: HEIGHT,
    format: 'rgb24',
  }));
  await record(file('a.mp4'), frames);
  const theirs = viaFfmpeg('b.mp4', RAW, pixelsOf(frames));
  const quality = (video) => psnr(decodeTo(video, 'rgb24'), pixelsOf(frames));
  expect(quality(file('a.mp4'))).toBeGreaterThan(quality(theirs) - 0.3);
  expect(statSync(file('a.mp4')).size).toBeLessThan(1.05 * statSync(theirs).size);
});

test('lossless video stays exact through any scrolling, on any number of threads', async () => {
  const moves = fc.array(fc.tuple(fc.constantFrom(...Object.keys(SCENES)), fc.integer({ min: -90, max: 90 })), {
    minLength: 6,
    maxLength: 6,
  });
  const side = fc.integer({ min: 60, max: 180 }).map((half) => 2 * half);
  const property = fc.asyncProperty(moves, side, side, fc.integer({ min: 1, max: 4 }), async (steps, w, h, threads) => {
    const frames = steps.flatMap(([scene, at]) => [0, at, at, 2 * at].map((by) => page(SCENES[scene](by), w, h)));
    await record(file('a.mp4'), frames, { encoding: { qp: 0, threads } });
    await record(file('a.yuv'), frames, { encoding: { f: 'rawvideo' } });
    expect(decodeTo(file('a.mp4'), 'yuv420p').equals(readFileSync(file('a.yuv')))).toBe(true);
  });
  await fc.assert(property, { seed: 14, numRuns: 5, endOnFailure: true });
});

test('crf, qp and g keep their meaning, and hints stay out of the file', async () => {
  const frames = STEPS.map((at) => page(SCENES.down(at)));
  for (const [name, value] of [
    ['crf', 14],
    ['crf', 35],
    ['qp', 32],
    ['g', 1],
  ]) {
    await record(file('a.mp4'), frames, { encoding: { [name]: value } });
    const theirs = viaFfmpeg('b.mp4', RAW, pixelsOf(frames), `-${name}`, value);
    const quality = (video) => psnr(decodeTo(video, 'rgb24'), pixelsOf(frames));
    expect(quality(file('a.mp4'))).toBeGreaterThan(quality(theirs) - 0.5);
    expect(statSync(file('a.mp4')).size).toBeLessThan(1.1 * statSync(theirs).size);
    expect(readFileSync(file('a.mp4')).includes('framereel hints')).toBe(false);
  }
});

test.each([
  ['a.mp4', {}, 60],
  ['a.mp4', { g: 30 }, 12],
  ['a.mp4', { g: 2 }, 4],
  ['a.mp4', { g: 45, threads: 3, crf: 30 }, 12],
  ['a.mp4', { force_key_frames: 'expr:gte(t,n_forced*2)' }, 12],
  ['a.mp4', { g: 30, pix_fmt: 'yuv444p' }, 8],
  ['a.mp4', { g: 60, preset: 'veryfast' }, 8],
  ['a.webm', { c: 'libvpx-vp9', g: 60, crf: 32, b: 0, deadline: 'realtime', 'cpu-used': 8 }, 6],
])('a still page in %s with %j is as sharp as from ffmpeg in every second', async (name, encoding, seconds) => {
  const [width, height] = [160, 96];
  const frame = page(SCENES.down(0), width, height);
  await record(file(name), [frame], { encoding, endTimestamp: seconds * 1000 });
  const options = Object.entries(encoding).flatMap(([key, value]) => [`-${key === 'b' ? 'b:v' : key}`, value]);
  const defaults = ['-pix_fmt', 'yuv420p', ...(encoding.c ? [] : ['-preset', 'ultrafast'])];
  const second = Buffer.concat(Array(30).fill(frame.data));
  const input = ['-f', 'rawvideo', '-pix_fmt', 'rgb24', '-s', `${width}x${height}`, '-r', 30, '-i', '-'];
  ffmpeg([...input, ...defaults, ...options, file(`ffmpeg-${name}`)], Buffer.concat(Array(seconds).fill(second)));
  const [ours, theirs] = [name, `ffmpeg-${name}`].map((video) => decodeTo(file(video), 'rgb24'));
  const quality = (pixels, i) => psnr(pixels.subarray(i * second.length, (i + 1) * second.length), second);
  expect(range(seconds).filter((i) => quality(ours, i) < quality(theirs, i) - 0.5)).toEqual([]);
  const keys = (video) => packets(file(video)).filter(({ key }) => key).length;
  expect(keys(name)).toBe(keys(`ffmpeg-${name}`));
});
