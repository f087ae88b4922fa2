// Encoding frames that are already in memory, beside ffmpeg, beamcoder and node-av.
const { spawnSync } = require('node:child_process');
const { statSync } = require('node:fs');
const path = require('node:path');
const { drawChart } = require('./chart');
const { CONTENDERS } = require('./encoders');
const { WORK, compare, geometricMean, isolated, table, times } = require('./measure');
const { FRAMES, MOVING, capture, folderOf } = require('./scenes');

const outputOf = (name) => path.join(WORK, `${name}.mp4`);

/** Against the source images, in RGB, which is what a viewer sees and favours nobody's conversion. */
function psnr(video, { scene, height, kind }) {
  const toRgb = 'settb=1/30,setpts=N,scale=flags=bicubic+accurate_rnd+full_chroma_int,format=gbrp';
  const inputs = ['-i', video, '-framerate', '30', '-i', path.join(folderOf(scene, height), `%03d.${kind}`)];
  const { stderr } = spawnSync(
    'ffmpeg',
    [...inputs, '-lavfi', `[0]${toRgb}[a];[1]${toRgb}[b];[a][b]psnr`, '-f', 'null', '-'],
    { encoding: 'utf8' },
  );
  return Number(/average:([\d.]+)/.exec(stderr)[1]);
}

function checkFrameCount(name) {
  const { stdout } = spawnSync('ffprobe', [
    '-v',
    'error',
    '-count_packets',
    '-show_entries',
    'stream=nb_read_packets',
    '-of',
    'csv=p=0',
    outputOf(name),
  ]);
  if (parseInt(stdout) !== FRAMES) throw new Error(`${name} wrote ${stdout} frames, not ${FRAMES}`);
}

async function measure(job) {
  await capture(job.scene, job.height);
  const names = Object.keys(CONTENDERS);
  const run = (name) => () =>
    isolated(require.resolve('./encoders'), 'encode', name, { ...job, output: outputOf(name) });
  const results = await compare(Object.fromEntries(names.map((name) => [name, run(name)])));
  names.forEach(checkFrameCount);
  const [ours, theirs] = [outputOf('framereel'), outputOf('ffmpeg')];
  return {
    ...job,
    results,
    psnr: psnr(ours, job) - psnr(theirs, job),
    size: statSync(ours).size / statSync(theirs).size,
  };
}

const advantage = ({ results }, peer, figure = 'cpu') => results[peer][figure] / results.framereel[figure];

module.exports = async function frames() {
  const all = [];
  for (const height of (process.env.HEIGHTS ?? '720,1080').split(',').map(Number)) {
    const rows = [];
    for (const kind of ['png', 'jpeg']) {
      const jobs = [];
      for (const scene of [...MOVING, 'still']) jobs.push(await measure({ scene, height, kind }));
      const perFrame = (job, name) => (job.results[name].cpu / FRAMES).toFixed(2);
      const both = (job, peer) => `${times(advantage(job, peer))} / ${times(advantage(job, peer, 'wall'))}`;
      for (const job of jobs) {
        const quality = [`${job.psnr < 0 ? '' : '+'}${job.psnr.toFixed(2)} dB`, `${job.size.toFixed(2)}×`];
        rows.push([
          `${kind} ${job.scene}`,
          perFrame(job, 'framereel'),
          perFrame(job, 'ffmpeg'),
          ...['ffmpeg', 'beamcoder', 'node-av'].map((peer) => both(job, peer)),
          ...quality,
        ]);
      }
      const mean = (peer) =>
        `**${times(geometricMean(jobs.slice(0, MOVING.length).map((job) => advantage(job, peer))))}**`;
      rows.push([`**${kind}, moving scenes**`, '', '', mean('ffmpeg'), mean('beamcoder'), mean('node-av'), '', '']);
      all.push(...jobs);
    }
    table(
      `Frames at ${height}p`,
      [
        'scene',
        'our CPU, ms a frame',
        "ffmpeg's",
        'less than ffmpeg: CPU / wall',
        'than beamcoder',
        'than node-av',
        'PSNR against ffmpeg',
        'size',
      ],
      rows,
    );
  }
  const groups = all
    .filter(({ height }) => height === all[0].height)
    .map(({ kind, scene, results }) => ({
      label: `${kind.toUpperCase()} ${scene}`,
      values: Object.fromEntries(Object.entries(results).map(([name, { cpu }]) => [name, cpu / FRAMES])),
    }));
  drawChart(
    path.join(WORK, 'performance.svg'),
    `CPU for one ${all[0].height}p frame, in milliseconds (less is better)`,
    groups,
  );
};
