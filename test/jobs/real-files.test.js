// Files from phones, cameras, browsers and speech services, through the jobs that services give them, beside ffmpeg.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { capabilities, concat, mux, probe } = require('../..');
const { useFolder } = require('../support/files');
const { inShared } = require('../support/needs');
const { difference } = require('../support/reader');

const SHELF = inShared('media');
// A build on an older system FFmpeg cannot read some of them.
const CURRENT = Number.parseInt(capabilities().versions.libavformat, 10) >= 61;
const NAMES = CURRENT && fs.existsSync(SHELF) ? fs.readdirSync(SHELF).filter((name) => /^\w\w-/.test(name)) : [];
/** Milliseconds between the pictures, and between the levels of audio, that are compared. */
const STEP = 100;
const SIDE = 8;
const RATE = 30;
const FOR_BROWSERS = /^(h264|hevc|vp9|av1|aac|mp3|opus|flac|mov_text)$/;
/** What the ffmpeg command needs to be told for the same. */
const TONE_MAP = 'zscale=t=linear:npl=203:p=709,format=gbrpf32,tonemap=mobius:0.5:0:4.93,zscale=t=709,format=gbrp,';
/** Debian 12's ffmpeg knows neither this way to store samples, nor AMR's pauses. */
const AUDIO_PAST_FFMPEG = /fpcm|3gp/;

const file = useFolder();

/** Each file's tiny pictures and samples. One ffmpeg reads them all, since starting it takes longer than that. */
function perceive(files) {
  const outputs = files.flatMap(({ video, audio, hdr }, i) => {
    const pace = video === 'still' ? '' : `fps=${RATE}:start_time=0:eof_action=pass,`;
    const look = `${pace}scale=128:128,${hdr ? TONE_MAP : 'format=gbrp,'}scale=${SIDE}:${SIDE}:flags=area,format=rgb24`;
    const hear = 'aresample=8000:async=1:min_hard_comp=0.03:first_pts=0';
    return [
      ...(video ? ['-map', `${i}:V:0`, '-vf', look, '-f', 'rawvideo', file(`${i}.rgb`)] : []),
      ...(audio ? ['-map', `${i}:a:0`, '-af', hear, '-ac', '1', '-f', 's16le', file(`${i}.pcm`)] : []),
    ];
  });
  const inputs = files.flatMap((one) => ['-threads', '1', '-i', one.path]);
  execFileSync('ffmpeg', ['-y', '-v', 'fatal', ...inputs, ...outputs], { env: { ...process.env, LD_PRELOAD: '' } });
  const parts = (all, size) =>
    Array.from({ length: Math.ceil(all.length / size) }, (_, i) => all.subarray(i * size, (i + 1) * size));

  return files.map(({ video, audio }, i) => {
    const samples = new Int16Array(new Uint8Array(audio ? fs.readFileSync(file(`${i}.pcm`)) : []).buffer);
    const pictures = video ? parts(fs.readFileSync(file(`${i}.rgb`)), SIDE * SIDE * 3) : [];
    const length = Math.max((pictures.length * 1000) / RATE, samples.length / 8);
    return { pictures, samples, audioLength: samples.length / 8, length };
  });
}

function levelOf({ samples }, time) {
  const part = samples.subarray(Math.round(time * 8), Math.round((time + STEP) * 8));
  return Math.sqrt(part.reduce((sum, sample) => sum + sample * sample, 0) / (8 * STEP)) / 32768;
}

/** The times at which ours, from `at` on, is unlike the source from `from` on. A little either way is allowed. */
function unlike(ours, source, { at = 0, from = 0, length = source.length }) {
  const found = [];
  for (let time = 0; time + STEP <= length; time += STEP) {
    const [mine, its] = [at, from].map((start) => Math.round(((start + time) * RATE) / 1000));
    const near = ours.pictures[mine] ? source.pictures.slice(Math.max(0, its - 2), its + 3) : [];
    const differences = near.map((picture) => difference(ours.pictures[mine], picture).mean);
    if (near.length > 0 && Math.min(...differences) > 7) found.push(`picture at ${at + time}`);
    const level = levelOf(ours, at + time);
    const levels = [-40, 0, 40].map((shift) => levelOf(source, Math.max(0, from + time + shift)));
    if (ours.samples.length === 0) continue;
    if (level > Math.max(...levels) * 1.4 + 0.005 || level < Math.min(...levels) * 0.6 - 0.005)
      found.push(`level at ${at + time}`);
  }
  return found.slice(0, 3);
}

(NAMES.length > 0 ? test.each(NAMES) : test.skip.each(['the real files']))('%s [long]', async (name) => {
  const source = path.join(SHELF, name);
  const { duration, codec, audio: tracks, hdr } = await probe(source);
  const has = { video: codec !== '', audio: tracks.length > 0 && !AUDIO_PAST_FFMPEG.test(name) };
  const extension = has.video ? 'mp4' : 'm4a';
  const start = duration < 400 ? 0 : Math.round(duration / 4 / STEP) * STEP;
  const end = start + Math.min(600, duration * 0.6);
  const quick = { encoding: has.video ? { preset: 'ultrafast' } : {}, mismatch: 'encode' };

  const plain = await mux([source], file('plain.mp4'));
  expect(plain.streams.map((stream) => stream.codec).filter((one) => !FOR_BROWSERS.test(one))).toEqual([]);
  const cut = await mux([{ source, start, end }], file(`cut.${extension}`), { encoding: quick.encoding });
  const spliced = await concat([{ source, start, end }], file(`spliced.${extension}`), quick);
  const joined = await concat([source, source], file(`joined.${extension}`), quick);
  const thumbnail = has.video && (await mux([source], file('a.jpg'), { encoding: { ss: start / 1000 } }));
  const speech = has.audio && (await mux([source], file('a.wav'), { encoding: { ar: 16000, ac: 1 } }));

  const videos = [source, ...[plain, cut, spliced, joined].map((result) => result.path)];
  const described = await Promise.all(
    videos.map(async (one) => ({ ...has, path: one, hdr: hdr && (await probe(one)).hdr })),
  );
  const [theirs, ...ours] = perceive([
    ...described,
    ...(thumbnail ? [{ path: thumbnail.path, video: 'still' }] : []),
    ...(speech ? [{ path: speech.path, audio: true }] : []),
  ]);
  const stretch = { from: start, length: end - start };
  // ffmpeg itself is up to two frames off with a bare stream.
  const off = (what, length, expected, slack = 1.7 * STEP) =>
    Math.abs(length - expected) > slack ? [`${what} lasts ${length} and not ${expected}`] : [];
  expect({
    lengths: [
      ...off('probe', duration, theirs.length),
      ...off('plain', ours[0].length, theirs.length),
      ...off('cut', ours[1].length, end - start),
      ...off('spliced', ours[2].length, end - start),
      ...off('joined', ours[3].length, 2 * duration),
      ...(speech ? off('speech', ours.at(-1).length, theirs.audioLength, 60) : []),
    ],
    plain: unlike(ours[0], theirs, {}),
    cut: unlike(ours[1], theirs, stretch),
    spliced: unlike(ours[2], theirs, stretch),
    joined: [0, duration].flatMap((at) => unlike(ours[3], theirs, { at, length: duration - STEP })),
    thumbnail: thumbnail ? unlike(ours[4], theirs, { from: start, length: STEP }) : [],
    speech: speech ? unlike(ours.at(-1), theirs, {}) : [],
  }).toEqual({ lengths: [], plain: [], cut: [], spliced: [], joined: [], thumbnail: [], speech: [] });
});
