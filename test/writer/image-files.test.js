// Images as cameras, editors and optimisers write them.
const { crc32, deflateSync } = require('node:zlib');
const sharp = require('sharp');
const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, WHITE, jpeg, png, sharpOf, waves } = require('../support/images');
const { colours, decode, difference, ffmpeg } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const encoding = { 'c:v': 'libx264rgb', qp: 0 };
const rgbOf = (image) => sharp(image).rotate().flatten({ background: 'white' }).raw().toBuffer();

async function expectAsSharpShows(frames, tolerance) {
  expect(await record(file('a.mp4'), frames, { encoding })).toMatchObject({ frames: frames.length, badFrames: 0 });
  for (const [i, { data }] of decode(file('a.mp4')).entries())
    expect(difference(data, await rgbOf(frames[i])).mean).toBeLessThan(tolerance);
}

test.each(['jpeg', 'png', 'webp'])('each %s frame is turned as its EXIF orientation says', async (format) => {
  const turned = (orientation) =>
    sharpOf(waves(0), ...(orientation > 4 ? [50, 70] : [70, 50]))
      .withMetadata({ orientation })
      .toFormat(format, format === 'png' ? {} : { quality: 98 })
      .toBuffer();
  const upright = await jpeg(waves(3), 70, 50);
  await expectAsSharpShows(
    [...(await Promise.all([6, 1, 2, 3, 4, 5, 7].map(turned))), upright, await turned(8), upright],
    3,
  );
});

test('big-endian EXIF is read, and damaged EXIF is passed over', async () => {
  const image = await jpeg(RED, 64, 48);
  const withExif = (tiff) => {
    const segment = Buffer.from(`ffe10000457869660000${tiff}`, 'hex');
    segment.writeUInt16BE(segment.length - 2, 2);
    return Buffer.concat([image.subarray(0, 2), segment, image.subarray(2)]);
  };
  const widthOf = async (tiff) => (await record(file('a.mp4'), [withExif(tiff)])).width;
  expect(await widthOf('4d4d002a00000008000101120003000000010006000000000000')).toBe(48);
  expect(await widthOf('4d4d002afffffff0000101120003000000010006000000000000')).toBe(64);
  expect(await widthOf('4d4d002a00000008ffff011200030000')).toBe(64);
});

function greyPng(depth, levels, transparent) {
  const chunk = (type, data) => {
    const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
    bytes.writeUInt32BE(data.length);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  };
  const bits = levels.map((level) => level.toString(2).padStart(depth, '0')).join('');
  const row = [0, ...bits.match(/.{8}/g).map((byte) => parseInt(byte, 2))];
  return Buffer.concat([
    png(RED).subarray(0, 8),
    chunk('IHDR', Buffer.from([0, 0, 0, levels.length, 0, 0, 0, 2, depth, 0, 0, 0, 0])),
    chunk('sBIT', Buffer.from([depth])),
    chunk('tRNS', Buffer.from([transparent >> 8, transparent])),
    chunk('IDAT', deflateSync(Buffer.from([...row, ...row]))),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

test.each([1, 2, 4, 8, 16])('the transparent level of a %i-bit grey PNG shows white', async (depth) => {
  const top = 2 ** depth - 1;
  const levels = range(16).map((x) => Math.round((x * top) / 15));
  const keys = [0, levels[5], levels[10]];
  await record(
    file('a.mp4'),
    keys.map((key) => greyPng(depth, levels, key)),
    { encoding },
  );
  for (const [i, frame] of decode(file('a.mp4')).entries()) {
    const expected = levels.map((level) => (level === keys[i] ? 255 : (255 * level) / top));
    expect(
      difference(
        range(16).map((x) => frame.at(x, 0)[1]),
        expected,
      ).worst,
    ).toBeLessThanOrEqual(1);
  }
});

test('what follows the end of a JPEG is left alone, and does not hide a cut', async () => {
  ffmpeg(['-f', 'lavfi', '-i', 'testsrc=d=0.3', '-c:v', 'mjpeg', file('motion.mov')]);
  const video = require('node:fs').readFileSync(file('motion.mov'));
  const gainMap = await jpeg(WHITE, 16, 12);
  const photo = (colour) =>
    sharpOf(colour)
      .withExif({ IFD0: { Make: 'x' } })
      .jpeg({ progressive: true })
      .toBuffer();
  const frames = [
    [await photo(RED), video],
    [await photo(GREEN), gainMap],
    [await jpeg(BLUE), gainMap, video],
    [await photo(RED), Buffer.from('ffda0000ff', 'hex')],
    [(await jpeg(waves(0))).subarray(0, -200), gainMap],
    [await jpeg(GREEN)],
  ];
  expect(
    await record(
      file('a.mp4'),
      frames.map((parts) => Buffer.concat(parts)),
    ),
  ).toMatchObject({ badFrames: 1 });
  expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE', 'RED', 'RED', 'GREEN']);
});

test('WebP frames are lossy or lossless, with alpha or without', async () => {
  const faded = (x, y) => [...waves(1)(x, y), 255 - 3 * x];
  const webp = (painter, options) =>
    sharpOf(painter, 70, 50)
      .webp({ quality: 98, ...options })
      .toBuffer();
  const kinds = [waves(0), faded].flatMap((painter) => [webp(painter), webp(painter, { lossless: true })]);
  await expectAsSharpShows([...(await Promise.all(kinds)), await webp(waves(2))], 2.5);
});

test('a cut WebP is left out, and an animated one is refused by name', async () => {
  const still = await sharpOf(waves(0)).webp().toBuffer();
  expect(await record(file('a.mp4'), [still, still.subarray(0, -40), png(RED)])).toMatchObject({ badFrames: 1 });
  const animated = await sharp([png(RED), png(BLUE)], { join: { animated: true } })
    .webp()
    .toBuffer();
  await expect(record(file('b.mp4'), [animated])).rejects.toEqual(failure('INVALID_FRAME', /animated WebP/));
});
