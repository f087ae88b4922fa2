// A kill loses at most two seconds, also when no frame is arriving, and never what was noted or heard before.
const fs = require('node:fs');
const path = require('node:path');
const { VideoWriter, concat, probe, recover } = require('../..');
const { beeps, expectTimes, make, onsets } = require('../support/clips');
const { failure, runScript, until, useFolder } = require('../support/files');
const { inShared } = require('../support/needs');
const { BLUE, GREEN, RED, png } = require('../support/images');
const { captions, centres, colours, ffmpeg, inspect, numbers, packets, scenes } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();

/** Kills the process once each partial file is this long, or after a wait that only a fault needs. */
const killWhen = (lengths) => `
  const long = async ([name, length]) => (await framereel.probe(name).catch(() => ({}))).duration >= length;
  for (let i = 0; i < 300 && !(await Promise.all(Object.entries(${JSON.stringify(lengths)}).map(long))).every(Boolean); i++) await sleep(100);
  await sleep(500);
  process.kill(process.pid, 'SIGKILL');`;

test('30 s of frames are all there after a pause and a kill', async () => {
  const cases = [
    ['a.mp4', { fps_mode: 'vfr', preset: 'medium' }, 1000],
    ['b.webm', { fps_mode: 'vfr' }, 1000],
    ['c.mp4', { threads: 4 }, 10_000],
    ['d.mkv', { preset: 'veryslow', r: 5 }, 1000],
    ['e.mp4', { fps_mode: 'vfr' }, 10_000],
    ['f.ts', { preset: 'medium', r: 1 }, 1000],
    ['g.mp4', { fps_mode: 'vfr', vf: 'hflip' }, 10_000],
    ['h.mkv', { vf: 'scale=32:24' }, 10_000],
  ];
  const partials = cases.map(([name]) => name.replace('.', '.partial.'));
  await runScript(
    `globalThis.writers = [];
    for (const [name, encoding, step] of ${JSON.stringify(cases)}) {
      const writer = await framereel.VideoWriter.open(name, { encoding });
      writers.push(writer);
      for (let i = 0; i * step <= 30000; i++) await writer.write(images.png(images.numbered(i)), { timestamp: i * step });
    }
    ${killWhen(Object.fromEntries(partials.map((name) => [name, 30_030])))}`,
    { cwd: file() },
  );
  for (const [i, [name, { r }, step]] of cases.entries()) {
    const { duration } = await recover(file(partials[i]));
    expect([name, Math.round(duration)]).toEqual([name, Math.round(30_000 + 1000 / (r ?? 30))]);
    const seen = numbers(file(name)).filter((number, at, all) => number !== all[at - 1]);
    expect([name, ...seen]).toEqual([name, ...range(30_000 / step + 1).map((number) => number % 24)]);
  }
});

test('a video goes on, with its true times, after a pause has emptied its encoder', async () => {
  const cases = [
    ['a.mp4', { fps_mode: 'vfr', preset: 'medium' }],
    ['b.mp4', { fps_mode: 'vfr' }],
    ['c.webm', {}],
    ['d.mkv', { preset: 'medium' }],
  ];
  const results = await Promise.all(
    cases.map(async ([name, encoding]) => {
      const writer = await VideoWriter.open(file(name), { encoding: { r: 10, ...encoding } });
      await writer.write(png(RED), { timestamp: 0 });
      await writer.write(png(GREEN), { timestamp: 4000 });
      await until(async () => (await probe(file(name.replace('.', '.partial.'))).catch(() => ({}))).duration > 4000);
      await writer.write(png(BLUE), { timestamp: 8000 });
      return writer.close({ endTimestamp: 12_000 });
    }),
  );
  for (const { path: video, duration } of results) {
    const [names, times] = [colours(video), packets(video)];
    expect(['RED', 'GREEN', 'BLUE'].map((name) => Math.round(times[names.indexOf(name)].time))).toEqual([
      0, 4000, 8000,
    ]);
    expect([duration, inspect(video).duration]).toEqual([12_000, 12_000]);
  }
});

test('a filter that holds every frame warns that a kill loses them', async () => {
  const { warnings } = await record(file('a.mp4'), [png(RED)], { encoding: { vf: 'reverse' } });
  expect(warnings).toEqual([failure('OPTION_NOTICE', /reverse .* a kill loses/)]);
});

