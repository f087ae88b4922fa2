// Takes each native path once, failures included, and ends by itself: what LeakSanitizer then finds is ours.
const assert = require('node:assert');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const {
  PacketWriter,
  VideoRecorder,
  VideoWriter,
  analyze,
  capabilities,
  concat,
  ffmpeg: command,
  frames: framesOf,
  mux,
  probe,
  recover,
} = require('../..');
const { recordDisplay } = require('../../dist/display');
const { DisplayConnection } = require('../../dist/display/connection');
const { startDisplay } = require('./display');
const { FakeJob } = require('./fake-testcafe');
const { BLUE, RED, png, raw, waves } = require('./images');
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
  await analyze(file('s.mp4'), { loudness: true, silence: true, waveform: 9 });
  fs.writeFileSync(file('a.srt'), '1\n00:00:00,000 --> 00:00:01,000\nText\n');
  const text = { encoding: { vf: `drawtext=text=a,subtitles=${file('a.srt')}` }, files: [file('a.srt')] };
  await mux([file('s.mp4')], file('t.mp4'), text);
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

async function displays(file) {
  const display = await startDisplay();
  const { id, close } = await display.open(RED, '200x150+0+0', BLUE);
  const views = [{}, { window: id, encoding: { vf: 'hflip' } }, { area: { x: 1, y: 1, width: 99, height: 51 } }];
  const all = await Promise.all(
    views.map((view, i) => recordDisplay(file(`x${i}.mp4`), { display: display.name, ...view })),
  );
  all[0].pause();
  display.xdotool('windowsize', id, 300, 200, 'mousemove', 9, 9);
  all[0].resume();
  await all[0].stop();

  // The window stands in for a browser's, with a part of it as the page.
  const connection = await DisplayConnection.open(display.name);
  connection.relay.disconnect(true);
  await connection.ask('watch', { window: id });
  assert((await connection.ask('windows')).some((window) => window.id === id));
  const page = ffmpeg([
    '-f',
    'x11grab',
    '-draw_mouse',
    0,
    '-video_size',
    '200x120',
    '-i',
    `${display.name}+8,20`,
    '-frames',
    1,
    '-c',
    'png',
    '-f',
    'image2pipe',
    '-',
  ]);
  const found = await connection.ask('findPage', page, 0);
  connection.relay.connect({
    frameRate: 30,
    origin: 0,
    firstSlot: 0,
    notBefore: 0,
    page: found.page,
    foundAt: found.at,
  });
  display.xdotool('windowsize', id, 100, 100);
  await connection.ask('grab');
  connection.close();

  await assert.rejects(recordDisplay(file('no.mp4'), { display: display.name, window: 0x1234567 }));
  close();
  await all[1].discard();
  await display.stop();
  await all[2].stop();
}

/** Outputs of several files, headers alone, and downloads that pause and then go on or are stopped. */
async function serviceJobs(file) {
  for (const name of ['e.m3u8', 'e.m3u8', 'e #1.mpd']) await mux([file('a.mp4')], file(name));
  await probe(file('a.mp4'), { count: false });
  for (const goesOn of [true, false]) {
    const stream = new PassThrough();
    const done = mux([{ source: png(waves(0)), end: 20_000 }], stream, { encoding: { f: 'nut', c: 'rawvideo' } });
    while (stream.writableLength < 5e5) await new Promise((resolve) => setTimeout(resolve, 10));
    if (goesOn) await Promise.all([stream.toArray(), done]);
    else await Promise.all([stream.destroy(), assert.rejects(done)]);
  }
}

/** Jobs that leave their thread, and go on or are stopped. */
async function waitingJobs(file) {
  await command('-f lavfi -i testsrc2=s=64x48:d=2 -f lavfi -i sine=d=2 -c:v libx264 -af volumedetect live.ts', {
    cwd: file(''),
  });
  const bytes = fs.readFileSync(file('live.ts'));
  const ranges = { size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
  await mux([ranges], [{ target: file('o.jpg') }, { target: file('o.m3u8') }], { progressive: true });
  await assert.rejects(probe({ ...ranges, read: () => Promise.reject(new Error('refused')) }));
  for await (const { timestamp } of framesOf(ranges)) if (timestamp > 100) break;
  for (const end of ['end', 'destroy']) {
    const [source, target] = [new PassThrough(), new PassThrough()];
    source.write(bytes);
    target.once('data', () => source[end]()).on('error', () => {});
    const job = mux([{ source, live: true }], target, { encoding: { f: 'mpegts', s: '32x24' } });
    await (end === 'end' ? job : assert.rejects(job));
  }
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
  await displays(file);
  await serviceJobs(file);
  await waitingJobs(file);
  const job = new FakeJob();
  new VideoRecorder(job, folder, { singleFile: true, failedOnly: true });
  for (const fails of ['yes', '', 'yes']) await job.runTest({ fails });
  await job.emit('done');
  globalThis.gc();
  console.log('every-path: passed');
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'framereel-test-'));
main(folder).finally(() => fs.rmSync(folder, { recursive: true, maxRetries: 3 }));
