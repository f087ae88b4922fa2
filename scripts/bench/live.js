// Recording in real time, beside an ffmpeg that is fed at the same pace.
const { QUICK, compare, isolated, table, times } = require('./measure');
const { capture } = require('./scenes');

const EIGHT_SCROLLING = ['8 at once, scrolling', 'scrolling', 8, 10];
const OTHERS = [
  ['one polled still page', 'still', 1, 10],
  ['8 at once, typing', 'typing', 8, 10],
];
const CASES = QUICK ? [EIGHT_SCROLLING] : [...OTHERS, EIGHT_SCROLLING];

module.exports = async function live() {
  const rows = [];
  for (const [label, scene, ...rest] of CASES) {
    await capture(scene, 720);
    const run = (name) => () => isolated(require.resolve('./live-sources'), 'recordAtOnce', name, scene, ...rest);
    const { ours, theirs } = await compare({ ours: run('framereel'), theirs: run('ffmpeg') });
    const both = (figure, digits) => `${ours[figure].toFixed(digits)} / ${theirs[figure].toFixed(digits)}`;
    rows.push([
      label,
      both('percent', 1),
      times(theirs.percent / ours.percent),
      both('memory', 0),
      both('lengthError', 0),
      rest[0] > 1 ? ours.delay.toFixed(1) : '',
      ours.dropped,
    ]);
  }
  table(
    'Live at 720p: ours / ffmpeg',
    [
      'work',
      '% of a core',
      'less CPU',
      'MB each',
      'worst length error, ms',
      'our event-loop delay, 99th percentile, ms',
      'frames we dropped',
    ],
    rows,
  );
};
