const { ScreencastSource } = require('../../dist/live/screencast-source');
const { GREEN, png } = require('../support/images');

const LAST = png(GREEN, 64, 48);

/** What a source delivers as it stops, and how often it asked, when its browser refuses this many screenshots. */
async function ending(refusals) {
  const frames = [];
  let asked = 0;
  const source = new ScreencastSource({
    start: async () => {},
    stop: async () => {},
    viewport: async () => ({ width: 64, height: 48, pixelRatio: 1 }),
    screenshot: async () => (asked++ < refusals ? Promise.reject(new Error('Not attached to an active page')) : LAST),
  });
  await source.start({ frame: (image) => frames.push(image) });
  await source.stop(true);
  return { frames, asked };
}

test('a last paint that is refused during a navigation is asked for again', async () => {
  expect(await ending(2)).toEqual({ frames: [LAST], asked: 3 });
});

test('a page that has gone is given up', async () => {
  expect(await ending(Infinity)).toEqual({ frames: [], asked: 4 });
});
