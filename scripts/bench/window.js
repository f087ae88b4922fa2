// A Playwright page recorded through its window, beside Playwright's own video of the same headed browser.
const { record } = require('../../dist/playwright');
const { onDisplay } = require('./display');
const { compare, table } = require('./measure');
const { RECORDERS, SCENES, STEPS, VIDEO, launch, runScene } = require('./playwright');
const { changesIn } = require('./quality');

const seconds = (milliseconds) => (milliseconds / 1000).toFixed(2);

async function measure() {
  const [headed, headless] = [await launch({ headless: false }), await launch()];
  const rows = [];
  for (const scene of SCENES) {
    const counted = async (start) => ({ ...(await runScene(headed, scene, start)), changes: changesIn(VIDEO, scene) });
    const { bare, none, theirs, ours } = await compare({
      bare: () => runScene(headless, scene, RECORDERS.none),
      none: () => runScene(headed, scene, RECORDERS.none),
      theirs: () => counted(RECORDERS.theirs),
      ours: () =>
        counted(async (page) => {
          const recording = await record(page, VIDEO, { capture: 'window' });
          if (recording.capture !== 'window') throw recording.warnings[0];
          return recording;
        }),
    });
    const added = ({ machine }) => machine - none.machine;
    const both = (figure) => `${figure(ours)} / ${figure(theirs)}`;
    rows.push([
      scene,
      [bare, none, ours, theirs].map(({ machine }) => seconds(machine)).join(' / '),
      `${both((result) => seconds(added(result)))} (${(added(theirs) / added(ours)).toFixed(1)}× less)`,
      both(({ bytes }) => (bytes / 1e6).toFixed(2)),
      both(({ psnr }) => psnr.toFixed(1)),
      both(({ changes }) => changes),
    ]);
  }
  await Promise.all([headed.close(), headless.close()]);
  table(
    `${STEPS} steps of 100 ms in a page under Xvfb: through the window / Playwright's MP4`,
    [
      'scene',
      'whole-machine CPU, s: headless / headed / ours / theirs',
      'added',
      'MB',
      'last picture, dB',
      'changes shown',
    ],
    rows,
  );
}

module.exports = () => onDisplay(measure);
