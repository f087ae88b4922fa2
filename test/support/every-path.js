// Takes each native path once, failures included, and ends by itself: what LeakSanitizer then finds is ours.
const assert = require('node:assert');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { PacketWriter, VideoRecorder, VideoWriter, capabilities, concat, mux, probe, recover } = require('../..');
const { FakeJob } = require('./fake-testcafe');
const { png, raw, waves } = require('./images');
const { ffmpeg } = require('./reader');
const { record } = require('./record');

async function soundAndJobs(file, frames) {
  ffmpeg(['-f', 'lavfi', '-i', 'sine=d=1', file('song.mp3')]);
  const audio = { source: fs.createReadStream(file('song.mp3')), loop: true, offset: 100 };
  await record(file('s.mp4'), frames, { audio, endTimestamp: 2000, encoding: { af: 'volume=2' } });
  const live = await VideoWriter.open(file('s.webm'), { audio: { sampleRate: 8000, channels: 2 } });
  await live.write(frames[0], { timestamp: 0 });
  for (let i = 0; i < 30; i++) await live.writeAudio(new Int16Array(800), { timestamp: i * 51 + (i > 20) * 300 });
  await live.close({ endTimestamp: 2000 });

  await mux([file('s.mp4'), frames[0], file('song.mp3')], file('m.mkv'), {
    encoding: { filter_complex: 'overlay;amix' },
  });
  await mux([file('s.mp4')], new PassThrough().resume());
  await mux([file('s.mp4')], file('m.h264'));
  await concat([{ source: file('s.mp4'), start: 300 }, file('s.webm'), file('m.h264')], file('j.mp4'), {
    mismatch: 'encode',
  });
  const stop = new AbortController();
  const endless = { encoding: { t: 9000, crf: 30 }, signal: stop.signal, onProgress: () => stop.abort() };
  await assert.rejects(mux([{ source: file('s.mp4'), loop: true }], file('no.mp4'), endless));
  for (const encoding of [{ vf: 'crop=900:900' }, { c: 'copy', f: 'webm' }, { 'b:a': 'no' }])
    await assert.rejects(mux([file('s.mp4')], file('no.mp4'), { encoding }));

  const packets = await PacketWriter.open(file('p.mp4'), { video: { codec: 'h264' }, audio: { codec: 'aac' } });
  await packets.writeVideo(ffmpeg(['-i', file('s.mp4'), '-frames:v', 1, '-f', 'h264', '-']), { timestamp: 0 });
  await packets.writeAudio(ffmpeg(['-i', file('song.mp3'), '-f', 'adts', '-']), { timestamp: 200 });
  await packets.close();
}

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
  await soundAndJobs(file, frames);
  const job = new FakeJob();
  new VideoRecorder(job, folder, { singleFile: true, failedOnly: true });
  for (const fails of ['yes', '', 'yes']) await job.runTest({ fails });
  await job.emit('done');
  globalThis.gc();
  console.log('every-path: passed');
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-test-'));
main(folder).finally(() => fs.rmSync(folder, { recursive: true, maxRetries: 3 }));
