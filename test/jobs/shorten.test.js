const fs = require('node:fs');
const { VideoWriter, mux, shorten } = require('../..');
const { beeps, expectTimes, flashTimes, flashes, lavfi, make, onsets } = require('../support/clips');
const { ROOT, failure, run, useFolder } = require('../support/files');
const { BLUE, GREEN, RED } = require('../support/images');
const { captions, colours, decode, difference, inspect, nameOf, scenes } = require('../support/reader');

const file = useFolder();
const [WIDTH, HEIGHT] = [320, 180];
const FAILURE = "Failed: expected { name: 'Pay' } in C:\\New <b>";

/** 12 s: blue, red from 3 s, a letter typed each 200 ms from 6 to 8 s, and green on the last frame. A spinner and a caret never rest. */
async function recordTest(path = file('run.mp4')) {
  const writer = await VideoWriter.open(path);
  const data = Buffer.alloc(WIDTH * HEIGHT * 3);
  const box = (x, y, width, height) => {
    for (let row = y; row < y + height; row++) data.fill(255, (row * WIDTH + x) * 3, (row * WIDTH + x + width) * 3);
  };
  for (let frame = 0; frame < 360; frame++) {
    data.fill(Buffer.from(frame === 359 ? GREEN : frame < 90 ? BLUE : RED));
    box(Math.round(30 + 9 * Math.cos(frame * 0.7)), Math.round(30 + 9 * Math.sin(frame * 0.7)), 5, 5);
    const letters = Math.max(0, Math.min(10, Math.floor((frame - 174) / 6)));
    for (let letter = 0; letter < letters; letter++) box(100 + 12 * letter, 150, 7, 10);
    if (frame % 30 < 15) box(100 + 12 * letters, 148, 2, 14);
    await writer.write({ data, width: WIDTH, height: HEIGHT, format: 'rgb24' }, { timestamp: (frame * 1000) / 30 });
  }
  writer.addChapter('Open', { timestamp: 0 });
  writer.addChapter('Type', { timestamp: 6000 });
  writer.addCaption('click #pay', { timestamp: 3000, duration: 1000 });
  writer.addCaption(FAILURE, { timestamp: 8000, duration: 4000 });
  await writer.close();
  return path;
}

const near = (time) => expect.closeTo(time, -2.5);

test('it leaves out what only a spinner and a caret fill, keeps the typing, and moves chapters and captions', async () => {
  const result = await shorten(await recordTest(), file('clip.mp4'));
  // A second each of blue, of red and of the wait, and the two of typing.
  expect(result).toMatchObject({ path: file('clip.mp4'), bytes: fs.statSync(file('clip.mp4')).size, warnings: [] });
  expect(Math.abs(result.duration - 5000)).toBeLessThan(600);
  expect(inspect(file('clip.mp4')).duration).toEqual(near(result.duration));
  expect(result.kept.some(({ start, end }) => start <= 6000 && end >= 7800)).toBe(true);
  expect(scenes(file('clip.mp4'))).toEqual(['BLUE', 'RED', 'GREEN']);
  const moved = (time) =>
    result.kept.reduce((sum, { start, end }) => sum + Math.max(0, Math.min(time, end) - start), 0);
  expect((colours(file('clip.mp4')).indexOf('RED') * 1000) / 30).toBeCloseTo(moved(3000), 0);
  expect(inspect(file('clip.mp4')).chapters).toEqual([
    { title: 'Open', start: 0 },
    { title: 'Type', start: Math.round(moved(6000)) },
  ]);
  expect(captions(file('clip.mp4'))).toMatchObject([
    { text: 'click #pay', start: Math.round(moved(3000)) },
    { text: FAILURE, start: Math.round(moved(8000)), end: near(result.duration) },
  ]);
});

test.each(['mp4', 'gif', 'webp'])(
  'a .%s of the last seconds has its captions below the picture, and its last frame',
  async (format) => {
    const source = fs.createReadStream(await recordTest());
    const { duration } = await shorten(source, file(`clip.${format}`), {
      last: 3000,
      idle: Infinity,
      burnCaptions: true,
    });
    expect(duration).toEqual(near(3000));
    // The ffmpeg that reads for the tests knows no animated WebP.
    const sharp = format === 'webp' && require('sharp')(file('clip.webp'), { pages: -1 });
    const { data, info } = sharp ? await sharp.removeAlpha().raw().toBuffer({ resolveWithObject: true }) : {};
    const pageOf = (page) => ({
      height: info.pageHeight,
      at: (x, y) => [...data.subarray(((page * info.pageHeight + y) * WIDTH + x) * 3).subarray(0, 3)],
    });
    const frames = sharp ? [pageOf(0), pageOf(info.height / info.pageHeight - 1)] : decode(file(`clip.${format}`));
    const rows = (frame, from, to, test) =>
      Array.from({ length: (to - from) * WIDTH }, (_, i) => frame.at(i % WIDTH, from + Math.floor(i / WIDTH))).filter(
        test,
      ).length;
    const last = frames.at(-1);
    expect([frames[0], last].map((frame) => nameOf(frame.at(160, 90)))).toEqual(['RED', 'GREEN']);
    expect(rows(last, 168, HEIGHT - 2, (pixel) => nameOf(pixel) !== 'GREEN')).toBe(0);
    expect(rows(last, HEIGHT + 2, last.height, ([red]) => red > 150)).toBeGreaterThan(200);
  },
);

