const fs = require('node:fs');
const path = require('node:path');
const { PNG } = require('pngjs');
const { useFolder } = require('../support/files');
const { inShared } = require('../support/needs');
const { BLACK, BLUE, GREEN, RED, WHITE, jpeg, noise, png, raw, waves } = require('../support/images');
const { colours, decode, decodeTo, difference, ffmpeg, inspect, nameOf } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const LOSSLESS = { qp: 0 };
const EXACT_RGB = { 'c:v': 'libx264rgb', qp: 0 };

test('PNG, JPEG and raw frames follow each other in one video', async () => {
  const frames = [png(RED), await jpeg(GREEN), png(BLUE), await jpeg(RED), raw(WHITE), png(BLUE)];
  await record(file('a.mp4'), frames);
  expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE', 'RED', 'WHITE', 'BLUE']);
});

test.each([0, 1, 2, 3, 4].flatMap((filterType) => [2, 6].map((colorType) => [filterType, colorType])))(
  "the fast decoder gives libavcodec's pixels for filter %i, colour type %i",
  async (filterType, colorType) => {
    // The second and third differ from the first in a few rows, so that the others are skipped.
    const patched = (top) => (x, y) => (y >= top && y < top + 3 && x > 40 ? RED : x < 50 ? WHITE : waves(0)(x, y));
    const frames = [patched(99), patched(5), patched(20), noise(7)].map((painter) =>
      png(painter, 122, 38, { filterType, colorType }),
    );
    await record(file('a.mp4'), frames, { encoding: EXACT_RGB });
    const reference = ffmpeg(
      ['-f', 'image2pipe', '-i', '-', '-pix_fmt', 'rgb24', '-f', 'rawvideo', '-'],
      Buffer.concat(frames),
    );
    expect(difference(decodeTo(file('a.mp4'), 'rgb24'), reference).worst).toBe(0);
  },
);

test("the conversion to yuv420p is libswscale's, within a level", async () => {
  const frames = [png(waves(0), 150, 70), png((x, y) => waves(y >> 1 === 16 ? 1 : 0)(x, y), 150, 70)];
  await record(file('a.mp4'), frames, { encoding: LOSSLESS });
  const args = ['-sws_flags', 'area+accurate_rnd+full_chroma_inp', '-pix_fmt', 'yuv420p', '-f', 'rawvideo', '-'];
  const reference = ffmpeg(['-f', 'image2pipe', '-i', '-', ...args], Buffer.concat(frames));
  expect(difference(decodeTo(file('a.mp4'), 'yuv420p'), reference).worst).toBeLessThanOrEqual(1);
});

test.each([
  ['rgba', [...RED, 255]],
  ['bgra', [...RED.toReversed(), 255]],
  ['rgb24', RED],
])('raw %s is read with its stride', async (format, pixel) => {
  const stride = 50 * pixel.length + 13;
  const data = Buffer.alloc(stride * 20, 77);
  for (let y = 0; y < 20; y++) data.fill(Buffer.from(pixel), y * stride, y * stride + 50 * pixel.length);
  await record(file('a.mp4'), [{ data, width: 50, height: 20, format, stride }], { encoding: LOSSLESS });
  expect(
    difference(decode(file('a.mp4'))[0].data, Buffer.alloc(50 * 20 * 3, Buffer.from(RED))).worst,
  ).toBeLessThanOrEqual(2);
});

test('raw yuv420p passes through unchanged, without its padding', async () => {
  const plane = (width, height, stride, base) =>
    Array.from({ length: stride * height }, (_, i) =>
      i % stride < width ? base + (i % stride) + Math.floor(i / stride) : 0,
    );
  const planes = (stride) =>
    Buffer.from([...plane(20, 10, stride, 30), ...plane(10, 5, stride / 2, 90), ...plane(10, 5, stride / 2, 150)]);
  await record(file('a.mp4'), [{ data: planes(32), width: 20, height: 10, format: 'yuv420p', stride: 32 }], {
    encoding: LOSSLESS,
  });
  expect(decodeTo(file('a.mp4'), 'yuv420p')).toEqual(planes(20));
});

