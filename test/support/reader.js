// ffprobe and ffmpeg, as the independent readers of what we write.
const { spawnSync } = require('node:child_process');
const images = require('./images');

function tool(name, args, input) {
  const env = { ...process.env, LD_PRELOAD: '' };
  const { WARM_TOOLS } = process.env;
  const [program, ...first] = WARM_TOOLS ? [`${WARM_TOOLS}/client`, `${WARM_TOOLS}/${name}`] : [name];
  const { status, stdout, stderr } = spawnSync(program, [...first, '-v', 'error', ...args.map(String)], {
    env,
    input,
    maxBuffer: 1 << 30,
  });
  // A decoder's complaint means a broken video, even when it carries on.
  if (status !== 0 || stderr.length > 0) throw new Error(`${name} ${args.join(' ')}: ${stderr}`);
  return stdout;
}

const ffmpeg = (args, input) => tool('ffmpeg', ['-y', ...args], input);
const ffprobe = (file, ...args) => JSON.parse(tool('ffprobe', ['-of', 'json', ...args, file]));

function inspect(file) {
  const { streams, format, chapters } = ffprobe(file, '-show_streams', '-show_format', '-show_chapters');
  return {
    ...streams.find((stream) => stream.codec_type === 'video'),
    streams,
    format,
    duration: format.duration * 1000,
    chapters: chapters.map((chapter) => ({
      title: chapter.tags?.title ?? '',
      start: Math.round(chapter.start_time * 1000),
    })),
  };
}

/** In the order that they are shown. */
function packets(file, stream = 'v') {
  return ffprobe(file, '-select_streams', stream, '-show_entries', 'packet=pts_time,flags,size')
    .packets.map(({ pts_time, flags, size }) => ({ time: pts_time * 1000, key: flags[0] === 'K', size: Number(size) }))
    .sort((a, b) => a.time - b.time);
}

function decodeTo(file, format, ...args) {
  const exact = [
    '-sws_flags',
    'bicubic+accurate_rnd+full_chroma_int',
    '-fps_mode',
    'passthrough',
    '-enc_time_base',
    '1/90000',
  ];
  return ffmpeg(['-i', file, '-map', '0:v:0', ...args, ...exact, '-pix_fmt', format, '-f', 'rawvideo', '-']);
}

/** Each frame's RGB bytes, with `at(x, y)` for a pixel. */
function decode(file, { width, height } = inspect(file), ...args) {
  const bytes = decodeTo(file, 'rgb24', ...args);
  const length = width * height * 3;
  return Array.from({ length: bytes.length / length }, (_, i) => {
    const data = bytes.subarray(i * length, (i + 1) * length);
    return { data, width, height, at: (x, y) => [...data.subarray((y * width + x) * 3, (y * width + x + 1) * 3)] };
  });
}

/** Each frame's centre pixel. */
const centres = (file) => decode(file, { width: 2, height: 2 }, '-vf', 'crop=2:2').map((frame) => frame.at(0, 0));
const numbers = (file) => centres(file).map(images.numberOf);

function nameOf(pixel) {
  const near = (name) => images[name].every((value, i) => Math.abs(value - pixel[i]) <= 14);
  return ['RED', 'GREEN', 'BLUE', 'WHITE', 'BLACK'].find(near) ?? pixel.join();
}

const colours = (file) => centres(file).map(nameOf);
/** The colours in turn, without their repeats. */
const scenes = (file) => colours(file).filter((name, i, all) => name !== all[i - 1]);

function difference(a, b) {
  expect(a.length).toBe(b.length);
  let [worst, sum] = [0, 0];
  for (let i = 0; i < a.length; i++)
    [worst, sum] = [Math.max(worst, Math.abs(a[i] - b[i])), sum + Math.abs(a[i] - b[i])];
  return { worst, mean: sum / a.length };
}

/** The subtitle track's packets. MP4 puts a length before each text, styles after it, and empty ones between them. */
function captions(file) {
  const textOf = (bytes) => String(/\.(mp4|mov)$/.test(file) ? bytes.subarray(2, 2 + bytes.readUInt16BE()) : bytes);
  const hex = (dump) =>
    dump
      .trim()
      .split('\n')
      .map((line) => line.slice(10, 50).replaceAll(' ', ''))
      .join('');
  return ffprobe(file, '-select_streams', 's', '-show_packets', '-show_data')
    .packets.map(({ data, pts_time, duration_time }) => ({
      text: textOf(Buffer.from(hex(data), 'hex')),
      start: Math.round(pts_time * 1000),
      end: Math.round((Number(pts_time) + Number(duration_time)) * 1000),
    }))
    .filter(({ text }) => text);
}

/** The names of an MP4's top-level boxes. */
function boxes(file) {
  const bytes = require('node:fs').readFileSync(file);
  const names = [];
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at) || Infinity)
    names.push(bytes.toString('latin1', at + 4, at + 8));
  return names.filter((name) => name !== 'free' && name !== 'wide');
}

const FINISHED = ['ftyp', 'moov', 'mdat'];

module.exports = {
  ffprobe,
  FINISHED,
  boxes,
  captions,
  centres,
  colours,
  decode,
  decodeTo,
  difference,
  ffmpeg,
  inspect,
  nameOf,
  numbers,
  packets,
  scenes,
};
