// One suite for every platform that can run here. The programs run there, and this machine's ffmpeg reads their files.
const fs = require('node:fs');
const path = require('node:path');
const { useDisplays } = require('../support/display');
const { useFolder } = require('../support/files');
const { BLUE, GREEN, RED, jpeg, noise, png, raw } = require('../support/images');
const { colours, decodeTo, ffmpeg, inspect, packets, scenes } = require('../support/reader');
const { installTarball, runNode } = require('./installed');
const { RUNTIMES } = require('./runtimes');

// Each starts threads of its own, whose stacks must be large enough.
const CODECS = [
  ['slow.mp4', { preset: 'slower', threads: 4 }],
  ['ten-bit.mkv', { pix_fmt: 'yuv420p10le', preset: 'medium', threads: 2 }],
  ['vp8.webm', { 'c:v': 'libvpx', threads: 4 }],
  ['vp9.webm', { 'c:v': 'libvpx-vp9', threads: 4, 'row-mt': 1, deadline: 'good', 'cpu-used': 2 }],
  ['mpeg4.avi', { 'c:v': 'mpeg4', threads: 4, vf: 'hflip,gblur' }],
  ['a.gif', {}],
];
const SOUNDS = [
  ['a.opus', 'libopus'],
  ['a.mp3', 'libmp3lame'],
  ['a.ogg', 'libvorbis'],
  ['a.flac', 'flac'],
  ['a.ac3', 'ac3'],
];
const PATHS = [
  ['vidéo 日本', 'a.mp4'],
  ['vidéo 日本', 'b.ts'],
  [...Array(5).fill('long '.repeat(12).trim()), 'a.mp4'],
];

/** In hertz, from the rising zero crossings of half a second. */
function pitchOf(media) {
  const bytes = ffmpeg(['-i', media, '-ss', 0.25, '-t', 0.5, '-ac', 1, '-ar', 8000, '-f', 's16le', '-']);
  let crossings = 0;
  for (let at = 2; at < bytes.length; at += 2) crossings += bytes.readInt16LE(at - 2) < 0 && bytes.readInt16LE(at) >= 0;
  return 2 * crossings;
}

const file = useFolder();
const startDisplay = useDisplays();
let installed;

beforeAll(async () => {
  installed = installTarball();
  fs.copyFileSync(path.join(__dirname, 'programs.js'), path.join(installed, 'programs.js'));
  const inputs = {
    'red.png': png(RED),
    'green.jpg': await jpeg(GREEN),
    'blue.rgba': raw(BLUE).data,
    'page.rgba': raw(noise(1), 256, 768).data,
    'codecs.json': JSON.stringify(CODECS),
    'sounds.json': JSON.stringify(SOUNDS),
    'paths.json': JSON.stringify(PATHS),
  };
  // Noise beside a flat area, under each of PNG's filters, with and without alpha.
  for (let kind = 0; kind < 10; kind++) {
    const random = noise(kind + 1);
    const options = { filterType: kind % 5, colorType: kind < 5 ? 2 : 6 };
    inputs[`noise${kind}.png`] = png((x) => (x % 100 < 40 ? random() : BLUE), 214, 32, options);
  }
  fs.mkdirSync(path.join(installed, 'inputs'));
  for (const [name, bytes] of Object.entries(inputs)) fs.writeFileSync(path.join(installed, 'inputs', name), bytes);
  ffmpeg(['-i', '-', '-c:v', 'libaom-av1', '-pix_fmt', 'yuv420p', path.join(installed, 'inputs/red.mkv')], png(RED));
  fs.writeFileSync(
    path.join(installed, 'inputs/tone.wav'),
    ffmpeg(['-f', 'lavfi', '-i', 'sine=440:d=1', '-f', 'wav', '-']),
  );
});
afterAll(() => fs.rmSync(installed, { recursive: true, force: true }));

