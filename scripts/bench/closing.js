// Closing live recordings that really ran for ten minutes. They run side by side, and close one at a time.
const { rmSync, statSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { START, browserShowing, lengthOf, outputOf } = require('./live-sources');
const { ROUNDS, compare, table, timed } = require('./measure');
const { capture } = require('./scenes');

const SCENES = ['still', 'typing', 'scrolling'];
const LENGTH = Number(process.env.MINUTES ?? 10) * 60_000;

module.exports = async function closing() {
  for (const scene of SCENES) await capture(scene, 720);
  const contenders = {};
  let count = 0;
  for (const scene of SCENES) {
    const currentFrame = browserShowing(scene);
    const running = [];
    while (running.length < ROUNDS) running.push({ index: count, ...(await START.framereel(currentFrame, count++)) });
    contenders[scene] = async () => {
      const { index, stop } = running.shift();
      const { wall } = await timed(stop);
      const figures = { wall, length: lengthOf(index), size: statSync(outputOf(index)).size };
      rmSync(outputOf(index));
      return figures;
    };
  }
  await sleep(LENGTH);
  const rows = Object.entries(await compare(contenders)).map(([scene, { wall, length, size }]) => [
    scene,
    (length / 1000).toFixed(0),
    (size / 1e6).toFixed(0),
    wall.toFixed(0),
  ]);
  table('Closing a long live recording', ['scene', 'seconds', 'MB', 'closing, ms'], rows);
};
