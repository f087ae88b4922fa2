// Live recordings of a browser that replays a captured scene in real time. Each export runs in a process of its own.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { readFileSync } = require('node:fs');
const path = require('node:path');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setTimeout: sleep } = require('node:timers/promises');
const { VideoRecorderProcess, capabilities } = require('../..');
const { ffmpegArguments } = require('./encoders');
const { FFMPEG, WORK, timed } = require('./measure');
const { loadFrames } = require('./scenes');

const outputOf = (index) => path.join(WORK, `live-${index}.mp4`);
const megabytes = (pid, field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

function browserShowing(scene) {
  const frames = loadFrames(scene, 720, 'jpeg');
  return () => frames[Math.floor(performance.now() * 0.03) % frames.length];
}

async function framereel(currentFrame, index) {
  const connection = { id: 'bench', provider: { getVideoFrameData: async () => currentFrame() } };
  const recorder = new VideoRecorderProcess(outputOf(index), '', connection);
  await recorder.startCapturing();
  return { stop: () => recorder.finishCapturing().then(() => recorder.result.droppedFrames) };
}

async function ffmpeg(currentFrame, index) {
  const child = spawn(FFMPEG, ffmpegArguments(outputOf(index), ['-use_wallclock_as_timestamps', '1']), {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const timer = setInterval(() => child.stdin.writableNeedDrain || child.stdin.write(currentFrame()), 1000 / 30);
  const stop = async () => {
    clearInterval(timer);
    child.stdin.end();
    await once(child, 'close');
    return 0;
  };
  return { pid: child.pid, stop };
}

const START = { framereel, ffmpeg };
const lengthOf = (index) =>
  1000 *
  spawnSync('ffprobe', ['-v', 'error', '-show_entries', 'format=duration', '-of', 'csv=p=0', outputOf(index)]).stdout;

async function recordAtOnce(name, scene, count, seconds) {
  const currentFrame = browserShowing(scene);
  capabilities();
  const before = megabytes('self', 'VmRSS');
  const delay = monitorEventLoopDelay({ resolution: 1 });
  const record = async (_, index) => {
    const { pid, stop } = await START[name](currentFrame, index);
    const start = performance.now();
    await sleep(seconds * 1000);
    return { memory: pid && megabytes(pid, 'VmHWM'), length: performance.now() - start, dropped: await stop() };
  };
  // Watching the delay wakes the process each millisecond, which costs more than a still page does.
  if (count > 1) delay.enable();
  const { cpu, wall, all } = await timed(async () => ({
    all: await Promise.all(Array.from({ length: count }, record)),
  }));
  delay.disable();
  return {
    percent: (100 * cpu) / wall,
    delay: delay.percentile(99) / 1e6,
    memory: all[0].memory ?? (megabytes('self', 'VmHWM') - before) / count,
    dropped: all.reduce((sum, { dropped }) => sum + dropped, 0),
    lengthError: Math.max(...all.map(({ length }, index) => Math.abs(lengthOf(index) - length))),
  };
}

module.exports = { recordAtOnce };