describe.each(RUNTIMES)('$target on $name', ({ target, prepare }) => {
  let runtime;
  beforeAll(async () => (runtime = await prepare()));

  const start = (args, env, on = runtime) =>
    runNode(on, [path.join(installed, 'programs.js'), ...args], file(), {
      ...(!on.wine && { NODE_COMMAND: JSON.stringify(on.command) }),
      ...env,
    });
  async function program(...args) {
    expect(await start(...args)).toEqual({ status: 0, printed: '' });
    const result = JSON.parse(fs.readFileSync(file('result.json'), 'utf8'));
    fs.rmSync(file('result.json'));
    return result;
  }

  test("has the same codecs as this machine's addon, and its processor's vector routines", async () => {
    const { simd, ...build } = await program(['capabilities']);
    expect(simd).toMatch(target.includes('arm64') ? /^neon$/ : /^avx2$/);
    expect(build.encoders).toEqual(expect.arrayContaining(['libx264', 'libvpx-vp9', 'libwebp_anim', 'prores_ks']));
    expect(await program(['capabilities'], {}, await RUNTIMES[0].prepare())).toMatchObject(build);
  });

  test('works from the tarball that has only its addon', async () => {
    const alone = installTarball(target);
    try {
      const prebuilds = path.join(alone, 'node_modules/framereel/prebuilds');
      expect(fs.readdirSync(prebuilds, { recursive: true }).filter((name) => name.endsWith('.node'))).toHaveLength(1);
      for (const name of ['programs.js', 'inputs'])
        fs.cpSync(path.join(installed, name), path.join(alone, name), { recursive: true });
      const ran = await runNode(runtime, [path.join(alone, 'programs.js'), 'frames'], file());
      expect(ran).toEqual({ status: 0, printed: '' });
      expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE']);
    } finally {
      fs.rmSync(alone, { recursive: true });
    }
  });

  test('writes PNG, JPEG and raw frames, and probes them', async () => {
    expect(await program(['frames'])).toMatchObject({ codec: 'h264', width: 64, frames: 3, duration: 100 });
    expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE']);
    expect(inspect(file('a.mp4')).chapters.at(-1).title).toBe('Bleu é 日本');
  });

  // The C libraries format text through each system's own C library.
  test("has x264's settings, whole, in the video", async () => {
    await program(['frames']);
    expect(fs.readFileSync(file('a.mp4'), 'latin1')).toMatch(/x264 - core \d+ .* options: cabac=[ -~]* crf=[ -~]*\0/);
  });

  (target.startsWith('linux') ? test : test.skip)('records a display', async () => {
    const display = await startDisplay();
    // A clock with no text, since Alpine has no xlogo.
    await display.open(RED, '320x240+0+0', RED, ['xclock', '-digital', '-strftime', ' ']);
    expect(await program(['display', display.name])).toMatchObject({ width: 320, height: 240 });
    expect(scenes(file('a.mp4'))).toEqual(['RED']);
  });

  test('its vector routines give the same bytes as the plain ones', async () => {
    expect(await program(['lossless', 'vector.avi'])).toMatchObject({ frames: 10 });
    await program(['lossless', 'plain.avi'], { FRAMEREEL_SIMD: 'plain' });
    const [vector, plain] = ['vector.avi', 'plain.avi'].map((name) => decodeTo(file(name), 'yuv420p'));
    expect(vector.length).toBe(10 * 214 * 32 * 1.5);
    expect(vector.equals(plain)).toBe(true);
  });

  test('finds scrolling, and keeps lossless video exact through it', async () => {
    await program(['scroll']);
    expect(decodeTo(file('lossless.mp4'), 'yuv420p').equals(decodeTo(file('raw.avi'), 'yuv420p'))).toBe(true);
    // A sixth of each frame is new.
    const sizes = packets(file('a.mp4')).map(({ size }) => size);
    expect(sizes).toHaveLength(12);
    expect(sizes.at(-1)).toBeLessThan(sizes[0] / 3);
  });

  test('runs each encoder on several threads', async () => {
    await program(['codecs', 'codecs.json']);
    for (const [name] of CODECS) expect([name, ...scenes(file(name))]).toEqual([name, 'RED', 'GREEN']);
  });

  test('joins in place', async () => {
    await program(['join']);
    expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'RED']);
    expect(file.list()).toEqual(['a.mp4', 'b.mp4']);
  });

  test('adds sound to a video in place, and has each sound encoder', async () => {
    expect(await program(['sound', 'sounds.json'])).toEqual([
      { type: 'video', codec: 'h264', copied: true },
      { type: 'audio', codec: 'aac', copied: false },
    ]);
    expect(scenes(file('a.mp4'))).toEqual(['RED']);
    for (const [name] of [['a.mp4'], ...SOUNDS])
      expect([name, pitchOf(file(name))]).toEqual([name, expect.closeTo(440, -1)]);
  });

  test('cuts to the frame, and joins a stream', async () => {
    await program(['cut']);
    const halves = (length) => [...Array(length).fill('RED'), ...Array(length).fill('GREEN')];
    expect(colours(file('a.mp4'))).toEqual([...halves(3), ...halves(6)]);
    expect(file.list()).toEqual(['a.mp4', 'b.mp4']);
  });

  test('encodes in two passes, to two files at once', async () => {
    await program(['passes']);
    for (const name of ['b.mp4', 'c.mkv']) expect(colours(file(name))).toEqual(['RED', 'GREEN']);
  });

  test('keeps the segments of DASH and HLS beside their playlists', async () => {
    await program(['playlists']);
    const set = ['a.m3u8', 'a.mpd', 'a0.m4s', 'chunk-stream0-00001.m4s', 'init-stream0.m4s', 'init.mp4'];
    const qualities = ['0/a.m3u8', '0/a0.ts', '1/a.m3u8', '1/a0.ts', 'master.m3u8'];
    const within = (folder, names) => names.map((name) => `${folder}/${name}`);
    expect(file.list()).toEqual([
      'a.mp4',
      ...within('job', set),
      ...within('qualities', qualities),
      ...within('writer', set),
    ]);
    for (const name of ['job/a.m3u8', 'job/a.mpd', 'writer/a.m3u8', 'writer/a.mpd', 'qualities/master.m3u8'])
      expect([name, ...scenes(file(name))]).toEqual([name, 'RED', 'GREEN']);
  });

  test('draws text and subtitles with the font in the package', async () => {
    await program(['text']);
    for (const name of ['drawn.mp4', 'burnt.mp4']) expect([name, ...colours(file(name))]).toEqual([name, 'BLUE']);
  });

  test('decodes AV1, and scales with zscale', async () => {
    await program(['av1']);
    expect(inspect(file('a.mp4'))).toMatchObject({ width: 32, height: 24 });
    expect(colours(file('a.mp4'))).toEqual(['RED']);
  });

  test('recovers what a killed process recorded', async () => {
    expect((await start(['die'])).status).not.toBe(0);
    expect(file.list()).toEqual(['a.partial.mp4']);
    expect((await program(['recover'])).frames).toBeGreaterThanOrEqual(60);
    expect(scenes(file('a.mp4'))).toEqual(['RED', 'GREEN']);
    expect(file.list()).toEqual(['a.mp4']);
  });

  test('keeps its frames through process.exit', async () => {
    expect(await start(['exit'])).toEqual({ status: 0, printed: '' });
    expect(scenes(file('a.partial.mp4'))).toEqual(['RED', 'GREEN']);
  });

  test('records in one worker thread after another', async () => {
    await program(['workers']);
    for (const name of ['a.mp4', 'b.mp4']) expect(colours(file(name))).toEqual(['RED', 'GREEN']);
  });

  test('writes to a stream', async () => {
    await program(['stream']);
    expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN']);
  });

  test('its command takes a glob, and passes bytes through standard input and output', async () => {
    expect(await program(['command'])).toEqual(['done', 'done', 'done']);
    expect(colours(file('a.mkv'))).toEqual(['RED', 'GREEN']);
    expect(colours(file('b.mp4'))).toEqual(['RED']);
  });

  test('turns native failures into coded errors', async () => {
    expect(await program(['errors'])).toEqual(['INPUT_UNREADABLE', 'INVALID_OPTION']);
  });

  test('takes any letters in a path, and over 260 of them', async () => {
    await program(['paths', 'paths.json']);
    expect(file.list()).toEqual(PATHS.map((segments) => path.join(...segments)).sort());
    for (const segments of PATHS) expect(colours(file(...segments))).toEqual(['GREEN', 'GREEN']);
  });

  if (!target.startsWith('linux')) {
    test('takes names that differ only in case for one file', async () => {
      expect(await program(['cases'])).toMatchObject({ code: 'OUTPUT_BUSY' });
      expect(file.list().map((name) => colours(file(name)))).toEqual([['RED'], ['RED']]);
    });
  }

  if (target.startsWith('win32')) {
    test('waits for a target that is held open for a moment', async () => {
      await program(['heldBriefly']);
      expect(colours(file('a.mp4'))).toEqual(['GREEN']);
      expect(file.list()).toEqual(['a.mp4']);
    });

    test('says so when the target stays open, and loses neither video', async () => {
      expect(await program(['heldForGood'])).toEqual({
        code: 'OUTPUT_FAILED',
        message: expect.stringMatching(/a\.mp4.*another program.*has it open/),
        partialPath: expect.stringMatching(/^[A-Z]:\\.*\\a\.partial\.mp4$/),
      });
      expect(file.list().map((name) => [name, ...colours(file(name))])).toEqual([
        ['a.mp4', 'RED'],
        ['a.partial.mp4', 'GREEN'],
      ]);
    });

    test('loads in an executable of another name', async () => {
      await program(['renamed']);
      expect(colours(file('a.mp4'))).toEqual(['RED', 'GREEN', 'BLUE']);
    });
  }
});
