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

const HLG = 'color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc';
const INPUTS = {
  'video.mp4': (to) => make(to, rgb('320x180'), tone(440, 3), '-preset', 'ultrafast'),
  'voice.wav': (to) => make(to, lavfi("aevalsrc='gt(t,1)*(t/20)*sin(t*2000+9*sin(t*50))':s=48000:d=10")),
  'call.pcm': (to) => make(to, tone(440, 1, 16000), '-f', 's16le'),
  'dropouts.mkv': (to) => make(to, tone(440, 1, 48000), '-af', "asetpts='PTS+gte(T,0.5)*0.4/TB'", '-c:a', 'pcm_s16le'),
  'hdr.mp4': (to) => make(to, rgb('64x48', 2), '-vf', `format=yuv420p10,setparams=${HLG}`, '-preset', 'ultrafast'),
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
  if (ours.endsWith('.mp4')) expect(white(a) / white(b)).toBeCloseTo(1, 0);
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
