// Runs one command with ffmpeg and with framereel, each in its own copy of a folder, and compares all that they make.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { PassThrough, Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const sharp = require('sharp');
const framereel = require('../..');
const { expectAlike } = require('./likeness');
const { captions, difference, ffprobe } = require('./reader');

const RAW = /^(s16le|f32le|mulaw|rawvideo)$/;
const FINDINGS = /(silence_(?:start|end)|black_(?:start|end)|scene_score|mean_volume|"input_i"|crop)[ :="]+(-?[\d.]+)/g;

function realFfmpeg(argv, cwd, input) {
  const env = { ...process.env, LD_PRELOAD: '' };
  const { status, stdout, stderr } = spawnSync('ffmpeg', argv, { cwd, input, env, maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(`ffmpeg ${argv.join(' ')}: ${stderr}`);
  return { stdout, log: String(stderr) };
}

const findingsIn = (text) => [...text.matchAll(FINDINGS)].map(([, name, value]) => [name, Number(value)]);

function labelsOf(path) {
  const entries =
    'stream=pix_fmt:stream_tags=language:stream_side_data=rotation:format=format_name:format_tags=title,album,location';
  const { streams, format, chapters } = ffprobe(path, '-show_entries', entries, '-show_chapters');
  const ofStream = ({ pix_fmt, tags, side_data_list }) => [pix_fmt, tags?.language, side_data_list?.[0]?.rotation];
  return [
    streams.map(ofStream),
    format.format_name,
    format.tags ?? {},
    chapters.map(({ tags, start_time }) => [tags, Number(start_time)]),
  ];
}

async function expectSameFile(ours, theirs) {
  if (/\.(srt|vtt)$/.test(ours)) return expect(captions(ours)).toEqual(captions(theirs));
  if (ours.endsWith('.webp')) {
    const [a, b] = await Promise.all([ours, theirs].map((path) => sharp(path, { animated: true }).raw().toBuffer()));
    return expect(difference(a, b).mean).toBeLessThan(6);
  }
  expect(labelsOf(ours)).toEqual(labelsOf(theirs));
  expectAlike(ours, theirs);
}

function expectSameRaw(ours, theirs, format) {
  const Kind = { s16le: Int16Array, f32le: Float32Array }[format] ?? Uint8Array;
  const [a, b] = [ours, theirs].map((bytes) => new Kind(new Uint8Array(bytes).buffer));
  expect(difference(a, b).mean).toBeLessThan(format === 'f32le' ? 0.001 : 4);
}

/** The inputs are in the folder `ours`. `theirs` is the same command for an ffmpeg too old to know it. */
async function expectAsFfmpeg(file, { argv, stdin, theirs: theirArgv = argv }) {
  fs.mkdirSync(file('ours/out'), { recursive: true });
  fs.cpSync(file('ours'), file('theirs'), { recursive: true });
  const input = stdin && fs.readFileSync(file('ours', stdin));
  const theirs = realFfmpeg(theirArgv, file('theirs'), input);
  const stdout = new PassThrough();
  const [ours, printed] = await Promise.all([
    framereel.ffmpeg(argv, { cwd: file('ours'), stdin: input && Readable.from([input]), stdout }),
    buffer(stdout),
  ]);
  const names = file.list('theirs/out');
  expect(file.list('ours/out')).toEqual(names);
  const playlists = names.filter((name) => /\.(m3u8|mpd)$/.test(name));
  for (const name of playlists.length > 0 ? playlists : names)
    await expectSameFile(file('ours/out', name), file('theirs/out', name));
  const near = (text) => findingsIn(text).map(([name, value]) => [name, expect.closeTo(value, 1)]);
  expect(findingsIn(ours.log)).toEqual(near(theirs.log + (argv.includes('null') ? theirs.stdout : '')));
  const format =
    argv.includes('rawvideo') && argv.includes('image2pipe') ? 'rawvideo' : argv[argv.lastIndexOf('-f') + 1];
  if (format === 'null' || theirs.stdout.length === 0)
    return expect(findingsIn(String(printed))).toEqual(near(String(theirs.stdout)));
  if (RAW.test(format)) return expectSameRaw(printed, theirs.stdout, format);
  fs.writeFileSync(file('ours/stdout'), printed);
  fs.writeFileSync(file('theirs/stdout'), theirs.stdout);
  await expectSameFile(file('ours/stdout'), file('theirs/stdout'));
}

module.exports = { expectAsFfmpeg, realFfmpeg };
