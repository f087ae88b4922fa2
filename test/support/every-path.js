// Takes each native path once, failures included, and ends by itself: what LeakSanitizer then finds is ours.
const assert = require('node:assert');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { VideoRecorder, VideoWriter, capabilities, concat, probe, recover } = require('../..');
const { FakeJob } = require('./fake-testcafe');
const { png, raw, waves } = require('./images');
const { ffmpeg } = require('./reader');
const { record } = require('./record');

async function main(folder) {
  const file = (name) => path.join(folder, name);
  const jpegs = ['yuvj420p', 'yuvj444p'].map((format) =>
    ffmpeg(['-i', '-', '-pix_fmt', format, '-f', 'mjpeg', '-'], png(waves(9))),
  );
  const frames = [
    png(waves(0)),
    png(waves(1), 33, 70),
    raw(waves(2)),
    ...jpegs,
    jpegs[0].subarray(0, 400),
    png(waves(3)).subarray(0, 90),
  ];
  const before = (writer) => [writer.addChapter('one'), writer.addCaption('two', { timestamp: 0 })];
  capabilities();
  for (const name of ['a.mp4', 'a.webm', 'a.gif', 'a.m3u8', 'a.mpd', 'a%d.png'])
    await record(file(name), frames, { endTimestamp: 2000, before });
  await record(file('b.mp4'), frames, { encoding: { vf: 'hflip', preset: 'fast', force_key_frames: 'expr:eq(n,2)' } });
  await record(new PassThrough().resume(), frames);
  await concat([file('a.mp4'), { path: file('b.mp4'), title: 'b' }], file('all.mp4'));
  await recover(file('all.mp4'));
  await assert.rejects(concat([file('a.mp4'), file('a.webm')], file('no.mp4')));
  await assert.rejects(probe(__filename));
  for (const encoding of [{ preset: 'no' }, { vf: 'no' }, { vf: 'crop=900:900' }, { g: 'no' }])
    await assert.rejects(record(file('no.mp4'), frames, { encoding }));
  for (const [name, end] of [['c.mp4', 'abort'], ['c.m3u8', 'abort'], ['d.mp4']]) {
    const writer = await VideoWriter.open(file(name));
    for (const frame of frames) await writer.write(frame);
    if (end) await writer[end]();
  }
  const job = new FakeJob();
  new VideoRecorder(job, folder, { singleFile: true, failedOnly: true });
  for (const fails of ['yes', '', 'yes']) await job.runTest({ fails });
  await job.emit('done');
  globalThis.gc();
  console.log('every-path: passed');
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-test-'));
main(folder).finally(() => fs.rmSync(folder, { recursive: true, maxRetries: 3 }));
