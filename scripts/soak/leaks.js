// Long runs that look for leaks: resident memory, threads and file handles must come back.
// Its command keeps V8's young generation small, since that grows by some 30 MB without any leak.
const assert = require('node:assert');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { PacketWriter, VideoWriter, concat, mux, probe } = require('../..');
const { recordDisplay } = require('../../dist/display');
const { startDisplay } = require('../../test/support/display');
const { BLUE, RED, jpeg, png, raw, waves } = require('../../test/support/images');

const MAX_GROWTH = 20;
/** libavformat's entry for each frame of an MP4 that it reads. Closing frees these, but malloc may keep them. */
const INDEX_BYTES = 24;
const folder = fs.mkdtempSync(path.join(tmpdir(), 'framereel-soak-'));

async function usage() {
  for (let i = 0; i < 3; i++) await sleep(100).then(globalThis.gc);
  const count = (name) => fs.readdirSync(`/proc/self/${name}`).length;
  return { megabytes: process.memoryUsage.rss() / 1e6, threads: count('task'), handles: count('fd') };
}

/** `work` may call its argument midway, to check the memory then too. */
async function check(name, { warmUp, work, indexMegabytes = 0 }) {
  await warmUp();
  const before = await usage();
  const checkMemory = async (when, allowance = 0) => {
    const growth = (await usage()).megabytes - before.megabytes;
    console.log(`${name}, ${when}: ${growth.toFixed(1)} MB more`);
    assert(growth < MAX_GROWTH + allowance, 'memory grew');
  };
  await work(checkMemory);
  await checkMemory('at the end', indexMegabytes);
  const after = await usage();
  console.log(`  threads ${before.threads} → ${after.threads}, handles ${before.handles} → ${after.handles}`);
  assert(after.threads <= before.threads && after.handles <= before.handles, 'threads or handles were left');
}

async function main() {
  const frames = [
    png(waves(0), 640, 360),
    await jpeg(waves(1), 640, 360),
    raw(waves(2), 640, 360),
    png(waves(3), 301, 333),
  ];
  async function record(name, count, { step = 100, end = 'close', beforeEnd } = {}) {
    const writer = await VideoWriter.open(path.join(folder, `${name}.mp4`));
    for (let i = 0; i < count; i++) await writer.write(frames[i % frames.length], { timestamp: i * step });
    await beforeEnd?.('before closing');
    return writer[end]({ endTimestamp: count * step });
  }
  const repeat = async (count, work) => {
    for (let i = 0; i < count; i++) await work(i);
  };

  const cycle = (i) => record('cycle', 4, { end: i % 5 ? 'close' : 'abort' });
  await check('2,000 open and close cycles', { warmUp: () => repeat(200, cycle), work: () => repeat(2000, cycle) });

  const crowd = () => Promise.all(Array.from({ length: 32 }, (_, i) => record(`crowd-${i}`, 60)));
  await check('32 writers at once, 10 times', { warmUp: () => repeat(3, crowd), work: () => repeat(10, crowd) });

  const [clip, packets] = ['clip.mp4', 'packets.webm'].map((name) => path.join(folder, name));
  async function withSound(i) {
    const writer = await VideoWriter.open(clip, {
      audio: { sampleRate: 16000, channels: 1 },
      size: { width: 64, height: 36 },
    });
    await writer.write(frames[0], { timestamp: 0 });
    await writer.writeAudio(new Float32Array(4000).fill(0.1), { timestamp: 50 });
    await writer.close({ endTimestamp: 500 });
    await mux([fs.createReadStream(clip)], path.join(folder, 'muxed.mkv'), { encoding: i % 2 ? { vf: 'hflip' } : {} });
    await concat([{ source: fs.readFileSync(clip), start: 100 }, clip], path.join(folder, 'joined.mp4'));
    await assert.rejects(mux([fs.readFileSync(clip).subarray(0, -9)], path.join(folder, 'none.mp4')));
    const wrapper = await PacketWriter.open(packets, { audio: { codec: 'opus' } });
    await wrapper.writeAudio(Buffer.from([0xf8, 0xff, 0xfe]));
    await wrapper.close();
  }
  await check('500 rounds of sound, mux, cuts and packets', {
    warmUp: () => repeat(100, withSound),
    work: () => repeat(500, withSound),
  });

  const display = await startDisplay({ screen: '640x480x24' });
  try {
    const { id } = await display.open(RED, '300x200+0+0', BLUE);
    const move = (i) => display.xdotool('windowmove', id, i % 300, i % 200, 'windowsize', id, 200 + (i % 99), 200);
    async function onDisplay(i) {
      const window = i % 2 ? id : undefined;
      const recording = await recordDisplay(path.join(folder, 'display.mp4'), { display: display.name, window });
      recording.pause();
      move(i);
      recording.resume();
      await (i % 5 ? recording.stop() : recording.discard());
    }
    await check('300 recordings of a screen and a window', {
      warmUp: () => repeat(60, onDisplay),
      work: () => repeat(300, onDisplay),
    });
    const long = await recordDisplay(path.join(folder, 'display.mp4'), { display: display.name });
    const change = async (i) => (move(i), sleep(20));
    await check('1,500 changes to one screen', { warmUp: () => repeat(300, change), work: () => repeat(1500, change) });
    await long.stop();
  } finally {
    await display.stop();
  }

  const [seconds, slots] = [36_000, 36_000 * 30];
  await check('a ten-hour timeline', {
    indexMegabytes: (slots * INDEX_BYTES) / 1e6,
    warmUp: () => record('long', 60, { step: 10_000 }),
    work: async (beforeEnd) =>
      assert.strictEqual((await record('long', seconds / 10, { step: 10_000, beforeEnd })).frames, slots),
  });
  assert.strictEqual((await probe(path.join(folder, 'long.mp4'))).duration, seconds * 1000);
}

main().finally(() => fs.rmSync(folder, { recursive: true }));
