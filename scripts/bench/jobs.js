// Text, streaming, measuring and the sound filters, each beside a spawned ffmpeg with the same options.
const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { FFMPEG, WORK, compare, isolated, table, timed } = require('./measure');

const at = (name) => path.join(WORK, `jobs-${name}`);
const [VIDEO, HDR, TALK, RAW, CUES, OUT] = ['video.mp4', 'hdr.mp4', 'talk.mp3', 'talk.pcm', 'talk.srt', 'out'].map(at);
const FONT = path.join(__dirname, '../../prebuilds/fonts/DejaVuSans.ttf');
const X264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-pix_fmt', 'yuv420p'];
const LADDER = ['-map', '0:v', '-map', '0:a', '-map', '0:v', '-map', '0:a', ...X264, '-s:v:1', '640x360', '-g', '60'];
const RATES = ['-b:v:0', '2M', '-b:v:1', '600k', '-c:a', 'aac'];
const TONE_MAP = 'zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=bt709,tonemap=hable,zscale=t=bt709:m=bt709:r=tv';

const ffmpeg = (...args) => void execFileSync(FFMPEG, ['-v', 'error', '-y', ...args.map(String)]);

const converting = (source, name, ...encoding) => ({
  ours: ({ mux }) => mux([source], path.join(OUT, name), { encoding, files: [FONT, CUES] }),
  theirs: () => ffmpeg('-i', source, ...encoding, path.join(OUT, name)),
});
const filtering = (graph, source = VIDEO) => converting(source, 'a.mp4', '-filter_complex', graph, ...X264, '-an');

const JOBS = {
  drawtext: filtering(`drawtext=fontfile=${FONT}:text=Zoë:fontsize=60:fontcolor=white:x=10:y=10`),
  subtitles: filtering(`subtitles=${CUES}:force_style=FontName=DejaVu Sans`),
  chromakey: filtering('split[a][b];[a]chromakey=green:0.2[k];[b][k]overlay'),
  'zscale and tonemap': filtering(TONE_MAP, HDR),
  'two qualities of HLS': converting(
    VIDEO,
    'a%v.m3u8',
    ...[...LADDER, ...RATES, '-var_stream_map', 'v:0,a:0 v:1,a:1', '-master_pl_name', 'master.m3u8'],
  ),
  'two qualities of DASH': converting(VIDEO, 'a.mpd', ...LADDER, ...RATES),
  mjpeg: converting(VIDEO, 'a.mjpeg', '-f', 'mjpeg', '-q:v', '5'),
  'loudness and silences': {
    ours: ({ analyze }) => analyze(TALK, { loudness: true, silence: true }),
    theirs: () => ffmpeg('-i', TALK, '-af', 'ebur128=peak=true,silencedetect=n=-40dB:d=0.5', '-f', 'null', '-'),
  },
  'silences alone': {
    ours: ({ analyze }) => analyze(TALK, { silence: true }),
    theirs: () => ffmpeg('-i', TALK, '-af', 'silencedetect=n=-40dB:d=0.5', '-f', 'null', '-'),
  },
  'raw samples to mulaw': {
    ours: ({ mux }) =>
      mux([{ source: RAW, raw: { format: 's16le', sampleRate: 16000, channels: 1 } }], path.join(OUT, 'a.ul'), {
        encoding: { ar: 8000, f: 'mulaw' },
      }),
    theirs: () => ffmpeg('-f', 's16le', '-ar', 16000, '-i', RAW, '-ar', 8000, '-f', 'mulaw', path.join(OUT, 'a.ul')),
  },
  showwavespic: converting(TALK, 'a.png', '-filter_complex', 'showwavespic=s=800x200', '-frames:v', '1'),
  showwaves: converting(VIDEO, 'a.mp4', '-filter_complex', '[0:a]showwaves=s=1280x720:mode=line', ...X264, '-an'),
  silenceremove: converting(TALK, 'a.wav', '-af', 'silenceremove=stop_periods=-1:stop_threshold=-40dB'),
  sidechaincompress: converting(TALK, 'a.wav', '-filter_complex', 'asplit[a][b];[a][b]sidechaincompress'),
  async: converting(TALK, 'a.wav', '-af', 'aresample=async=1'),
};

async function measure(job, contender) {
  const framereel = require('../..');
  framereel.capabilities();
  rmSync(OUT, { recursive: true, force: true });
  mkdirSync(OUT);
  return timed(async () => void (await JOBS[job][contender](framereel)));
}

function makeInputs() {
  if (existsSync(CUES)) return;
  const lavfi = (graph) => ['-f', 'lavfi', '-i', graph];
  const speech = (seconds) => lavfi(`anoisesrc=c=pink:d=${seconds},volume='lt(mod(t,5),4)':eval=frame`);
  const hlg = 'format=yuv420p10,setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc';
  ffmpeg(...lavfi('testsrc2=s=1280x720:r=30:d=6'), ...speech(6), ...X264, '-ac', 2, VIDEO);
  ffmpeg(...lavfi('testsrc2=s=1280x720:r=30:d=1'), '-vf', hlg, '-preset', 'veryfast', HDR);
  ffmpeg(...speech(300), '-ac', 2, TALK);
  ffmpeg('-i', TALK, '-ar', 16000, '-ac', 1, '-f', 's16le', RAW);
  const cue = (i) => `${i + 1}\n00:00:0${i},000 --> 00:00:0${i},900\nLine ${i} of the talk\n\n`;
  writeFileSync(CUES, [0, 1, 2, 3, 4, 5].map(cue).join(''));
}

module.exports = async function jobs() {
  makeInputs();
  const rows = [];
  const peerHasZscale = execFileSync(FFMPEG, ['-hide_banner', '-filters']).includes(' zscale ');
  for (const job of Object.keys(JOBS).filter((name) => peerHasZscale || !name.includes('zscale'))) {
    const run = (contender) => () => isolated(__filename, 'measure', job, contender);
    const { ours, theirs } = await compare({ ours: run('ours'), theirs: run('theirs') });
    rows.push([job, ours.cpu.toFixed(0), ...['cpu', 'wall'].map((key) => `${(ours[key] / theirs[key]).toFixed(2)}×`)]);
  }
  table('Jobs of a service', ['job', 'our CPU, ms', "of ffmpeg's CPU", "of ffmpeg's wall"], rows);
};
module.exports.measure = measure;
