// Each real file gives the same result whichever way it is read, and whichever job converts it.
const fs = require('node:fs');
const path = require('node:path');
const { capabilities, concat, frames, mux, probe } = require('../..');
const { useFolder } = require('../support/files');
const { inShared } = require('../support/needs');
const { counted } = require('../support/ranges');

const SHELF = inShared('media');
// A build on an older system FFmpeg cannot read some of them.
const CURRENT = Number.parseInt(capabilities().versions.libavformat, 10) >= 61;
const NAMES = CURRENT && fs.existsSync(SHELF) ? fs.readdirSync(SHELF).filter((name) => /^\w\w-/.test(name)) : [];
const LIVE_FORMATS = /\.(mp3|ogg|wav|webm|mkv|mka|ts|flv|flac)$|fragmented/;

const file = useFolder();

async function outcomeOf(job, source, name, encoding) {
  const { path: made, streams, duration } = await job([source], file(name), { encoding });
  const found = await probe(made);
  const labels = found.streams.map(({ type, language, default: usual }) => [type, language, usual]);
  return {
    streams,
    labels,
    tags: Object.keys(found.tags),
    rotation: found.rotation,
    chapters: found.chapters.length,
    duration,
  };
}
const codeOf = ({ code }) => ({ code });
const nearly = (outcome) => (outcome.code ? outcome : { ...outcome, duration: expect.closeTo(outcome.duration, -2.4) });

(NAMES.length > 0 ? test.each(NAMES) : test.skip.each(['the real files']))('%s [long]', async (name) => {
  const source = path.join(SHELF, name);
  const { codec, duration } = await probe(source);
  const quick = { t: 2, preset: 'ultrafast', map: ['0:V:0?', '0:a?'] };
  for (const [target, encoding] of [
    ['a.mp4', quick],
    ['a.mkv', { ...quick, t: undefined, map_metadata: -1 }],
    ['a.wav', {}],
  ]) {
    const expected = nearly(await outcomeOf(mux, source, target, encoding).catch(codeOf));
    expect([target, await outcomeOf(concat, source, target, encoding).catch(codeOf)]).toEqual([target, expected]);
    expect([target, await outcomeOf(mux, counted(source), target, encoding).catch(codeOf)]).toEqual([target, expected]);
  }
  if (LIVE_FORMATS.test(name)) {
    const encoding = { s: '32x32', ar: 8000, t: 5, sn: true };
    const live = { source: fs.createReadStream(source, { highWaterMark: 1500 }), live: true };
    const lengthOf = async (input) => (await mux([input], file('a.mkv'), { encoding })).duration;
    expect(await lengthOf(live)).toBeCloseTo(await lengthOf(source), -2.4);
  }
  if (!codec) return;
  const at = Math.round(duration / 3);
  await mux([{ source, start: at }], file('a.png'));
  const { width, height, pixelAspect } = await probe(file('a.png'));
  const shapes = [];
  for await (const frame of frames(counted(source), { at: [at] })) shapes.push(frame.width / frame.height);
  expect(shapes).toEqual([expect.closeTo((width * pixelAspect) / height, 1)]);
});
