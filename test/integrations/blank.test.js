const { isBlank } = require('../../dist/live/blank');
const { BLACK, RED, WHITE, jpeg, png } = require('../support/images');

const dotted = (x, y) => (x === 401 && y === 203 ? BLACK : WHITE);

test.each([{ quality: 90, optimiseCoding: false }, { quality: 30 }, { quality: 100, chromaSubsampling: '4:4:4' }])(
  'only an empty page is blank, in a JPEG with %j',
  async (options) => {
    const painters = [WHITE, [18, 18, 18], RED, BLACK, [240, 240, 240], dotted];
    const images = await Promise.all(painters.map((painter) => jpeg(painter, 641, 400, options)));
    expect(images.map(isBlank)).toEqual([true, true, false, false, false, false]);
    expect([png(WHITE), images[0].subarray(0, 90)].map(isBlank)).toEqual([false, false]);
  },
);
