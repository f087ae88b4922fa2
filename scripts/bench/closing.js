// Closing a long recording. Its frames are written as fast as they are taken, and only the closing is timed.
const { rmSync, statSync } = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { VideoWriter } = require('../..');
const { QUICK, WORK, compare, table, timed } = require('./measure');
const { capture, loadFrames } = require('./scenes');

const MINUTES = Number(process.env.MINUTES ?? (QUICK ? 2 : 10));
const OUTPUT = path.join(WORK, 'long.mp4');

async function recordAndClose(frames) {
  const writer = await VideoWriter.open(OUTPUT);
  for (let i = 0; i < MINUTES * 60 * 30; i++) await writer.write(frames[i % frames.length]);
  // A live recording has no frames waiting when it stops.
  await sleep(1000);
  const { wall } = await timed(async () => void (await writer.close()));
  const { size } = statSync(OUTPUT);
  rmSync(OUTPUT);
  return { wall, size };
}

module.exports = async function closing() {
  const rows = [];
  for (const scene of QUICK ? ['scrolling'] : ['typing', 'scrolling']) {
    await capture(scene, 720);
    const { ours } = await compare({ ours: () => recordAndClose(loadFrames(scene, 720, 'jpeg')) });
    rows.push([scene, (ours.size / 1e6).toFixed(0), ours.wall.toFixed(0)]);
  }
  table(`Closing a recording of ${MINUTES} minutes`, ['scene', 'MB', 'closing, ms'], rows);
};
