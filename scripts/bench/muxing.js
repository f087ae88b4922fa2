// mux beside a spawned ffmpeg and mediabunny: adding a sound, copying a large file, and converting.
const { execFileSync } = require('node:child_process');
const { existsSync, rmSync } = require('node:fs');
const path = require('node:path');
const { FFMPEG, WORK, compare, isolated, table, timed } = require('./measure');

const [CLIP, SOUND, LARGE, OUT] = ['mux-clip.mp4', 'mux-sound.m4a', 'mux-large.mp4', 'mux-out.mp4'].map((name) =>
  path.join(WORK, name),
);
/** A service is warm, so the short job is timed over many runs in one process, after a few that do not count. */
const [WARM_UPS, REPEATS] = [3, 15];

const ffmpeg = (...args) => void execFileSync(FFMPEG, ['-v', 'error', '-y', ...args.map(String)]);

async function mediabunny(sources) {
  const bunny = require('mediabunny');
  const output = new bunny.Output({ format: new bunny.Mp4OutputFormat(), target: new bunny.FilePathTarget(OUT) });
  const inputs = sources.map(
    (file) => new bunny.Input({ formats: [bunny.MP4], source: new bunny.FilePathSource(file) }),
  );
  const tracks = [await inputs[0].getPrimaryVideoTrack(), await inputs.at(-1).getPrimaryAudioTrack()];
  const [video, audio] = [new bunny.EncodedVideoPacketSource('avc'), new bunny.EncodedAudioPacketSource('aac')];
  output.addVideoTrack(video);
  output.addAudioTrack(audio);
  await output.start();
  const copy = async (track, sink) => {
    const meta = { decoderConfig: await track.getDecoderConfig() };
    const first = await track.getFirstTimestamp();
    for await (const packet of new bunny.EncodedPacketSink(track).packets())
      await sink.add(first < 0 ? packet.clone({ timestamp: packet.timestamp - first }) : packet, meta);
    sink.close();
  };
  await Promise.all([copy(tracks[0], video), copy(tracks[1], audio)]);
  await output.finalize();
  for (const input of inputs) input.dispose();
}

const ours = (inputs, encoding) => require('../..').mux(inputs, OUT, { encoding });
const JOBS = {
  'add AAC to a 10 s clip, by copying': {
    ours: () => ours([CLIP, SOUND]),
    ffmpeg: () => ffmpeg('-i', CLIP, '-i', SOUND, '-c', 'copy', OUT),
    mediabunny: () => mediabunny([CLIP, SOUND]),
  },
  'copy a 1 GB file': {
    ours: () => ours([LARGE]),
    ffmpeg: () => ffmpeg('-i', LARGE, '-c', 'copy', OUT),
    mediabunny: () => mediabunny([LARGE]),
  },
  'convert 10 s of 720p to 360p': {
    ours: () => ours([CLIP, SOUND], { vf: 'scale=640:360', preset: 'veryfast', 'c:a': 'aac' }),
    ffmpeg: () => ffmpeg('-i', CLIP, '-i', SOUND, '-vf', 'scale=640:360', '-preset', 'veryfast', '-c:a', 'aac', OUT),
  },
};

async function measure(job, contender) {
  const once = async () => {
    await JOBS[job][contender]();
    rmSync(OUT);
  };
  const repeats = job.startsWith('add') ? REPEATS : 1;
  for (let i = 0; repeats > 1 && i < WARM_UPS; i++) await once();
  const { cpu, wall } = await timed(async () => {
    for (let i = 1; i < repeats; i++) await once();
    await JOBS[job][contender]();
  });
  rmSync(OUT);
  return { cpu: cpu / repeats, wall: wall / repeats, megabytes: process.resourceUsage().maxRSS / 1024 };
}

function makeInputs() {
  if (existsSync(LARGE)) return;
  ffmpeg('-f', 'lavfi', '-i', 'testsrc2=s=1280x720:r=30:d=10', '-preset', 'veryfast', '-pix_fmt', 'yuv420p', CLIP);
  ffmpeg('-f', 'lavfi', '-i', 'anoisesrc=d=10:r=48000', '-ac', 2, SOUND);
  ffmpeg('-stream_loop', -1, '-i', CLIP, '-stream_loop', -1, '-i', SOUND, '-c', 'copy', '-fs', 1e9, LARGE);
}

module.exports = async function muxing() {
  makeInputs();
  const rows = [];
  for (const [job, contenders] of Object.entries(JOBS)) {
    const run = (name) => [name, async () => isolated(__filename, 'measure', job, name)];
    const results = await compare(Object.fromEntries(Object.keys(contenders).map(run)));
    const { wall, cpu, megabytes } = results.ours;
    const share = (peer, key) => (peer ? `${(results.ours[key] / peer[key]).toFixed(2)}` : '');
    rows.push([
      ...[job, wall.toFixed(1), cpu.toFixed(1), megabytes.toFixed(0)],
      ...[share(results.ffmpeg, 'wall'), share(results.ffmpeg, 'cpu'), share(results.mediabunny, 'wall')],
    ]);
  }
  const header = [
    'job',
    'our wall, ms',
    'our CPU, ms',
    "process's peak MB",
    "of ffmpeg's wall",
    "of ffmpeg's CPU",
    "of mediabunny's wall",
  ];
  table('Muxing', header, rows);
};
module.exports.measure = measure;
