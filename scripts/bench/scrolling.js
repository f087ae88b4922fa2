// The bytes and the picture quality of scrolling, beside ffmpeg. Neither depends on timing, so there is one round.
const { statSync } = require('node:fs');
const { encodeScene, outputOf } = require('./encoders');
const { QUICK, table, times } = require('./measure');
const { allAndWorst, psnrAbove } = require('./quality');
const { SCROLLING, capture } = require('./scenes');

async function measure(job) {
  await capture(job.scene, job.height);
  const [ours, theirs] = ['framereel', 'ffmpeg'].map((name) => ({
    ...encodeScene(name, job),
    bytes: statSync(outputOf(name)).size,
  }));
  const references = job.kind === 'png' ? ['png'] : ['png', 'jpeg'];
  const [page, frames] = psnrAbove(outputOf('framereel'), outputOf('ffmpeg'), job, references);
  return [
    `${job.kind} ${job.scene}`,
    ...[ours, theirs].map(({ bytes }) => (bytes / 1000).toFixed(0)),
    `${(ours.bytes / theirs.bytes).toFixed(2)}×`,
    allAndWorst(page),
    frames ? allAndWorst(frames) : '',
    times(theirs.cpu / ours.cpu),
  ];
}

module.exports = async function scrolling() {
  const rows = [];
  for (const kind of ['png', 'jpeg']) {
    for (const scene of QUICK ? ['uneven', 'sidebar'] : SCROLLING)
      rows.push(await measure({ scene, kind, height: 720 }));
  }
  table(
    'Scrolling at 720p',
    [
      'scene',
      'our kB',
      "ffmpeg's",
      'size',
      'dB above ffmpeg against the page: all / worst second',
      'against the JPEG frames',
      'less CPU',
    ],
    rows,
  );
};
