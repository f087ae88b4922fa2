// Small jobs on an hour of video, beside a spawned ffmpeg or ffprobe: their cost must follow the work, not the file.
const { execFileSync } = require('node:child_process');
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { FFMPEG, WORK, compare, isolated, table, timed } = require('./measure');

const at = (name) => path.join(WORK, `seek-${name}`);
const HOURS = {
  MP4: ['hour.mp4'],
  Matroska: ['hour.mkv'],
  'MPEG-TS': ['hour.ts'],
  'fragmented MP4': ['fragments.mp4', '-movflags', 'frag_keyframe+delay_moov'],
};

const tool = (name, ...args) => void execFileSync(name, ['-v', 'error', ...args.map(String)]);
const ffmpeg = (...args) => tool(FFMPEG, '-y', ...args);
/** By this process, and the children that it has waited for. */
const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);

/** Four seconds of each minute. Keyframes are two seconds apart, so both can copy all. Both put the index first. */
function cuts(file, count) {
  const starts = Array.from({ length: count }, (_, i) => 3590 - 60 * i).reverse();
  const parts = starts.map((start) => ({ source: file, start: start * 1000, end: (start + 4) * 1000 }));
  return {
    ours: (framereel) => framereel.concat(parts, at('out.mp4')),
    peer() {
      const entries = starts.map((start) => `file '${file}'\ninpoint ${start}\noutpoint ${start + 4}\n`);
      writeFileSync(at('cuts.txt'), entries.join(''));
      ffmpeg('-f', 'concat', '-safe', 0, '-i', at('cuts.txt'), '-c', 'copy', '-movflags', '+faststart', at('out.mp4'));
    },
  };
}

const thumbnail = (file) => ({
  repeats: 3,
  ours: (framereel) => framereel.mux([{ source: file, start: 3_501_000 }], at('out.jpg')),
  peer: () => ffmpeg('-ss', 3501, '-i', file, '-frames:v', 1, at('out.jpg')),
});

const headers = (file) => ({
  repeats: 5,
  ours: (framereel) => framereel.probe(file, { count: false }),
  peer: () => tool(FFMPEG.replace(/ffmpeg$/, 'ffprobe'), '-show_format', '-show_streams', file),
});

const forEachHour = (name, job) => Object.entries(HOURS).map(([kind, [file]]) => [`${name}, ${kind}`, job(at(file))]);
const JOBS = Object.fromEntries([
  ...forEachHour('60 cuts', (file) => cuts(file, 60)),
  ['one cut, MP4', cuts(at('hour.mp4'), 1)],
  ...forEachHour('late thumbnail', thumbnail),
  ['headers, 10 s of MP4', headers(at('clip.mp4'))],
  ...forEachHour('headers', headers),
]);

async function measure(name, contender) {
  const { repeats = 1, [contender]: work } = JOBS[name];
  // A service is warm.
  const framereel = require('../..');
  await framereel.probe(at('clip.mp4'));
  const before = bytesRead();
  const { cpu, wall } = await timed(async () => {
    for (let i = 0; i < repeats; i++) await work(framereel);
  });
  return { cpu: cpu / repeats, wall: wall / repeats, megabytes: (bytesRead() - before) / repeats / 1e6 };
}

function makeInputs() {
  if (existsSync(at('fragments.mp4'))) return;
  const sources = ['testsrc2=s=640x360:r=30:d=10', 'anoisesrc=d=10:r=48000'].flatMap((graph) => [
    '-f',
    'lavfi',
    '-i',
    graph,
  ]);
  ffmpeg(...sources, '-preset', 'veryfast', '-g', 60, '-sc_threshold', 0, '-pix_fmt', 'yuv420p', at('clip.mp4'));
  // Each stream loops by itself, so that keyframes stay on even seconds.
  for (const [type, name] of [
    ['v', 'video.mp4'],
    ['a', 'audio.m4a'],
  ])
    ffmpeg('-i', at('clip.mp4'), '-map', type, '-c', 'copy', at(name));
  const loops = ['video.mp4', 'audio.m4a'].flatMap((name) => ['-stream_loop', -1, '-i', at(name)]);
  for (const [name, ...more] of Object.values(HOURS)) ffmpeg(...loops, '-c', 'copy', '-t', 3600, ...more, at(name));
}

module.exports = async function seeking() {
  makeInputs();
  const rows = [];
  for (const name of Object.keys(JOBS)) {
    const run = (contender) => [contender, async () => isolated(__filename, 'measure', name, contender)];
    const { ours, peer } = await compare(Object.fromEntries(['ours', 'peer'].map(run)));
    const share = (key) => (ours[key] / peer[key]).toFixed(2);
    rows.push([name, ours.wall.toFixed(1), ours.megabytes.toFixed(1), share('wall'), share('cpu'), share('megabytes')]);
  }
  table(
    'An hour of video',
    ['job', 'our wall, ms', 'our MB read', "of the peer's wall", 'of its CPU', 'of its bytes'],
    rows,
  );
};
Object.assign(module.exports, { at, makeInputs, measure });
