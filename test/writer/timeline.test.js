const fc = require('fast-check');
const { SlotClock } = require('../../dist/writer/slot-clock');
const { useFolder } = require('../support/files');
const { BLUE, GREEN, RED, numbered, png } = require('../support/images');
const { colours, inspect, numbers, packets } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();

test('each slot shows the newest frame at its time, and the last frame always appears', async () => {
  const steps = fc.array(
    fc.integer({ min: 0, max: 60 }).map((step) => step * 4),
    { maxLength: 20 },
  );
  const property = fc.asyncProperty(steps, fc.integer({ min: -1e12, max: 2e12 }), async (gaps, origin) => {
    const times = gaps.reduce((all, gap) => [...all, all.at(-1) + gap], [0]);
    await record(
      file('a.mp4'),
      times.map((time, i) => [png(numbered(i), 16, 16), origin + time]),
      { encoding: { r: 25, qp: 0 } },
    );
    const expected = range(Math.ceil(times.at(-1) / 40) + 1).map((slot) =>
      times.findLastIndex((time) => time <= slot * 40),
    );
    expect(numbers(file('a.mp4'))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test('timestamps rounded to milliseconds hit their own slots, however late', () => {
  const rate = fc.constantFrom(
    { num: 30, den: 1 },
    { num: 30000, den: 1001 },
    { num: 120, den: 1 },
    { num: 1, den: 3 },
  );
  const property = fc.property(rate, fc.nat(1e7), ({ num, den }, slot) => {
    expect(new SlotClock({ num, den }, Infinity, 0).place(Math.round((slot * 1000 * den) / num)).slot).toBe(slot);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([1, 10, 60, 120])('frames that come %i times a second give a video of the true length', async (rate) => {
  const frames = range(2 * rate).map((i) => [png(i === 2 * rate - 1 ? RED : numbered(i), 16, 16), (i * 1000) / rate]);
  expect(await record(file('a.mp4'), frames, { endTimestamp: 2000 })).toMatchObject({ duration: 2000, frames: 60 });
  expect(inspect(file('a.mp4')).duration).toBe(2000);
  expect(colours(file('a.mp4')).at(-1)).toBe('RED');
});

test('a timestamp that steps back a little is tolerated', async () => {
  await record(file('a.mp4'), [
    [png(RED), 0],
    [png(GREEN), 66],
    [png(BLUE), 61],
    [png(RED), 100],
  ]);
  expect(colours(file('a.mp4'))).toEqual(['RED', 'RED', 'BLUE', 'RED']);
});

test('maxGap allows a longer pause', async () => {
  await record(
    file('a.mp4'),
    [
      [png(RED), 0],
      [png(BLUE), 7_200_000],
    ],
    { maxGap: Infinity, encoding: { fps_mode: 'vfr' } },
  );
  expect(packets(file('a.mp4')).map(({ time }) => time)).toEqual([0, 7_200_000]);
});

test.each([
  ['a.mp4', {}, 3],
  ['a.mkv', {}, 4],
  ['a.mp4', { preset: 'medium' }, 4],
])('vfr encodes changes only, and keeps the length (%s, %j)', async (name, options, count) => {
  const frames = [
    [png(RED), 0],
    [png(RED), 300],
    [png(RED, 64, 48, { filterType: 0 }), 400],
    [png(GREEN), 1000],
    [png(BLUE), 1500],
  ];
  await record(file(name), frames, { encoding: { fps_mode: 'vfr', ...options }, endTimestamp: 3000 });
  expect(packets(file(name)).map(({ time }) => Math.round(time))).toEqual([0, 1000, 1500, 2967].slice(0, count));
  expect(colours(file(name)).slice(0, 3)).toEqual(['RED', 'GREEN', 'BLUE']);
  expect(inspect(file(name)).duration).toBeCloseTo(3000, -1);
});
