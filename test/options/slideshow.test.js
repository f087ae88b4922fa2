const { failure, useFolder } = require('../support/files');
const { BLUE, GREEN, RED, png } = require('../support/images');
const { colours, inspect, numbers, packets } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const SLIDES = [RED, GREEN, BLUE].map((colour) => png(colour));

/** When each colour first shows. */
function changes(video) {
  const times = packets(video);
  return colours(video).flatMap((name, i, all) => (name === all[i - 1] ? [] : `${name} ${Math.round(times[i].time)}`));
}

test.each([
  [{ framerate: '1/5', r: 30 }, 450],
  [{ framerate: 0.2, r: 30, preset: 'veryfast' }, 450],
  [{ framerate: '1/5' }, 3],
  [{ framerate: '1/5', vf: 'fps=10' }, 150],
  [{ framerate: '1/5', r: 10, vf: 'scale=32:-2' }, 150],
  [{ framerate: '1/5', r: 10, s: '32x32' }, 150],
  [{ framerate: '1/5', r: 30, fps_mode: 'vfr' }, 3],
  [{ framerate: '1/5', r: 30, fps_mode: 'vfr', vf: 'hflip' }, 3],
  ['-r 1/5 -i - -r 10', 150],
])('%j shows three slides for 5 s each', async (encoding, frames) => {
  expect(await record(file('a.mp4'), SLIDES, { encoding })).toMatchObject({ duration: 15_000, frames, warnings: [] });
  expect(changes(file('a.mp4'))).toEqual(['RED 0', 'GREEN 5000', 'BLUE 10000']);
  expect(inspect(file('a.mp4')).duration).toBe(15_000);
});

test.each(['gif', 'webm'])('a slideshow in %s', async (extension) => {
  const video = file(`a.${extension}`);
  await record(video, SLIDES, { encoding: { framerate: 1, r: 10 } });
  expect(changes(video)).toEqual(['RED 0', 'GREEN 1000', 'BLUE 2000']);
});

test('timestamps come before framerate, which still gives a frame its length', async () => {
  const frames = [[SLIDES[0], 500], [SLIDES[1], 1500], SLIDES[2]];
  expect((await record(file('a.mp4'), frames, { encoding: { framerate: '1/2', r: 10 } })).duration).toBe(5000);
  expect(changes(file('a.mp4'))).toEqual(['RED 0', 'GREEN 1000', 'BLUE 3000']);
});

test('framerate warns once when it delays timestamps', async () => {
  const { warnings } = await record(
    file('a.mp4'),
    SLIDES.map((slide, i) => [slide, i * 1000]),
    { encoding: { framerate: '1/5' } },
  );
  expect(warnings).toEqual([failure('OPTION_NOTICE', /framerate delays frames.*write r/)]);
});

test('ss, t and chapters count the time of the slides', async () => {
  await record(file('a.mp4'), SLIDES, {
    encoding: { framerate: '1/2', r: 10, ss: 1, t: 4 },
    before: (writer) => [1000, 4000].forEach((timestamp) => writer.addChapter('a', { timestamp })),
  });
  expect(changes(file('a.mp4'))).toEqual(['RED 0', 'GREEN 1000', 'BLUE 3000']);
  expect(inspect(file('a.mp4'))).toMatchObject({ duration: 4000, chapters: [{ start: 0 }, { start: 3000 }] });
});

test('a framerate above r leaves frames out, and one that does not divide it never drifts', async () => {
  expect((await record(file('a.mp4'), numberedFrames(24), { encoding: { framerate: 60, r: 30 } })).duration).toBe(400);
  expect(numbers(file('a.mp4')).slice(0, 11)).toEqual(range(11).map((i) => i * 2));

  const cycle = numberedFrames(24);
  const frames = range(2400).map((i) => cycle[i % 24]);
  expect((await record(file('a.mp4'), frames, { encoding: { framerate: 24, r: 30 } })).duration).toBe(100_000);
  expect(numbers(file('a.mp4')).filter((_, slot) => slot % 30 === 15)).toEqual(Array(100).fill(12));
});

test.each([
  [{ loop: 1, t: 4 }, 120],
  [{ loop: true, framerate: 2, r: 10, t: 4, vf: 'hflip' }, 40],
  [{ loop: 1, r: 5, frames: 20 }, 20],
  [['-loop', '1', '-i', 'pipe:0', '-y', '-vcodec', 'libx264', '-t', 4], 120],
])('%j holds one picture for 4 s', async (encoding, frames) => {
  expect(await record(file('a.mp4'), [SLIDES[0]], { encoding })).toMatchObject({ duration: 4000, warnings: [] });
  expect(colours(file('a.mp4'))).toEqual(Array(frames).fill('RED'));
});