test('transparency is laid over white, also when the frame is scaled', async () => {
  const painter = (width) => (x) => (x < width / 2 ? [0, 0, 0, 0] : [0, 0, 200, 128]);
  await record(file('a.mp4'), [png(painter(64)), raw(painter(128), 128, 96)], { encoding: LOSSLESS });
  for (const frame of decode(file('a.mp4'))) {
    expect(difference([...frame.at(8, 8), ...frame.at(56, 8)], [...WHITE, 127, 127, 227]).worst).toBeLessThanOrEqual(2);
  }
});

test('an odd edge is trimmed, so one-pixel lines stay sharp', async () => {
  const lines = (x, y) => ((x + y) % 2 ? WHITE : BLACK);
  expect(await record(file('a.mp4'), [png(lines, 65, 49)], { encoding: LOSSLESS })).toMatchObject({
    width: 64,
    height: 48,
  });
  expect(
    difference(
      decode(file('a.mp4'))[0].data,
      raw(lines).data.filter((_, i) => i % 4 < 3),
    ).worst,
  ).toBeLessThanOrEqual(1);
});

test.each([
  ['contain', [100, 100], 'BLACK'],
  ['cover', [320, 320], 'WHITE'],
  ['fill', [320, 100], 'WHITE'],
])('%s fits a square from a 200x400 frame into 640x400', async (fit, square, corner) => {
  const painter = (x, y) => (Math.abs(x - 99.5) < 50 && Math.abs(y - 199.5) < 50 ? RED : WHITE);
  await record(file('a.mp4'), [png(BLUE, 640, 400), png(painter, 200, 400)], { fit, encoding: LOSSLESS });
  const frame = decode(file('a.mp4'))[1];
  const reds = (length, at) =>
    Array.from({ length }, (_, i) => at(i)).filter(([red, green]) => red > 128 && green < 137).length;
  expect(
    difference([reds(640, (x) => frame.at(x, 200)), reds(400, (y) => frame.at(320, y))], square).worst,
  ).toBeLessThanOrEqual(2);
  expect(nameOf(frame.at(5, 5))).toBe(corner);
});

test.each([
  [1, 1],
  [1, 9],
  [3, 2],
  [17, 33],
])('a first frame of %ix%i makes a video', async (width, height) => {
  await record(file('a.mp4'), [png(RED, width, height), await jpeg(GREEN, width, height)], { encoding: LOSSLESS });
  expect(inspect(file('a.mp4'))).toMatchObject({ width: Math.max(2, width & ~1), height: Math.max(2, height & ~1) });
  expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN']);
});

// With the standard Huffman tables most bands repeat bit for bit. Chromium tunes its tables to each image.
test.each(['standard', 'tuned'])("the fast JPEG decoder gives libavcodec's pixels with %s tables", async (tables) => {
  const patched = (top, left) => (x, y) =>
    y >= top && y < top + 9 && x >= left && x < left + 9 ? RED : x < 50 ? WHITE : waves(0)(x, y);
  const same = (painter) => jpeg(painter, 122, 70, { optimiseCoding: tables === 'tuned' });
  const frames = await Promise.all([
    same(patched(99, 0)),
    same(patched(20, 9)),
    same(patched(5, 113)),
    png(BLUE, 122, 70),
    same(patched(5, 113)),
    same(patched(60, 60)),
    same((x, y) => (y > 63 ? noise(3)(x, y) : patched(60, 60)(x, y))),
    jpeg(noise(7), 122, 70, { quality: 100 }),
    jpeg(noise(8), 122, 70, { quality: 3 }),
  ]);
  // The same scan means other pixels under other quantiser steps.
  const requantised = Buffer.from(frames.at(-1));
  requantised[requantised.indexOf('ffdb0043', 0, 'hex') + 5] -= 100;
  frames.push(requantised);
  // A comment sends a JPEG to libavcodec.
  const commented = frames.map((frame) =>
    frame[0] === 0xff ? Buffer.concat([Buffer.from('ffd8fffe000321', 'hex'), frame.subarray(2)]) : frame,
  );
  await record(file('fast.mp4'), frames, { encoding: LOSSLESS });
  await record(file('libav.mp4'), commented, { encoding: LOSSLESS });
  expect(difference(decodeTo(file('fast.mp4'), 'yuv420p'), decodeTo(file('libav.mp4'), 'yuv420p')).worst).toBe(0);
});