test('chapters, captions and audio survive a kill', async () => {
  make(file('beeps.wav'), beeps(9));
  await runScript(
    `globalThis.writers = [];
    for (const name of ['a.mp4', 'b.mkv', 'c.webm']) {
      const writer = await framereel.VideoWriter.open(name, { audio: 'beeps.wav' });
      writers.push(writer);
      writer.addChapter('Before é 日本', { timestamp: 5000 });
      await writer.write(images.png(images.RED), { timestamp: 5000 });
      writer.addCaption('a < b', { timestamp: 5500, duration: 1000 });
      await writer.write(images.png(images.BLUE), { timestamp: 7000 });
      writer.addChapter('Pay');
      await writer.write(images.png(images.GREEN), { timestamp: 9000 });
    }
    ${killWhen({ 'a.partial.mp4': 4030, 'b.partial.mkv': 4030, 'c.partial.webm': 4030 })}`,
    { cwd: file() },
  );
  for (const name of ['a.mp4', 'b.mkv', 'c.webm']) {
    expect(scenes(file(name.replace('.', '.partial.')))).toEqual(['RED', 'BLUE', 'GREEN']);
    await recover(file(name.replace('.', '.partial.')));
    expect(inspect(file(name)).chapters).toEqual([
      { title: 'Before é 日本', start: 0 },
      { title: 'Pay', start: 2000 },
    ]);
    const text = name === 'a.mp4' ? 'a < b' : 'a &lt; b';
    expect(captions(file(name))).toEqual([{ text, start: expect.closeTo(500, -1.8), end: expect.closeTo(1500, -1.8) }]);
    expectTimes(onsets(file(name)), [200, 1200, 2200, 3200]);
  }
});

test('a spool keeps the frames after one that is cut short', async () => {
  const frames = [png(RED), png(GREEN).subarray(0, 70), png(BLUE), png(GREEN)];
  frames.forEach((frame, i) => fs.writeFileSync(file(`${i}.png`), frame));
  const note = `FRAMEREEL_SPOOL=${JSON.stringify({ version: 1, extension: '.mp4', rate: '10/1' })}`;
  ffmpeg(['-framerate', 10, '-i', file('%d.png'), '-c', 'copy', '-metadata', note, file('a.spool.partial.mkv')]);
  expect(await recover(file('a.spool.partial.mkv'))).toMatchObject({ badFrames: 1, duration: 400 });
  expect(scenes(file('a.mp4'))).toEqual(['RED', 'BLUE', 'GREEN']);
});

const RELEASED = inShared('released');
const stored = fs.existsSync(RELEASED)
  ? fs.readdirSync(RELEASED, { recursive: true }).filter((name) => /\.(mp4|mov|mkv|webm)$/.test(name))
  : [];

(stored.length > 0 ? test.each(stored) : test.skip.each(['none']))(
  "a released version's %s opens whole",
  async (name) => {
    const copy = file(path.basename(name));
    fs.writeFileSync(copy, fs.readFileSync(path.join(RELEASED, name)));
    const { frames, chapters } = await probe(copy);
    expect(frames).toBe(packets(copy).length);
    expect(chapters).toHaveLength(inspect(copy).chapters.filter(({ title }) => title).length);
    const recovered = await recover(copy);
    if (!name.includes('spool')) expect(recovered.frames).toBe(frames);
    const joined = await concat([recovered.path, recovered.path], file(`two${path.extname(recovered.path)}`));
    const strongest = centres(joined.path).map((pixel) => 'RGB'[pixel.indexOf(Math.max(...pixel))]);
    expect(strongest.join('').replace(/(.)\1+/g, '$1')).toBe('RGBRGB');
    // A partial file of version 1 holds only pictures.
    const annotated = name.endsWith('finished.mp4') || !name.startsWith('141a994');
    const titles = annotated && !name.includes('spool') ? ['red', 'lime', 'blue', 'red', 'lime', 'blue'] : [];
    const stored = inspect(joined.path).chapters.filter(({ title }) => title);
    expect([joined.chapters, stored].map((all) => all.map(({ title }) => title))).toEqual([titles, titles]);
    const colourAt = ({ start }) =>
      ({ R: 'red', G: 'lime', B: 'blue' })[
        strongest[packets(joined.path).findLastIndex(({ time }) => time <= start + 20)]
      ];
    expect(stored.map(colourAt)).toEqual(titles);
    expect(captions(joined.path).map((cue) => [cue.text, colourAt(cue)])).toEqual(
      titles.map((title) => [`now ${title}`, title]),
    );
    const audio = inspect(joined.path).streams.filter(({ codec_type }) => codec_type === 'audio');
    expect(audio).toHaveLength(name.includes('sound') ? 1 : 0);
    if (audio.length === 0) return;
    const samplesOf = (path) =>
      new Int16Array(Uint8Array.from(ffmpeg(['-i', path, '-ac', 1, '-ar', 8000, '-f', 's16le', '-'])).buffer);
    const loudness = (samples) => Math.hypot(...samples.subarray(800, 2400)) / 40;
    const [original, both] = [path.join(RELEASED, name), joined.path].map(samplesOf);
    expect(loudness(original)).toBeGreaterThan(500);
    for (const half of [both, both.subarray(8 * Math.round(recovered.duration))])
      expect(loudness(half) / loudness(original)).toBeCloseTo(1, 1);
  },
);
