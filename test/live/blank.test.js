const { PNG } = require('pngjs');
const { isBlank } = require('../../dist/live/blank');
const { BLACK, RED, WHITE, jpeg } = require('../support/images');

const dotted = (x, y) => (x === 401 && y === 203 ? BLACK : WHITE);

test.each([{ quality: 90, optimiseCoding: false }, { quality: 30 }, { quality: 100, chromaSubsampling: '4:4:4' }])(
  'only an empty page is blank, in a JPEG with %j',
  async (options) => {
    const painters = [WHITE, [18, 18, 18], RED, BLACK, [240, 240, 240], dotted];
    const images = await Promise.all(painters.map((painter) => jpeg(painter, 641, 400, options)));
    expect(images.map(isBlank)).toEqual([true, true, false, false, false, false]);
    expect(isBlank(images[0].subarray(0, 90))).toBe(false);
  },
);

test.each([0, 1, 2, 3, 4].flatMap((filterType) => [2, 6].map((colorType) => ({ filterType, colorType }))))(
  'only an empty page is blank, in a PNG with %j',
  (options) => {
    const [width, height] = [403, 205];
    const images = [WHITE, [18, 18, 18], RED, [254, 255, 255], dotted].map((painter) => {
      const data = Buffer.alloc(width * height * 4, Buffer.from([...(painter === dotted ? WHITE : painter), 255]));
      if (painter === dotted) data.set(BLACK, 4 * (203 * width + 401));
      return PNG.sync.write({ width, height, data }, { ...options, deflateStrategy: 0 });
    });
    expect([...images, images[0].subarray(0, 90)].map(isBlank)).toEqual([true, true, false, false, false, false]);
  },
);

test('an empty page is blank in the corner of a frame that is larger than its view, and a painted one is not', async () => {
  const [width, height] = [800, 600];
  const inView = (colour) => (x, y) => (x < 780 && y < 493 ? colour(x, y) : undefined);
  const painters = [() => WHITE, () => RED, dotted].map(inView);
  const pngs = painters.map((painter) => {
    const data = Buffer.alloc(width * height * 4);
    for (let i = 0; i < width * height; i++) {
      const colour = painter(i % width, Math.floor(i / width));
      if (colour) data.set([...colour, 255], 4 * i);
    }
    return PNG.sync.write({ width, height, data });
  });
  const jpegs = await Promise.all(painters.map((painter) => jpeg((x, y) => painter(x, y) ?? BLACK, width, height)));
  expect([...pngs, ...jpegs].map(isBlank)).toEqual([true, false, false, true, false, false]);
});
