// Single-file mode's joining alone: two-second clips, added one after another.
const { execFileSync } = require('node:child_process');
const { copyFileSync, renameSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { VideoWriter } = require('../..');
const { SingleFile } = require('../../dist/testcafe/single-file');
const { FFMPEG, WORK, compare, table, timed, times } = require('./measure');
const { capture, loadFrames } = require('./scenes');

const [CLIP, NEXT, ALL, MERGED, LIST] = ['clip.mp4', 'next.mp4', 'all.mp4', 'merged.mp4', 'list.txt'].map((name) =>
  path.join(WORK, name),
);

async function ours(clips) {
  const file = new SingleFile(ALL, { format: 'mp4', options: [['movflags', '+faststart']] }, false);
  for (let i = 0; i < clips; i++) {
    copyFileSync(CLIP, NEXT);
    await file.add(NEXT, () => ({ chapters: [{ text: `test ${i}`, start: 0, end: 0 }], captions: [] }));
  }
  await file.finish();
}

// TestCafe has ffmpeg join the video so far with the new clip, copies the result over the clip, and moves that.
function testcafe(clips) {
  writeFileSync(LIST, 'file all.mp4\nfile next.mp4\n');
  for (let i = 0; i < clips; i++) {
    copyFileSync(CLIP, NEXT);
    if (i > 0) {
      execFileSync(FFMPEG, ['-y', '-f', 'concat', '-safe', '0', '-i', LIST, '-c', 'copy', MERGED], {
        stdio: 'ignore',
      });
      copyFileSync(MERGED, NEXT);
    }
    renameSync(NEXT, ALL);
  }
}

module.exports = async function joining() {
  await capture('typing', 720);
  const writer = await VideoWriter.open(CLIP);
  for (const frame of loadFrames('typing', 720, 'jpeg').slice(0, 60)) await writer.write(frame);
  await writer.close();
  const { few, theirs, many } = await compare({
    few: () => timed(() => ours(200)),
    theirs: () => timed(() => testcafe(200)),
    many: () => timed(() => ours(2000)),
  });
  const seconds = ({ wall }) => `${(wall / 1000).toFixed(2)} s`;
  table(
    'Joining clips',
    ['clips', 'ours', 'beside'],
    [
      [200, seconds(few), `${times(theirs.wall / few.wall)} less than TestCafe's ${seconds(theirs)}`],
      [2000, seconds(many), `${times(many.wall / few.wall)} as long as 200`],
    ],
  );
};
