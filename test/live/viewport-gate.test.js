const { ViewportGate } = require('../../dist/live/viewport-gate');
const { useClock } = require('../support/clock');

const clock = useClock();

const sizeOf = (text) => Object.fromEntries(text.split('x').map((side, i) => [i ? 'height' : 'width', Number(side)]));

// Each frame is its size, the page's viewport at that moment, and the milliseconds until the next.
test.each([
  [
    'screenshots',
    ['800x600 800x600', '800x3000 800x600 2500', '400x300 800x600', '1600x1200 800x600', '800x600 800x600'],
    [0, 4],
  ],
  ['a resize', ['800x600 800x600', '800x400 1000x500', '1000x500 1000x500'], [0, 2]],
  ['a first frame that is scaled down', ['400x300 800x600 1500', '800x600 800x600'], [0, 1]],
  ['a dense screen', ['1600x1200 800x600', '400x300 800x600', '2000x1000 1000x500'], [0, 2]],
  ['a view that never fits', ['800x500 800x600 1500', '800x500 800x600'], [0, 1]],
  ['another monitor', ['800x600 800x600', ...Array(11).fill('1600x1200 800x600 400')], [0, 10, 11]],
])('%s', async (_, frames, wanted) => {
  let viewport;
  const gate = new ViewportGate(async () => viewport);
  const passed = [];
  for (const [i, frame] of frames.entries()) {
    const [size, page, wait = 50] = frame.split(' ');
    viewport = sizeOf(page);
    gate.offer(sizeOf(size), () => passed.push(i));
    await clock.advance(Number(wait));
  }
  expect(passed).toEqual(wanted);
});
