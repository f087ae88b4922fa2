// The recipes for text, sound and streaming, each beside its ffmpeg command. mux.test.js runs the others.
const fs = require('node:fs');
const path = require('node:path');
const { capabilities } = require('../..');
const { lavfi, make, rgb, tone } = require('../support/clips');
const { ROOT, run, runScript, useFolder } = require('../support/files');
const { decodeTo, difference, ffmpeg, ffprobe } = require('../support/reader');

const file = useFolder();
const RECIPES = [
  ...fs
    .readFileSync(path.join(ROOT, 'docs/recipes.md'), 'utf8')
    .matchAll(/^### (.*)\n+```sh\n(.*)\n```[^]*?```js\n([^]*?)```/gm),
].filter(([, , command]) => capabilities().filters.includes('drawtext') || !/drawtext|subtitles/.test(command));

// Converted, not relabelled: zimg's result for colours outside BT.709 depends on the processor.
const TO_HLG = 'zscale=min=170m:pin=709:tin=709:m=2020_ncl:p=2020:t=arib-std-b67,format=yuv420p10';
const INPUTS = {
  'video.mp4': (to) => make(to, rgb('320x180'), tone(440, 3), '-preset', 'ultrafast'),
  // It repeats with each frame of showwaves, whose frames come one later in FFmpeg 7 than in 5.
  'voice.wav': (to) => make(to, lavfi("aevalsrc='gt(t,1)*(t/20)*sin(PI*t*200+2*sin(PI*t*50))':s=48000:d=10")),
  'call.pcm': (to) => make(to, tone(440, 1, 16000), '-f', 's16le'),
  'dropouts.mkv': (to) => make(to, tone(440, 1, 48000), '-af', "asetpts='PTS+gte(T,0.5)*0.4/TB'", '-c:a', 'pcm_s16le'),
  'hdr.mp4': (to) => make(to, rgb('64x48', 2), '-vf', TO_HLG, '-preset', 'ultrafast'),
  'talk.srt': (to) => fs.writeFileSync(to, '1\n00:00:01,000 --> 00:00:02,000\nÉté Привет\n'),
  'brand.ttf': (to) => fs.copyFileSync('/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf', to),
};

function expectMeasured({ loudness, silences }, log) {
  const last = (label) => Number([...log.matchAll(new RegExp(`${label}: +(-?[\\d.]+)`, 'g'))].at(-1)[1]);
  expect(Math.abs(loudness.integrated - last(' I'))).toBeLessThan(0.15);
  expect(Math.abs(loudness.range - last('LRA'))).toBeLessThan(0.5);
  expect(Math.abs(loudness.truePeak - last('Peak'))).toBeLessThan(0.15);
  expect(silences).toEqual([{ start: 0, end: expect.closeTo(1000 * last('silence_end'), 0) }]);
}

function expectAlike(ours, theirs) {
  if (ours.endsWith('.ul'))
    return expect(difference(...[ours, theirs].map((f) => fs.readFileSync(f))).mean).toBeLessThan(1);
  const outline = (made) => ffprobe(made, '-show_entries', 'stream=codec_name,width,height,channels').streams;
  expect(outline(ours)).toEqual(outline(theirs));
  if (ours.endsWith('.wav')) {
    const [a, b] = [ours, theirs].map((made) => ffmpeg(['-i', made, '-f', 's16le', '-']).length / 96);
    return expect(Math.abs(a - b)).toBeLessThan(30);
  }
  const [a, b] = [ours, theirs].map((made) => decodeTo(made, 'gray'));
  expect(a.length).toBe(b.length);
  expect(difference(a, b).mean).toBeLessThan(4);
  // Text is a small part of the picture, and the only white in it.
  const white = (greys) => greys.reduce((count, grey) => count + (grey > 200), 0);
  expect(Math.abs(white(a) - white(b))).toBeLessThanOrEqual(white(b) / 2);
}

test.each(RECIPES.map((match) => match.slice(1)))('the recipe "%s" matches its command', async (_, command, code) => {
  fs.mkdirSync(file('ours'));
  for (const [name, create] of Object.entries(INPUTS)) if (command.includes(name)) create(file(`ours/${name}`));
  fs.cpSync(file('ours'), file('theirs'), { recursive: true });
  const theirs = await run('bash', ['-c', command], { cwd: file('theirs'), env: { ...process.env, LD_PRELOAD: '' } });
  const script = `const { analyze, escapeFilterText, mux } = framereel;
    console.log(JSON.stringify(await (async () => { ${code} })()));`;
  const ours = await runScript(script, { cwd: file('ours') });
  expect([ours, theirs]).toMatchObject([{ status: 0, stderr: '' }, { status: 0 }]);
  const [ourFiles, theirFiles] = ['ours', 'theirs'].map((side) =>
    fs.readdirSync(file(side), { recursive: true }).sort(),
  );
  expect(ourFiles).toEqual(theirFiles);
  const name = command.includes('master.m3u8') ? 'master.m3u8' : command.split(' ').at(-1);
  if (name === '-') expectMeasured(JSON.parse(ours.stdout), theirs.stderr);
  else expectAlike(file(`ours/${name}`), file(`theirs/${name}`));
});
