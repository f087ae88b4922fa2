// The work of the components' soak: every filter, encoder and format of the build, and damaged sources of each kind.
const fs = require('node:fs');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { VideoWriter, analyze, capabilities, concat, mux, probe } = require('../..');
const { addon } = require('../../dist/addon/addon');
const { lavfi, make, tone } = require('../../test/support/clips');
const { png, waves } = require('../../test/support/images');

/** Each is ffmpeg's arguments for a second of picture and sound. */
const SOURCES = {
  'h264.mp4': '-movflags faststart',
  'fragments.mp4': '-movflags frag_keyframe+empty_moov -g 5',
  'hevc.mov': '-c:v libx265 -x265-params log-level=none -c:a alac',
  'prores.mov': '-c:v prores_ks -c:a pcm_s24le -frames:v 5',
  'vp9.webm': '-deadline realtime',
  'vp8.mkv': '-c:v libvpx -c:a libvorbis',
  'av1.mkv': '-c:v libaom-av1 -cpu-used 8 -c:a flac -frames:v 5',
  'h264.ts': '-c:v libx264 -c:a aac',
  'mpeg2.mpg': '-c:v mpeg2video -c:a ac3 -f vob',
  'mpeg4.avi': '',
  'h264.flv': '-c:v libx264 -c:a aac',
  'wmv.asf': '-c:v wmv2 -c:a wmav2',
  'theora.ogv': '',
  'bare.h264': '',
  'frames.gif': '',
  'frames.apng': '-frames:v 5',
  'frames.webp': '-frames:v 5',
  'float.wav': '-c:a pcm_f32le',
  'sound.mp3': '',
  'sound.flac': '',
  'sound.opus': '',
  'sound.aac': '',
  ...Object.fromEntries(['png', 'jpg', 'bmp', 'tiff'].map((kind) => [`still.${kind}`, '-frames:v 1'])),
};
const VALUES = ['0', '1', '-1', '2', '3', '0.5', '0.001', '7', '16', '100', 'nan', 'inf'];
const FORMATS = ['yuv420p', 'yuv444p', 'yuva420p', 'rgb24', 'rgba', 'gray', 'yuv420p10le', 'gbrpf32le'];
const LIMITS = { pixels: 1e6, duration: 60_000, gap: 10_000, outputBytes: 50e6 };
const SUBTITLES = '1\n00:00:00,000 --> 00:00:01,000\n<i>Text</i> مرحبا\n';

function makeSources(folder) {
  const inputs = [lavfi('testsrc2=s=96x64:r=25:d=1,format=yuv420p'), tone(440, 1, 48000), '-ac', 2].flat();
  for (const [name, args] of Object.entries(SOURCES)) make(path.join(folder, name), inputs, args.match(/\S+/g) ?? []);
  fs.writeFileSync(path.join(folder, 'text.srt'), SUBTITLES);
}

/** `random` gives numbers from 0 up to 1. A case is a name, and a function of a signal and a path without an extension. */
function casesIn(folder, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const [clip, srt] = ['h264.mp4', 'text.srt'].map((name) => path.join(folder, name));
  const job = (encoding, target = '.out', inputs = [clip]) => ({
    name: `${target} ${JSON.stringify(encoding)}`,
    run: (signal, stem) => mux(inputs, stem + target, { encoding, signal, limits: LIMITS, files: [srt] }),
  });

  function filterCase(name, optionCount) {
    const known = addon().listFilterOptions(name);
    const chosen = Array.from({ length: known.length && optionCount }, () => `${pick(known)[0]}=${pick(VALUES)}`);
    const options = [...({ drawtext: ['text=Hi'], subtitles: [srt], ass: [srt] }[name] ?? []), ...chosen].join(':');
    const filter = options ? `${name}=${options}` : name;
    let inputs = [{ type: 'video' }];
    try {
      if (!/^(drawtext|subtitles|ass)$/.test(name)) ({ inputs } = addon().describeGraph(filter, []));
    } catch {
      // The job is refused for the same reason.
    }
    const before = ({ type }) =>
      type === 'video'
        ? `[0:v]scale=${pick(['96:64', '33:17', '2:2'])},format=${pick(FORMATS)}`
        : `[0:a]aformat=r=${pick([8000, 48000])}:cl=${pick(['mono', 'stereo', '5.1'])}`;
    const chains = inputs.slice(0, 8).map((pad, i) => `${before(pad)}[in${i}];`);
    const labels = chains.map((_, i) => `[in${i}]`);
    return job({ filter_complex: [...chains, ...labels, filter].join(''), f: 'null', t: 0.3 });
  }

  function damagedCase(name) {
    const bytes = fs.readFileSync(path.join(folder, name));
    const reach = pick([64, 1024, bytes.length]);
    for (let count = pick([1, 4, 30]); count > 0; count--)
      bytes[Math.floor(random() * Math.min(reach, bytes.length))] = pick([0, 0x7f, 0x80, 0xff, random() * 256]);
    const source = random() < 0.2 ? bytes.subarray(0, random() * bytes.length) : bytes;
    const input = { source, salvage: random() < 0.5 };
    const target = pick(['.mp4', '.mkv', '.ts', '.m4a', '.mp3', '.webm', '.jpg', '.m3u8']);
    const [kind, run] = pick([
      ['mux', (options, stem) => mux([input], stem + target, options)],
      ['stream', (options) => mux([input], new PassThrough().resume(), options)],
      [
        'concat',
        (options, stem) => concat([{ ...input, start: 100 }, input], `${stem}.mp4`, { ...options, mismatch: 'encode' }),
      ],
      ['probe', (options) => probe(source, options)],
      ['analyze', (options) => analyze(input, { ...options, loudness: true })],
    ]);
    return {
      name: `damaged ${name} ${kind} ${target} salvage=${input.salvage}`,
      damaged: source,
      run: (signal, stem) => run({ signal, limits: LIMITS }, stem),
    };
  }

  const writerCase = (vf) => ({
    name: `writer ${vf}`,
    async run(signal, stem) {
      const writer = await VideoWriter.open(`${stem}.mp4`, { encoding: { vf }, files: [srt], signal });
      for (let i = 0; i < 10; i++) await writer.write(png(waves(i), 96, 64));
      await writer.close();
    },
  });

  const { filters, encoders, audioEncoders, muxers } = capabilities();
  const loud = ['volume=1e30', 'aeval=0/0', 'aeval=1/0', 'volume=8', 'anull'];
  return [
    ...filters.filter((name) => !/buffer/.test(name)).flatMap((name) => [0, 1, 2].map((n) => filterCase(name, n))),
    ...encoders.flatMap((name) =>
      ['96x64', '33x17', '2x2'].map((s) =>
        job({ f: 'null', 'c:v': name, s, pix_fmt: pick(FORMATS), an: true, t: 0.3 }),
      ),
    ),
    ...audioEncoders.flatMap((name) =>
      loud.map((af) =>
        job({ f: 'null', 'c:a': name, af, vn: true, ac: pick([1, 2]), ...pick([{}, { 'q:a': pick([0, 9]) }]) }),
      ),
    ),
    ...muxers.flatMap((f) => [job({ f }), job({ f, c: 'copy' }), job({ f }, '.out', [clip, srt])]),
    ...Object.keys(SOURCES).flatMap((name) => Array.from({ length: 30 }, () => damagedCase(name))),
    ...Array.from({ length: 20 }, (_, i) =>
      (i % 2 ? writerCase : (vf) => job({ vf }, '.mp4'))(pick(['drawtext=text=Hi', `subtitles=${srt}`])),
    ),
  ];
}

module.exports = { casesIn, makeSources };
