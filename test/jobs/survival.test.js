// No job takes its process down, runs away with it, or blames the service for an upload.
const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { VideoWriter, analyze, concat, mux, probe } = require('../..');
const { convertUpload } = require('../../examples/upload-worker');
const { heard, lavfi, listen, make, rgb, tone } = require('../support/clips');
const { ROOT, failure, runScript, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { FINISHED, boxes, captions, colours, decode, inspect, packets, scenes } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const clip = (name = 'a.mp4') => make(file(name), rgb(), tone(440, 3));
const inFolder = (script) => runScript(script, { cwd: file() });

test('text is drawn by many jobs and writers at once, and the same by each', async () => {
  clip();
  const { status, stderr } = await inFolder(`
    const encoding = { vf: 'drawtext=text=Hi:fontsize=30:fontcolor=white', threads: 1 };
    const write = async (target) => {
      const writer = await framereel.VideoWriter.open(target, { encoding });
      for (let i = 0; i < 200; i++) await writer.write(images.png(images.waves(i)));
      await writer.close();
    };
    await Promise.all([0, 1, 2, 3].flatMap((i) => [framereel.mux(['a.mp4'], i + '.mp4', { encoding }), write(i + '.mov')]));`);
  expect([status, stderr]).toEqual([0, '']);
  const pictures = [0, 1, 2, 3].map((i) => decode(file(`${i}.mp4`))[45].data);
  expect(pictures.slice(1)).toEqual(pictures.slice(0, 3));
  expect(pictures[0].some((value, i) => i % 3 === 0 && value > 150)).toBe(true);
});

describe('a sample that is no number, infinite or huge', () => {
  function spoiled(value) {
    const bytes = fs.readFileSync(make(file('a.wav'), tone(440, 1), '-c:a', 'pcm_f32le'));
    bytes.writeFloatLE(value, bytes.indexOf('data') + 8 + 4 * 22050);
    return bytes;
  }
  const targets = ['mp3', 'm4a', 'ogg', 'opus', 'ac3', 'flac'];

  test.each([NaN, -Infinity, 1e30])('%s in a source becomes silence, with a warning', async (value) => {
    const source = spoiled(value);
    for (const [i, extension] of targets.entries()) {
      const { warnings } = await [mux, concat][i % 2]([{ source, salvage: i < 3 }], file(`b.${extension}`), {
        encoding: { 'b:a': '96k' },
      });
      expect([extension, warnings]).toEqual([extension, [failure('DAMAGED_FRAME')]]);
      const { level, pitch } = heard(listen(file(`b.${extension}`)), 300, 800);
      expect([pitch, level]).toEqual([440, expect.closeTo(0.35, 1)]);
    }
    expect((await analyze(source, { loudness: true })).loudness.integrated).toBeCloseTo(-9.7, 0);
  });

  test.each(['0/0', '1/0', '1e30'])('%s from a filter does no harm after it', async (value) => {
    make(file('a.wav'), tone(440, 2));
    for (const extension of targets) {
      await mux([file('a.wav')], file(`b.${extension}`), {
        encoding: { af: `aeval='if(eq(n,9999),${value},val(0))'` },
      });
      expect([extension, heard(listen(file(`b.${extension}`)), 1000, 1500).pitch]).toEqual([extension, 440]);
    }
  });
});

describe('work that would not end', () => {
  const SPINS = { vf: 'tpad=stop=-1:stop_mode=clone,mpdecimate', t: 60 };
  // It spins once it has read the last frame, and each frame that it drops is large.
  const spinning = (options = '') =>
    `framereel.mux(['a.png'], 'b.mp4', { encoding: ${JSON.stringify(SPINS)}, ${options} })`;
  const untilBusy = `const before = process.cpuUsage();
    while (process.cpuUsage(before).user < 3e5) await new Promise((resolve) => setTimeout(resolve, 20));`;
  beforeEach(() => fs.writeFileSync(file('a.png'), png(RED, 1280, 720)));

  test('stops at an abort, within half a second of CPU', async () => {
    const { stdout } = await inFolder(`const stop = new AbortController();
      const job = ${spinning('signal: stop.signal')}.catch((error) => error.code);
      ${untilBusy}
      const atAbort = process.cpuUsage();
      stop.abort();
      console.log(await job, process.cpuUsage(atAbort).user < 5e5);`);
    expect([stdout, file.list()]).toEqual(['ABORTED true\n', ['a.png']]);
  });

  test("holds up neither a worker thread's end nor process.exit", async () => {
    const inWorker = `const framereel = require(${JSON.stringify(ROOT)}); void ${spinning()}`;
    const { status } =
      await inFolder(`const worker = new worker_threads.Worker(${JSON.stringify(inWorker)}, { eval: true });
      { ${untilBusy} }
      await worker.terminate();
      void ${spinning()};
      ${untilBusy}
      process.exit(7);`);
    expect([status, file.list()]).toEqual([7, ['a.png']]);
  });

  test("stops in a writer's filter too", async () => {
    const stop = new AbortController();
    const writer = await VideoWriter.open(file('b.mp4'), { encoding: { vf: SPINS.vf }, signal: stop.signal });
    await writer.write(png(RED, 1280, 720));
    const closing = writer.close();
    setTimeout(() => stop.abort(), 100);
    await expect(closing).rejects.toEqual(failure('ABORTED'));
  });

  test('fails by itself in the end [long]', async () => {
    await expect(mux([png(RED, 16, 16)], file('b.mp4'), { encoding: SPINS })).rejects.toEqual(
      failure('LIMIT_EXCEEDED', /makes frames without end/),
    );
  });

  test.each([
    [{ af: 'apad,areverse', t: 5 }, 'areverse'],
    [{ vf: 'loop=-1:10,reverse', t: 5 }, 'reverse'],
    [{ filter_complex: 'color[c];[c][0:v]overlay,split[a][b];[a]palettegen[p];[b][p]paletteuse', t: 5 }, 'palettegen'],
  ])('%j is refused before it fills the memory', async (encoding, filter) => {
    await expect(mux([clip()], file('b.mkv'), { encoding })).rejects.toEqual(
      failure('INVALID_OPTION', new RegExp(`filter ${filter} waits for the end of a stream that never ends`)),
    );
  });

  test('so it is in concat and in a writer', async () => {
    const refusal = failure('INVALID_OPTION', /reverse waits for the end of a stream that never ends/);
    const encoding = { vf: 'loop=-1:10,reverse', t: 5 };
    await expect(concat([clip()], file('b.mp4'), { encoding })).rejects.toEqual(refusal);
    await expect(VideoWriter.open(file('b.mp4'), { encoding })).rejects.toEqual(refusal);
  });

  test.each(['vf', 'filter_complex'])('a looped clip goes into palettegen up to t, in %s', async (key) => {
    const encoding = { [key]: 'fps=2,split[a][b];[a]palettegen[p];[b][p]paletteuse', t: 5 };
    await mux([{ source: clip(), loop: true }], file('b.gif'), { encoding });
    expect([scenes(file('b.gif')), inspect(file('b.gif')).duration]).toEqual([
      ['RED', 'GREEN', 'BLUE', 'RED', 'GREEN'],
      5000,
    ]);
  });
});

describe('a small file that asks for much', () => {
  const withTracks = (count, size) => {
    const one = make(file('one.mkv'), lavfi(`color=0xdc141e:s=${size}:d=0.2`), '-preset', 'ultrafast');
    return make(file('many.mkv'), '-i', one, Array(count).fill(['-map', '0']).flat(), '-c', 'copy');
  };

  test('has only the tracks decoded that a job needs', async () => {
    withTracks(120, '1920x1080');
    const { stdout } = await inFolder(`await framereel.probe('many.mkv');
      await framereel.mux(['many.mkv'], 'last.png', { encoding: { map: '0:119' } });
      console.log(process.resourceUsage().maxRSS < 250e3);`);
    expect([stdout, colours(file('last.png'))]).toEqual(['true\n', ['RED']]);
  });

  test('is refused for absurd numbers of tracks, samples or channels', async () => {
    const wav = fs.readFileSync(make(file('a.wav'), tone(440, 0.5)));
    const stating = (write) => {
      const copy = Buffer.from(wav);
      write(copy);
      return copy;
    };
    const cases = [
      [withTracks(300, '16x16'), /300 tracks/],
      [stating((bytes) => bytes.writeUInt32LE(48e6, 24)), /48000000 samples a second/],
      [stating((bytes) => bytes.writeUInt16LE(500, 22)), /500 channels/],
    ];
    for (const [source, message] of cases) {
      for (const call of [
        () => probe(source),
        () => mux([source], file('b.wav')),
        () => concat([source], file('b.wav')),
      ])
        await expect(call()).rejects.toEqual(failure('LIMIT_EXCEEDED', message));
    }
  });

  test.each([
    [mux, 'b.mp4'],
    [mux, 'b.m3u8'],
    [mux, 'b%d.png'],
    [mux, 'b.webp'],
    [concat, 'b.mkv'],
  ])('limits.outputBytes stops %p into %s, and leaves what was there', async (job, name) => {
    const source = clip();
    await job([source], file('out', name));
    const contents = () => file.list('out').map((each) => fs.readFileSync(file('out', each)));
    const before = contents();
    const media = file.list('out').filter((each) => !each.endsWith('.m3u8'));
    const size = media.reduce((sum, each) => sum + fs.statSync(file('out', each)).size, 0);
    await expect(job([source], file('out', name), { limits: { outputBytes: size - 1 } })).rejects.toEqual(
      failure('LIMIT_EXCEEDED', /limits.outputBytes/),
    );
    expect(contents()).toEqual(before);
    await job([source], file('out', name), { limits: { outputBytes: size } });
  });

  test('limits.outputBytes ends an endless stream', async () => {
    const options = { encoding: { f: 'wav', t: 1e6 }, limits: { outputBytes: 1e6 } };
    await expect(mux([{ source: clip(), loop: true }], new PassThrough().resume(), options)).rejects.toEqual(
      failure('LIMIT_EXCEEDED'),
    );
  });
});

test('1,500 captions at once make a small file, in which each has its turn', async () => {
  const textOf = (i) => `Caption number ${i}`;
  const before = (writer) => {
    for (let i = 0; i < 1500; i++) writer.addCaption(textOf(i), { timestamp: i, duration: 2000 });
  };
  await record(file('a.mp4'), [png(RED)], { endTimestamp: 2000, before });
  expect(fs.statSync(file('a.mp4')).size).toBeLessThan(400e3);
  const newest = captions(file('a.mp4')).map(({ text }) => text.split('\n').at(-1));
  expect(newest).toEqual(Array.from({ length: 1500 }, (_, i) => textOf(i)));
});

test('process.exit finishes a live recording that draws text', async () => {
  const { status } = await inFolder(`
    const encoding = { vf: 'drawtext=text=Hi' };
    const recorder = new framereel.VideoRecorderProcess('a.mp4', null, new FakeBrowser(), encoding);
    await recorder.init();
    await recorder.startCapturing();
    await sleep(200);
    process.exit(3);`);
  expect([status, file.list(), boxes(file('a.mp4'))]).toEqual([3, ['a.mp4'], FINISHED]);
  expect(packets(file('a.mp4')).length).toBeGreaterThan(3);
});

test.each([
  'split[a][b];[a]palettegen[p];[b][p]paletteuse=debug_kdtree=made',
  'split[a][b];[a][b]psnr=made',
  'split[a][b];[a][b]ssim=f=made',
  "metadata=print:'file'=made",
  'curves=psfile=made',
  'curves=plot=made',
  'deshake=filename=made',
])('%s opens no file in a writer or a job', async (graph) => {
  const encoding = { vf: graph.replace('made', file('made')) };
  const refusal = failure('INVALID_OPTION', /opens a file/);
  await expect(VideoWriter.open(file('a.mp4'), { encoding })).rejects.toEqual(refusal);
  await expect(mux([png(RED)], file('a.mp4'), { encoding })).rejects.toEqual(refusal);
  expect(file.list()).toEqual([]);
});

test('an empty source is called empty', async () => {
  fs.writeFileSync(file('a.mp4'), '');
  for (const source of [() => file('a.mp4'), () => Buffer.alloc(0), () => new PassThrough().end()]) {
    await expect(probe(source())).rejects.toEqual(failure('INPUT_UNREADABLE', /is empty$/));
    await expect(mux([source()], file('b.mp4'))).rejects.toEqual(failure('INPUT_UNREADABLE', /is empty$/));
  }
});

test("the example's worker converts an upload, passes an error on, and takes a crash by itself", async () => {
  const [source, target] = [clip('a.mkv'), file('b.mp4')];
  const onStart = (worker) => worker.once('spawn', () => worker.kill('SIGSEGV'));
  await expect(convertUpload(source, target, { onStart })).rejects.toThrow(/ended with SIGSEGV/);
  await expect(convertUpload(__filename, target)).rejects.toMatchObject({ code: 'INPUT_UNREADABLE' });
  expect((await convertUpload(source, target)).path).toBe(target);
  expect(scenes(target)).toEqual(['RED', 'GREEN', 'BLUE']);
});
