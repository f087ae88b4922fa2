// Test pictures. A painter is a colour, or a function from x and y to one.
const { PNG } = require('pngjs');

const COLOURS = {
  RED: [220, 20, 30],
  GREEN: [0, 200, 0],
  BLUE: [20, 40, 220],
  WHITE: [255, 255, 255],
  BLACK: [0, 0, 0],
};

function raw(painter, width = 64, height = 48) {
  const data = Buffer.alloc(width * height * 4, 255);
  for (let i = 0; i < width * height; i++)
    data.set(typeof painter === 'function' ? painter(i % width, Math.floor(i / width)) : painter, i * 4);
  return { data, width, height, format: 'rgba' };
}

const png = (painter, width, height, options) => PNG.sync.write(raw(painter, width, height), options);

function sharpOf(painter, width, height) {
  const frame = raw(painter, width, height);
  return require('sharp')(frame.data, { raw: { width: frame.width, height: frame.height, channels: 4 } });
}

/** sharp does not load under wine 8, where the host's ffmpeg serves. */
async function jpegByFfmpeg(painter, width, height) {
  const args = '-f png_pipe -i - -q 2 -pix_fmt yuvj420p -f mjpeg -'.split(' ');
  return Buffer.from(require('./reader').ffmpeg(args, png(painter, width, height)));
}

const jpegBySharp = (painter, width, height, options) =>
  sharpOf(painter, width, height)
    .jpeg({ quality: 95, ...options })
    .toBuffer();
const jpeg = process.env.HOST_FFMPEG_FOLDER ? jpegByFfmpeg : jpegBySharp;

/** A grey that tells which of 24 frames this is, even after lossy coding. */
const numbered = (number) => Array(3).fill(10 + (number % 24) * 10);
const numberOf = ([, grey]) => Math.round((grey - 10) / 10);

const noise = (seed) => () => [0, 0, 0].map(() => (seed = (seed * 48271) % 2147483647) % 256);
/** Smooth, and different in each frame. */
const waves = (frame) => (x, y) =>
  [x / 9 + frame / 3, y / 7 - frame / 4, (x + y) / 13].map((angle) => 128 + 90 * Math.sin(angle));

module.exports = { ...COLOURS, jpeg, noise, numberOf, numbered, png, raw, sharpOf, waves };
