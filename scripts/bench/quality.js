// PSNR in RGB, which is what a viewer sees and favours nobody's conversion.
const { execFileSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const path = require('node:path');
const { WORK } = require('./measure');
const { folderOf } = require('./scenes');

const RATE = 30;
const TO_RGB = `settb=1/${RATE},setpts=N,scale=flags=bicubic+accurate_rnd+full_chroma_int,format=gbrp`;

const ffmpeg = (...args) => execFileSync('ffmpeg', ['-v', 'error', ...args], { cwd: WORK, maxBuffer: 1 << 26 });
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const decibels = (squaredError) => 10 * Math.log10(255 ** 2 / squaredError);

function summary(log) {
  const errors = [...readFileSync(path.join(WORK, log), 'utf8').matchAll(/mse_avg:([\d.]+)/g)].map(([, mse]) => +mse);
  const seconds = errors.slice(RATE - 1).map((_, start) => mean(errors.slice(start, start + RATE)));
  return { all: decibels(mean(errors)), worst: decibels(Math.max(...seconds)) };
}

/**
 * How many dB `ours` is above `theirs`, over all frames and from worst second to worst second, against the scene's
 * images of each of `kinds`.
 */
function psnrAbove(ours, theirs, { scene, height }, kinds) {
  const images = kinds.flatMap((kind) => [
    '-framerate',
    RATE,
    '-i',
    path.join(folderOf(scene, height), `%03d.${kind}`),
  ]);
  const pairs = [0, 1].flatMap((video) => kinds.map((kind) => ({ video, kind, name: `${kind}${video}` })));
  const feed = (input, side, some) =>
    `[${input}]${TO_RGB},split=${some.length}${some.map(({ name }) => `[${side}${name}]`).join('')}`;
  const graph = [
    ...[0, 1].map((video) =>
      feed(
        video,
        'v',
        pairs.filter((pair) => pair.video === video),
      ),
    ),
    ...kinds.map((kind, i) =>
      feed(
        2 + i,
        'r',
        pairs.filter((pair) => pair.kind === kind),
      ),
    ),
    ...pairs.map(({ name }) => `[v${name}][r${name}]psnr=stats_file=${name}.log`),
  ];
  ffmpeg('-i', ours, '-i', theirs, ...images, '-lavfi', graph.join(';'), '-f', 'null', '-');
  return kinds.map((kind) => {
    const [a, b] = [0, 1].map((video) => summary(`${kind}${video}.log`));
    return { all: a.all - b.all, worst: a.worst - b.worst };
  });
}

function lastPicturePsnr(video, image) {
  const rgb = ['-sws_flags', 'bicubic+accurate_rnd+full_chroma_int', '-pix_fmt', 'rgb24'];
  ffmpeg(
    '-y',
    '-sseof',
    '-0.5',
    '-i',
    video,
    ...rgb,
    '-fps_mode',
    'passthrough',
    '-enc_time_base',
    '1/90000',
    '-update',
    '1',
    'last.ppm',
  );
  const wanted = ffmpeg('-i', image, ...rgb, '-f', 'rawvideo', '-');
  const shown = readFileSync(path.join(WORK, 'last.ppm')).subarray(-wanted.length);
  return decibels(wanted.reduce((sum, value, i) => sum + (value - shown[i]) ** 2, 0) / wanted.length);
}

/** How many frames of a recorded scene show a new step. A new letter moves some level far, which sharpening does not. */
function changesIn(video, scene) {
  const [area, measure, least] = scene === 'typing' ? ['iw:ih/3:0:0', 'YMAX', 70] : ['iw:ih/2', 'YAVG', 2];
  const differences = `crop=${area},tblend=all_mode=difference,signalstats,metadata=print:lavfi.signalstats.${measure}:file=-`;
  const printed = String(ffmpeg('-i', video, '-vf', differences, '-f', 'null', '-'));
  return [...printed.matchAll(/=([\d.]+)$/gm)].filter(([, value]) => value > least).length;
}

const signed = (value) => `${value < 0 ? '' : '+'}${value.toFixed(2)}`;
const allAndWorst = ({ all, worst }) => `${signed(all)} / ${signed(worst)}`;

module.exports = { allAndWorst, changesIn, lastPicturePsnr, psnrAbove };
