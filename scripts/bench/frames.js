// Encoding frames that are already in memory, beside spawned ffmpeg.
const { statSync } = require('node:fs');
const { encodeScene, outputOf } = require('./encoders');
const { QUICK, compare, geometricMean, table, times } = require('./measure');
const { allAndWorst, psnrAbove } = require('./quality');
const { FRAMES, MOVING, capture } = require('./scenes');

async function measure(job) {
  await capture(job.scene, job.height);
  const { ours, theirs } = await compare({
    ours: () => encodeScene('framereel', job),
    theirs: () => encodeScene('ffmpeg', job),
  });
  const videos = [outputOf('framereel'), outputOf('ffmpeg')];
  const cells = [
    `${job.kind} ${job.scene}`,
    ...[ours, theirs].map(({ cpu }) => (cpu / FRAMES).toFixed(2)),
    `${times(theirs.cpu / ours.cpu)} / ${times(theirs.wall / ours.wall)}`,
    allAndWorst(psnrAbove(...videos, job, ['png'])[0]),
    `${(statSync(videos[0]).size / statSync(videos[1]).size).toFixed(2)}×`,
  ];
  return { cells, advantage: theirs.cpu / ours.cpu };
}

module.exports = async function frames() {
  for (const height of (process.env.HEIGHTS ?? '720').split(',').map(Number)) {
    const rows = [];
    for (const kind of ['png', 'jpeg']) {
      const results = [];
      for (const scene of QUICK ? MOVING : [...MOVING, 'still']) results.push(await measure({ scene, height, kind }));
      const moving = geometricMean(results.slice(0, MOVING.length).map(({ advantage }) => advantage));
      rows.push(...results.map(({ cells }) => cells), [
        `**${kind}, moving scenes**`,
        '',
        '',
        `**${times(moving)}**`,
        '',
        '',
      ]);
    }
    table(
      `Frames at ${height}p`,
      [
        'scene',
        'our CPU, ms a frame',
        "ffmpeg's",
        'less: CPU / wall',
        'dB above ffmpeg against the page: all / worst second',
        'size',
      ],
      rows,
    );
  }
};
