// What the encoder makes of marks, on a clock that the test moves.
const { LiveRecording } = require('../../dist/live/live-recording');
const { useClock } = require('../support/clock');
const { useFolder } = require('../support/files');
const { BLUE, GREEN, jpeg, png } = require('../support/images');
const { find } = require('../support/marks');
const { decode, nameOf } = require('../support/reader');

const file = useFolder();
const clock = useClock();
const [WIDTH, HEIGHT] = [240, 160];
const page = (encode, right = BLUE) =>
  encode((x, y) => (x >= 60 && x < 140 && y >= 40 && y < 100 ? GREEN : x > 200 ? right : BLUE), WIDTH, HEIGHT);
const AT_TARGET = { x: 100, y: 70, across: WIDTH };

async function recordMarks(script, { writer = {}, spool, encode = png, name = 'a.mp4' } = {}) {
  const live = await LiveRecording.open(file(name), writer, {
    spool,
    onWarning: (warning) => expect(warning).toBeUndefined(),
  });
  const first = await page(encode);
  let sink;
  await live.attach({ start: async (given) => (sink = given).frame(first), stop: async () => {} });
  await script((kind, place) => sink.mark({ kind, place, moment: clock.now() }), sink);
  await live.save();
  return decode(file(name));
}

test.each([
  ['PNG', {}],
  ['JPEG, stored first', { encode: jpeg, spool: true }],
  ['a variable rate', { writer: { encoding: { fps_mode: 'vfr' } } }],
  ['bars and twice the size', { writer: { size: { width: 600, height: 320 } } }],
  ['a cover', { writer: { size: { width: 160, height: 160 }, fit: 'cover' } }],
  ['a filter', { writer: { encoding: { vf: 'hflip' } } }],
  ['10 bits', { writer: { encoding: { pix_fmt: 'yuv444p10le' } } }],
  ['a GIF', { name: 'a.gif' }],
])('a click is drawn on its target, and leaves no trace: %s', async (_, options) => {
  const frames = await recordMarks(async (mark) => {
    await clock.advance(300);
    mark('click', AT_TARGET);
    await clock.advance(700);
  }, options);
  const marked = frames.filter((frame) => find(frame, 'ring'));
  expect([find(frames[0], 'ring'), find(frames.at(-1), 'ring'), marked.length > 1]).toEqual([
    undefined,
    undefined,
    true,
  ]);
  const target = find(frames[0], 'target');
  for (const ring of marked.map((frame) => find(frame, 'ring')))
    expect(Math.hypot(ring.x - target.x, ring.y - target.y)).toBeLessThan(2);
  expect(nameOf(frames.at(-1).at(Math.round(target.x) + 13, Math.round(target.y)))).toBe('GREEN');
});

test('a click shows for 400 ms from the frame that was up, and the pointer stays while the page changes under it', async () => {
  const changed = await page(png, GREEN);
  const frames = await recordMarks(async (mark, sink) => {
    await clock.advance(510);
    for (const kind of ['pointer', 'click']) mark(kind, AT_TARGET);
    await clock.advance(490);
    sink.frame(changed);
    await clock.advance(500);
    mark('pointer', undefined);
    await clock.advance(500);
  });
  const span = (kind) => [
    frames.findIndex((frame) => find(frame, kind)),
    frames.findLastIndex((frame) => find(frame, kind)),
  ];
  expect([span('ring'), span('pointer')]).toEqual([
    [15, 26],
    [15, 43],
  ]);
  expect(nameOf(frames[35].at(220, 80))).toBe('GREEN');
  expect(find(frames[35], 'pointer')).toMatchObject({ left: expect.closeTo(100, -0.6), top: expect.closeTo(71, -0.6) });
});

test('an outline that comes as the video ends is on its last frame, and marks far outside do no harm', async () => {
  const frames = await recordMarks(async (mark) => {
    for (const x of [-1e300, 1e300, NaN, WIDTH - 1]) mark('click', { x, y: HEIGHT - 1, across: WIDTH });
    mark('element', { x: -1e9, y: 0, width: Infinity, height: 1e9, across: 1e-9 });
    await clock.advance(1010);
    mark('element', { x: 60, y: 40, width: 80, height: 60, across: WIDTH });
  });
  expect(frames.map((frame) => Boolean(find(frame, 'outline'))).slice(-2)).toEqual([false, true]);
  expect(find(frames.at(-1), 'outline')).toMatchObject({ x: 100, y: 70, width: 92, height: 72 });
  expect([frames.at(-1).at(62, 42), frames.at(-1).at(137, 97)].map(nameOf)).toEqual(['GREEN', 'GREEN']);
});