test('what is heard counts, and stays in step', async () => {
  const source = make(file('a.mp4'), flashes(9, 4), beeps(9, 44100, 4));
  await shorten(source, file('clip.mp4'));
  expect(flashTimes(file('clip.mp4'))).toHaveLength(3);
  expectTimes(onsets(file('clip.mp4')), flashTimes(file('clip.mp4')), 40);
  expect(inspect(file('clip.mp4')).duration).toBeLessThan(3600);
  const talk = make(file('talk.mp4'), lavfi('color=s=32x32:d=4'), lavfi('sine=d=4'));
  expect((await shorten(talk, file('clip.mp4'))).duration).toEqual(near(4000));
});

test.each(['mp4', 'gif', 'webp'])(
  'maxBytes costs a .%s its quality and not its end, or else leaves the old file',
  async (format) => {
    const source = make(file('a.mp4'), lavfi('testsrc2=s=160x90:r=30:d=2'));
    const target = file(`clip.${format}`);
    const maxBytes = Math.round((await shorten(source, target)).bytes / 3);
    expect((await shorten(source, target, { maxBytes })).duration).toEqual(near(2000));
    const fitted = fs.readFileSync(target);
    expect(fitted.length).toBeLessThanOrEqual(maxBytes);
    await expect(shorten(source, target, { maxBytes: 100 })).rejects.toEqual(
      failure('LIMIT_EXCEEDED', /lowest quality: raise maxBytes/),
    );
    expect([fs.readFileSync(target).equals(fitted), file.list()]).toEqual([true, ['a.mp4', `clip.${format}`]]);
  },
);

test('two at once and the command agree, and mistakes and an abort leave nothing', async () => {
  const source = await recordTest();
  const command = [
    'shorten',
    source,
    '-o',
    file('c.gif'),
    '--last',
    '7000',
    '--idle',
    '500',
    '--burn-captions',
    '--json',
  ];
  const options = { last: 7000, idle: 500, burnCaptions: true };
  const [{ stdout }] = await Promise.all([
    run(process.execPath, [`${ROOT}/dist/cli/main.js`, ...command]),
    shorten(source, file('a.gif'), options),
    shorten(fs.readFileSync(source), file('b.gif'), options),
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ path: file('c.gif') });
  for (const name of ['b.gif', 'c.gif'])
    expect(fs.readFileSync(file(name)).equals(fs.readFileSync(file('a.gif')))).toBe(true);
  await expect(shorten(source, file('d.avi'))).rejects.toEqual(failure('INVALID_ARGUMENT', /\.mp4, \.gif or \.webp/));
  await expect(shorten(source, file('d.mp4'), { idle: -1 })).rejects.toEqual(failure('INVALID_ARGUMENT', /idle/));
  await expect(shorten(source, file('d.mp4'), { signal: AbortSignal.abort() })).rejects.toEqual(failure('ABORTED'));
  await expect(shorten(make(file('e.wav'), beeps(1)), file('d.mp4'))).rejects.toEqual(
    failure('INPUT_UNREADABLE', /no video/),
  );
  expect(file.list()).toEqual(['a.gif', 'b.gif', 'c.gif', 'e.wav', 'run.mp4']);
});

test.each(['mp4', 'mkv', 'srt', 'vtt'])('burning in the captions of a .%s keeps what is in braces', async (format) => {
  const burnt = async (text) => {
    const writer = await VideoWriter.open(file('run.mp4'));
    await writer.write({ data: Buffer.alloc(WIDTH * HEIGHT * 3), width: WIDTH, height: HEIGHT, format: 'rgb24' });
    writer.addCaption(text, { timestamp: 0 });
    await writer.close();
    const subtitles = file(`captions.${format}`);
    await mux([file('run.mp4')], subtitles);
    await mux([file('run.mp4')], file('burnt.png'), { encoding: { vf: `subtitles=${subtitles}` }, files: [subtitles] });
    return decode(file('burnt.png'))[0].data;
  };
  expect(difference(await burnt("click { name: 'Pay' }"), await burnt("click { name: 'Buy' }")).worst).toBeGreaterThan(
    100,
  );
});