test('every ordinary kind of JPEG decodes as an independent decoder has it', async () => {
  const source = png(waves(0), 96, 64);
  const viaFfmpeg = (...args) => ffmpeg(['-i', '-', '-q:v', 2, ...args, '-f', 'mjpeg', '-'], source);
  const sharp = require('sharp');
  const restarts = viaFfmpeg('-pix_fmt', 'yuvj420p', '-threads', 4, '-slices', 4, '-thread_type', 'slice');
  expect(restarts.includes(Buffer.from([0xff, 0xd0]))).toBe(true);
  const frames = [
    await jpeg(waves(1), 96, 64, { progressive: true }),
    await jpeg(waves(2), 96, 64, { chromaSubsampling: '4:4:4' }),
    await sharp(source).toColourspace('b-w').jpeg().toBuffer(),
    await sharp(source)
      .withExif({ IFD0: { Copyright: 'x' } })
      .jpeg()
      .toBuffer(),
    viaFfmpeg('-pix_fmt', 'yuvj422p'),
    restarts,
  ];
  expect(await record(file('a.mp4'), frames, { encoding: LOSSLESS })).toMatchObject({
    frames: frames.length,
    badFrames: 0,
  });
  for (const [i, frame] of decode(file('a.mp4')).entries()) {
    expect(difference(frame.data, await sharp(frames[i]).toColourspace('srgb').raw().toBuffer()).mean).toBeLessThan(
      2.5,
    );
  }
});

test('bytes come as a Uint8Array, an ArrayBuffer or a view at an offset', async () => {
  const padded = new Uint8Array([9, 9, 9, ...png(BLUE), 9]);
  await record(file('a.mp4'), [
    new Uint8Array(png(RED)),
    new Uint8Array(png(GREEN)).buffer,
    new DataView(padded.buffer, 3, padded.length - 4),
  ]);
  expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE']);
});

const SUITE = inShared('pngsuite');
(fs.existsSync(SUITE) ? test : test.skip)('every valid PngSuite image decodes as pngjs has it', async () => {
  const bySize = new Map();
  for (const name of fs.readdirSync(SUITE).filter((name) => /^[^x].*\.png$/.test(name))) {
    const bytes = fs.readFileSync(path.join(SUITE, name));
    const image = PNG.sync.read(bytes);
    const key = `${image.width}x${image.height}`;
    bySize.set(key, [...(bySize.get(key) ?? []), { name, bytes, image }]);
  }
  const wrong = [];
  for (const group of bySize.values()) {
    const { width, height } = group[0].image;
    await record(
      file('a.mp4'),
      group.map(({ bytes }) => bytes),
      { size: { width, height }, encoding: EXACT_RGB },
    );
    const frames = decode(file('a.mp4'), { width, height });
    group.forEach(({ name, image: { data } }, i) => {
      const overWhite = [...data].flatMap((value, at) =>
        at % 4 === 3 ? [] : Math.round(255 - ((255 - value) * data[at | 3]) / 255),
      );
      const { worst } = difference(frames[i].data, overWhite);
      if (worst > 2) wrong.push(`${name}: ${worst}`);
    });
    expect(
      (
        await record(
          file('b.mp4'),
          group.map(({ bytes }) => bytes),
        )
      ).badFrames,
    ).toBe(0);
  }
  expect(bySize.size).toBeGreaterThan(10);
  expect(wrong).toEqual([]);
});
