// What lets a service drop ffmpeg: live streams, object storage, several outputs and frames, beside a spawned ffmpeg.
const { execFile, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { FFMPEG, WORK, compare, isolated, table, timed } = require('./measure');
const hour = require('./seeking');

const at = (name) => path.join(WORK, `services-${name}`);
const [UPLOAD, SMALL, OUT] = ['upload.mp4', 'small.mp4', 'out'].map(at);
const ffmpeg = (...args) =>
  promisify(execFile)(FFMPEG, ['-v', 'error', '-y', ...args.map(String)], { encoding: 'buffer', maxBuffer: 1 << 28 });
const words = (line) => line.split(' ');

// With nobuffer, ffmpeg would drop what it has probed.
const LOW_DELAY = '-flags low_delay -probesize 32 -analyzeduration 0';
/** With so small a probe it would not find these formats' video. */
const LOW_DELAY_PROBING = '-flags low_delay -fpsprobesize 0 -analyzeduration 1';
const RAW = { format: 's16le', sampleRate: 16000, channels: 1 };
const FOR_SPEECH = '-f s16le -ar 16000 -ac 1';
const TONE = '-f lavfi -i anoisesrc=c=pink:d=10:r=48000';
const CAMERA = `${TONE} -f lavfi -i testsrc2=s=640x360:r=30:d=10 -g 30`;
const H264 = '-c:v libx264 -tune zerolatency -pix_fmt yuv420p -c:a aac';
/** How each is made, its demuxer's options, and what it becomes. */
const LIVE = {
  'call.pcm': [`${TONE} ${FOR_SPEECH}`, FOR_SPEECH, '-f mulaw -ar 8000'],
  'talk.wav': [TONE, '-f wav', FOR_SPEECH],
  'talk.mp3': [TONE, '-f mp3', FOR_SPEECH],
  'talk.aac': [TONE, '-f aac', FOR_SPEECH],
  'talk.ogg': [`${TONE} -c:a libopus -b:a 32k -page_duration 20000`, '-f ogg', FOR_SPEECH],
  'talk.webm': [`${TONE} -c:a libopus -b:a 32k -live 1 -cluster_time_limit 100`, '-f webm', FOR_SPEECH],
  'camera.ts': [`${CAMERA} ${H264} -muxdelay 0`, '-f mpegts', '-an -f mjpeg'],
  'camera.flv': [`${CAMERA} ${H264}`, '-f flv', '-an -f mjpeg'],
  'camera.mp4': [`${CAMERA} ${H264} -movflags empty_moov -frag_duration 100000`, '-f mp4', '-an -f mjpeg'],
};

function startLive(name, contender) {
  const [, reading, encoding] = LIVE[name];
  if (contender === 'theirs') {
    const child = spawn(FFMPEG, [
      '-v',
      'quiet',
      ...words(/\.(ts|flv)$/.test(name) ? LOW_DELAY_PROBING : LOW_DELAY),
      ...words(`${reading} -i - ${encoding} -flush_packets 1 -`),
    ]);
    // It may be gone before the last write.
    child.stdin.on('error', () => {});
    return { input: child.stdin, output: child.stdout, done: once(child, 'close'), pid: child.pid };
  }
  const [input, output] = [new PassThrough(), new PassThrough()];
  const raw = name.endsWith('.pcm') ? RAW : undefined;
  return { input, output, done: require('../..').mux([{ source: input, live: true, raw }], output, { encoding }) };
}

/** Gives each stream ten seconds in 20 ms chunks as they would come, until `enough` says so. */
async function feed(name, streams, enough = () => false) {
  const bytes = fs.readFileSync(at(name));
  const start = performance.now();
  const edge = (chunk) => 2 * Math.round((chunk * bytes.length) / 1000);
  for (let chunk = 0; chunk < 500 && !enough(chunk); chunk++) {
    for (const { input } of streams) input.write(bytes.subarray(edge(chunk), edge(chunk + 1)));
    await sleep(start + 20 * (chunk + 1) - performance.now());
  }
}

/** Shared pages count once among those who share them. */
const megabytesOf = (pid) =>
  Number(/^Pss: +(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]) / 1024;

async function speech(name, contender) {
  require('../..').capabilities();
  const before = megabytesOf('self');
  return timed(async () => {
    const streams = Array.from({ length: 100 }, () => startLive(name, contender));
    for (const { output } of streams) output.resume();
    await feed(name, streams);
    const megabytes = streams.reduce(
      (sum, { pid }) => sum + (pid ? megabytesOf(pid) : 0),
      megabytesOf('self') - before,
    );
    for (const { input } of streams) input.end();
    await Promise.all(streams.map(({ done }) => done));
    return { megabytes };
  });
}

async function firstBytes(name, contender) {
  // A service is warm.
  const earlier = startLive(name, contender);
  earlier.output.resume();
  earlier.input.end(fs.readFileSync(at(name)));
  await earlier.done;
  const start = performance.now();
  const stream = startLive(name, contender);
  let wall;
  stream.output.on('data', () => (wall ??= performance.now() - start));
  await feed(name, [stream], () => wall);
  stream.input.end();
  await stream.done.catch((error) => wall ?? Promise.reject(error));
  return { wall };
}

/** It sends at 100 Mbit/s, so that a reader can hang up on what it does not want. */
async function serving(file, latency, work) {
  const bytes = fs.readFileSync(file);
  const served = { requests: 0, megabytes: 0 };
  const server = http.createServer(async (request, response) => {
    const [, from = 0, to] = /(\d+)-(\d+)?/.exec(request.headers.range ?? '') ?? [];
    const end = Number(to ?? bytes.length - 1) + 1;
    served.requests++;
    await sleep(latency);
    response.writeHead(206, {
      'content-range': `bytes ${from}-${end - 1}/${bytes.length}`,
      'content-length': end - from,
    });
    for (let offset = Number(from); offset < end && !response.destroyed; offset += 125_000) {
      const chunk = bytes.subarray(offset, Math.min(end, offset + 125_000));
      served.megabytes += chunk.length / 1e6;
      response.write(chunk);
      await sleep(10);
    }
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  const read = async (offset, length, signal) =>
    (await fetch(url, { headers: { range: `bytes=${offset}-${offset + length - 1}` }, signal })).arrayBuffer();
  await work(url, { size: bytes.length, read });
  return served;
}

const SIX = {
  'poster.jpg': '-ss 3 -frames:v 1',
  'sheet.jpg': '-vf fps=1,scale=160:-2,tile=5x2 -frames:v 1',
  'preview.mp4': '-t 3 -vf scale=320:-2 -an -preset veryfast',
  '360.mp4': '-vf scale=-2:360 -preset veryfast -c:a copy',
  '720.mp4': '-crf 26 -preset veryfast -c:a copy',
  'v.m3u8': '-vf scale=-2:480 -preset veryfast -g 60 -hls_time 2 -hls_list_size 0 -c:a copy',
};
const TWENTY = Array.from({ length: 20 }, (_, i) => 90.5 + 180 * i);
const PREVIEWS = words('-filter_complex [0:v]split[a][b];[b]fps=1/30[c] -map [a] -map [c] -preset ultrafast');
const out = (name) => path.join(OUT, name);
const copying = (latency) => ({
  ours: ({ mux }) => serving(at('large.mp4'), latency, (_, source) => mux([source], out('a.mkv'))),
  theirs: () => serving(at('large.mp4'), latency, (url) => ffmpeg('-i', url, '-c', 'copy', out('a.mkv'))),
});
const JOBS = {
  'six outputs of an upload': {
    ours: ({ mux }) =>
      mux(
        [UPLOAD],
        Object.entries(SIX).map(([name, encoding]) => ({ target: out(name), encoding })),
      ),
    theirs: () => ffmpeg('-i', UPLOAD, ...Object.entries(SIX).flatMap(([name, line]) => [...words(line), out(name)])),
  },
  'twenty thumbnails of an hour': {
    async ours({ frames }) {
      const options = { at: TWENTY.map((time) => time * 1000), size: { width: 320 }, format: 'jpeg' };
      for await (const { data } of frames(hour.at('hour.mp4'), options)) void data;
    },
    async theirs() {
      for (const time of TWENTY)
        await ffmpeg(
          '-ss',
          time,
          '-i',
          hour.at('hour.mp4'),
          ...words('-frames:v 1 -vf scale=320:-2 -q:v 3 -f mjpeg -'),
        );
    },
  },
  'a video with its previews': {
    ours: ({ mux }) => mux([SMALL], out('a.mkv'), { encoding: PREVIEWS }),
    theirs: () => ffmpeg('-i', SMALL, ...PREVIEWS, out('a.mkv')),
  },
  'a thumbnail by range': {
    ours: ({ mux }) => serving(at('large.mp4'), 50, (_, source) => mux([{ source, start: 61_000 }], out('a.jpg'))),
    theirs: () => serving(at('large.mp4'), 50, (url) => ffmpeg('-ss', 61, '-i', url, '-frames:v', 1, out('a.jpg'))),
  },
  'a copy by range, with 50 ms for each request': copying(50),
};

async function job(name, contender) {
  const framereel = require('../..');
  framereel.capabilities();
  fs.rmSync(OUT, { recursive: true, force: true });
  fs.mkdirSync(OUT);
  const before = process.resourceUsage().maxRSS;
  return timed(async () => {
    const { requests = 0, megabytes = 0 } = (await JOBS[name][contender](framereel)) ?? {};
    return { requests, megabytes, growth: (process.resourceUsage().maxRSS - before) / 1024 };
  });
}

async function makeInputs() {
  hour.makeInputs();
  if (fs.existsSync(at('large.mp4'))) return;
  for (const [name, [making]] of Object.entries(LIVE)) await ffmpeg(...words(making), at(name));
  await ffmpeg(
    ...words(`-f lavfi -i testsrc2=s=1280x720:r=30:d=10 ${TONE} -preset veryfast -g 60 -pix_fmt yuv420p`),
    UPLOAD,
  );
  await ffmpeg(...words('-f lavfi -i testsrc2=s=320x180:r=30:d=60 -preset veryfast -pix_fmt yuv420p'), SMALL);
  await ffmpeg('-stream_loop', 12, '-i', UPLOAD, '-c', 'copy', '-movflags', 'faststart', at('large.mp4'));
}

module.exports = async function services() {
  await makeInputs();
  async function rows(work, names, cells) {
    const found = [];
    for (const name of names) {
      const run = (contender) => [contender, () => isolated(__filename, work, name, contender)];
      const { ours, theirs } = await compare(Object.fromEntries(['ours', 'theirs'].map(run)));
      const both = (key, digits = 0) =>
        ours[key] ? `${ours[key].toFixed(digits)} / ${theirs[key].toFixed(digits)}` : '';
      found.push([name, ...cells({ ours, both, share: (key) => `${(ours[key] / theirs[key]).toFixed(2)}×` })]);
    }
    return found;
  }
  table(
    '100 live streams of 10 s: ours / 100 ffmpegs',
    ['source', 'CPU, ms', 'share', 'MB', 'share'],
    await rows('speech', ['call.pcm', 'talk.webm'], ({ both, share }) => [
      both('cpu'),
      share('cpu'),
      both('megabytes'),
      share('megabytes'),
    ]),
  );
  table(
    'The first bytes out of a live source',
    ['source', 'ms: ours / ffmpeg'],
    await rows('firstBytes', Object.keys(LIVE), ({ both }) => [both('wall')]),
  );
  table(
    'Whole jobs',
    ['job', "of ffmpeg's CPU", 'of its wall', 'our added MB', "requests: ours / ffmpeg's", 'MB served'],
    await rows('job', Object.keys(JOBS), ({ ours, both, share }) => [
      share('cpu'),
      share('wall'),
      ours.requests ? '' : ours.growth.toFixed(0),
      both('requests'),
      both('megabytes', 1),
    ]),
  );
};
Object.assign(module.exports, { firstBytes, job, speech });
