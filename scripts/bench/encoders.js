// The same job for each contender: images in memory to an MP4 with libx264, ultrafast, yuv420p, 30 frames a second.
// Loading the library and the frames is not timed.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { existsSync } = require('node:fs');
const path = require('node:path');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { FFMPEG, WORK, isolated, timed } = require('./measure');
const { FRAMES, loadFrames } = require('./scenes');

// TestCafe's own, except that frames are a thirtieth of a second apart: by the wall clock ffmpeg would drop most.
const ffmpegArguments = (output, timing = ['-framerate', '30']) => [
  ...[
    '-f',
    'image2pipe',
    '-y',
    ...timing,
    '-i',
    'pipe:0',
    '-c:v',
    'libx264',
    '-preset',
    'ultrafast',
    '-pix_fmt',
    'yuv420p',
  ],
  ...['-vf', 'scale=trunc(iw/2)*2:trunc(ih/2)*2', '-r', '30', output],
];

function framereel() {
  const { VideoWriter, capabilities } = require('../..');
  capabilities();
  return async (frames, { output, encoding }) => {
    const writer = await VideoWriter.open(output, { encoding });
    for (const frame of frames) await writer.write(frame);
    await writer.close();
  };
}

function ffmpeg() {
  return async (frames, { output }) => {
    const child = spawn(FFMPEG, ffmpegArguments(output), { stdio: ['pipe', 'ignore', 'ignore'] });
    const [[status]] = await Promise.all([once(child, 'close'), pipeline(Readable.from(frames), child.stdin)]);
    if (status !== 0) throw new Error(`ffmpeg exited with ${status}`);
  };
}

function beamcoder() {
  const beam = require('beamcoder');
  return async (frames, { output, kind, height }) => {
    const video = { width: (height * 16) / 9, height };
    const decoder = beam.decoder({ name: kind === 'png' ? 'png' : 'mjpeg' });
    const encoder = beam.encoder({
      name: 'libx264',
      ...video,
      pix_fmt: 'yuv420p',
      time_base: [1, 30],
      framerate: [30, 1],
      thread_count: 0,
      priv_data: { preset: 'ultrafast' },
    });
    const muxer = beam.muxer({ format_name: 'mp4' });
    const stream = muxer.newStream({ name: 'h264', time_base: [1, 15360], interleaved: true });
    Object.assign(stream.codecpar, { ...video, format: 'yuv420p' });
    await muxer.openIO({ url: `file:${output}` });
    await muxer.writeHeader();
    const mux = async ({ packets }) => {
      for (const packet of packets)
        await muxer.writeFrame(
          Object.assign(packet, { pts: packet.pts * 512, dts: packet.dts * 512, duration: 512, stream_index: 0 }),
        );
    };
    let filterer;
    for (const [pts, data] of frames.entries()) {
      const decoded = await decoder.decode(
        beam.packet({
          data: Buffer.concat([data], data.length + beam.AV_INPUT_BUFFER_PADDING_SIZE),
          size: data.length,
          pts,
          dts: pts,
          flags: { KEY: true },
        }),
      );
      filterer ??= await beam.filterer({
        filterType: 'video',
        inputParams: [{ ...video, pixelFormat: decoded.frames[0].format, timeBase: [1, 30], pixelAspect: [1, 1] }],
        outputParams: [{ pixelFormat: 'yuv420p' }],
        filterSpec: 'format=yuv420p',
      });
      const [filtered] = await filterer.filter(decoded.frames);
      // A decoded image is marked as a key frame, and x264 would obey.
      for (const frame of filtered.frames) await mux(await encoder.encode(Object.assign(frame, { pict_type: null })));
    }
    await mux(await encoder.flush());
    await muxer.writeTrailer();
  };
}

async function nodeAv() {
  // node-av uses this, which Node 20 lacks.
  Promise.withResolvers ??= () => {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  };
  const av = await import('node-av');
  return async (frames, { output, kind }) => {
    const input = await av.Demuxer.open(Buffer.concat(frames), {
      format: `${kind}_pipe`,
      options: { framerate: '30' },
    });
    const decoder = await av.Decoder.create(input.video());
    const filter = av.FilterAPI.create('scale=out_range=tv,format=yuv420p');
    const encoder = await av.Encoder.create(av.FF_ENCODER_LIBX264, {
      decoder,
      filter,
      options: { preset: 'ultrafast' },
    });
    const muxer = await av.Muxer.open(output);
    const stream = muxer.addStream(encoder);
    for await (const packet of encoder.packets(filter.frames(decoder.frames(input.packets(input.video().index))))) {
      await muxer.writePacket(packet, stream);
      packet?.free();
    }
    await muxer.close();
  };
}

const CONTENDERS = { framereel, ffmpeg, beamcoder, 'node-av': nodeAv };

async function encode(name, job) {
  const run = await CONTENDERS[name]();
  const frames = loadFrames(job.scene, job.height, job.kind);
  return timed(() => run(frames, job));
}

const outputOf = (name) => path.join(WORK, `${name}.mp4`);

/** Encodes in a process of its own, and checks that no frame was left out. */
function encodeScene(name, job) {
  const result = isolated(__filename, 'encode', name, { ...job, output: outputOf(name) });
  const count = ['-count_packets', '-show_entries', 'stream=nb_read_packets', '-of', 'csv=p=0'];
  const frames = parseInt(execFileSync('ffprobe', ['-v', 'error', '-nofind_stream_info', ...count, outputOf(name)]));
  if (frames !== FRAMES) throw new Error(`${name} wrote ${frames} frames, not ${FRAMES}`);
  return result;
}

/** The peers are installed without their scripts, since node-av's downloads an ffmpeg. */
function buildPeers() {
  if (existsSync(path.join(__dirname, 'node_modules/beamcoder/build/Release/beamcoder.node'))) return;
  execFileSync('npm', ['rebuild', 'segfault-handler', 'beamcoder'], { cwd: __dirname, stdio: ['ignore', 2, 2] });
}

module.exports = { CONTENDERS, buildPeers, encode, encodeScene, ffmpegArguments, outputOf };
