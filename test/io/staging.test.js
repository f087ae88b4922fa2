// An output is whole or untouched, also when it is many files, and nobody else's file is taken for ours.
const { once } = require('node:events');
const fs = require('node:fs');
const { fileURLToPath, pathToFileURL } = require('node:url');
const { Worker } = require('node:worker_threads');
const { VideoWriter, concat, mux, recover } = require('../..');
const { make, rgb, tone } = require('../support/clips');
const { ROOT, failure, run, runScript, until, useFolder } = require('../support/files');
const { BLUE, RED, png } = require('../support/images');
const { scenes } = require('../support/reader');
const { numberedFrames, record } = require('../support/record');

const file = useFolder();
const RGB = ['RED', 'GREEN', 'BLUE'];
let clip;
beforeAll(() => {
  const path = `${require('node:os').tmpdir()}/framereel-staging-${process.pid}.mp4`;
  clip = fs.readFileSync(make(path, rgb(), tone(440, 3), ['-pix_fmt', 'yuv420p', '-g', 15]));
  fs.rmSync(path);
});

/** Every folder too, so that no scratch goes unseen. */
const snapshot = () =>
  Object.fromEntries(
    fs
      .readdirSync(file(), { recursive: true })
      .map((name) => [name, fs.statSync(file(name)).isFile() ? fs.readFileSync(file(name), 'base64') : 'a folder']),
  );
const modeOf = (name) => fs.statSync(file(name)).mode & 0o777;
const SETS = [
  ['a.m3u8', { hls_time: 1 }],
  ['b.m3u8', { hls_time: 1, hls_segment_type: 'fmp4' }],
  ['c.m3u8', { hls_flags: 'single_file' }],
  ['d.mpd', { seg_duration: 1 }],
  ['e%d.mp4', { f: 'segment', segment_time: 1 }],
  ['f%d.png', { r: 1 }],
];

test('on a full disk every format of several files fails, and leaves the old ones', async () => {
  for (const [name, encoding] of SETS) await mux([clip], file(name), { encoding });
  fs.writeFileSync(file('in.mp4'), clip);
  const before = snapshot();
  const script = `const { mux, VideoWriter } = require(${JSON.stringify(ROOT)}), codes = [];
    const frame = { data: Buffer.alloc(64 * 48 * 3), width: 64, height: 48, format: 'rgb24' };
    const record = async (name, encoding) => {
      const writer = await VideoWriter.open(name, { encoding });
      await writer.write(frame);
      await writer.close({ endTimestamp: 3000 });
    };
    (async () => {
      for (const [name, encoding] of ${JSON.stringify(SETS)})
        for (const work of [() => mux(['in.mp4'], name, { encoding }), () => record(name, encoding)])
          codes.push(await work().then(() => 'done', (error) => error.code));
      codes.push(await mux(['in.mp4'], 'g', { encoding: { f: 'smoothstreaming', 'b:v': '9k', 'b:a': '32k' } }).catch((error) => error.code));
      console.log(JSON.stringify(codes));
    })()`;
  const { stdout } = await run('sh', ['-c', 'ulimit -f 0; exec "$0" -e "$1"', process.execPath, script], {
    cwd: file(),
  });
  expect(JSON.parse(stdout)).toEqual(Array(SETS.length * 2 + 1).fill('OUTPUT_FAILED'));
  expect(snapshot()).toEqual(before);
});

test.each([
  ['a.m3u8', (folder) => ({ hls_segment_filename: file(folder, 's%d.ts') })],
  ['a.m3u8', (folder) => ({ hls_segment_type: 'fmp4', hls_fmp4_init_filename: `../${folder}/i.mp4` })],
  ['a.mpd', (folder) => ({ media_seg_name: `../${folder}/$RepresentationID$-$Number$.m4s` })],
  ['s%d.ts', (folder) => ({ f: 'segment', segment_list: file(folder, 'list.csv') })],
])('%s may name a file in another folder, but not in a missing one: %#', async (name, encodingFor) => {
  for (const folder of ['out', 'parts']) fs.mkdirSync(file(folder));
  const encoding = encodingFor('missing');
  for (const work of [
    () => mux([clip], file('out', name), { encoding }),
    () => record(file('out', name), [png(RED)], { encoding }),
  ]) {
    await expect(work()).rejects.toEqual(failure('OUTPUT_FAILED', /^(?!.*finishing).*missing/));
    expect(Object.keys(snapshot())).toEqual(['out', 'parts']);
  }
  await concat([clip], file('out', name), { encoding: encodingFor('parts') });
  expect(file.list('parts').length).toBeGreaterThan(0);
  expect(Object.keys(snapshot()).filter((path) => /framereel/.test(path))).toEqual([]);
});

test('an abort leaves the old files, of a job and of a writer', async () => {
  for (const [name, encoding] of SETS) await mux([clip], file(name), { encoding });
  const before = snapshot();
  for (const [name, encoding] of SETS) {
    const stop = new AbortController();
    const onProgress = () => file.list().length > Object.keys(before).length && stop.abort();
    const endless = [{ source: png(RED), loop: true }];
    const options = { encoding: { ...encoding, g: 10, t: 1e6 }, signal: stop.signal, onProgress };
    await expect(mux(endless, file(name), options)).rejects.toEqual(failure('ABORTED'));
    // The same before the first packet has left the encoder.
    const early = {
      encoding: { ...encoding, t: 1e6 },
      onProgress: () => {
        throw new Error('stop');
      },
    };
    await expect(mux(endless, file(name), early)).rejects.toEqual(failure('ABORTED'));
    expect(snapshot()).toEqual(before);
  }
  const writer = await VideoWriter.open(file('a.m3u8'), { encoding: { g: 10, hls_time: 0.3 } });
  for (const frame of numberedFrames(90)) await writer.write(frame);
  // Its segments appear as they are made.
  await until(() => fs.existsSync(file('a5.ts')));
  await writer.abort();
  expect(snapshot()).toEqual(before);
});

test('when one of several files cannot be put in place, none is', async () => {
  await mux([clip], file('a.m3u8'), { encoding: { hls_time: 1, t: 2 } });
  fs.mkdirSync(file('a2.ts'));
  const before = snapshot();
  const encoding = { hls_time: 1, g: 30, vf: 'negate' };
  await expect(mux([clip], file('a.m3u8'), { encoding })).rejects.toEqual(failure('OUTPUT_FAILED', /a2\.ts/));
  expect(snapshot()).toEqual(before);
  // This one fails only after a0.ts has been replaced, since a file stands where the segments' folder must be.
  fs.writeFileSync(file(String(new Date().getFullYear())), 'mine');
  const withFile = snapshot();
  const timed = { strftime: 1, strftime_mkdir: 1, hls_segment_filename: file('%Y/s.ts') };
  await expect(mux([clip], `${file('a0.ts')}|${file('b.m3u8')}`, { encoding: { f: 'tee', ...timed } })).rejects.toEqual(
    failure('OUTPUT_FAILED'),
  );
  expect(snapshot()).toEqual(withFile);
});

test('staging does not show in a playlist, and append_list still appends', async () => {
  const timed = { strftime: 1, strftime_mkdir: 1, hls_time: 9, hls_segment_filename: file('%Y/s.ts') };
  await mux([clip], file('a.m3u8'), { encoding: timed });
  expect(fs.readFileSync(file('a.m3u8'), 'utf8')).toContain(`\n${file(String(new Date().getFullYear()), 's.ts')}\n`);
  for (let i = 0; i < 2; i++)
    await mux([clip], file('b.m3u8'), { encoding: { hls_time: 9, hls_flags: 'append_list' } });
  expect(fs.readFileSync(file('b.m3u8'), 'utf8').match(/^b\d\.ts$/gm)).toEqual(['b0.ts', 'b1.ts']);
});

test("two jobs on one target each make a whole file, and touch none of the user's", async () => {
  const mine = ['a.finishing.mp4', 'a.mp4.tmp', 'a.m3u8.tmp'];
  for (const name of mine) fs.writeFileSync(file(name), name);
  for (const name of ['a.mp4', 'a.m3u8']) {
    // A worker shares nothing in JavaScript with this thread, just as another process.
    const script = `const { mux } = require(${JSON.stringify(ROOT)}), { parentPort, workerData } = require('node:worker_threads');
      mux([workerData], ${JSON.stringify(file(name))}, { encoding: { vf: 'hflip' } }).then(() => parentPort.postMessage('done'))`;
    let other;
    const onProgress = () => (other ??= once(new Worker(script, { eval: true, workerData: clip }), 'message'));
    await mux([{ source: png(BLUE), loop: true }], file(name), { encoding: { t: 120 }, onProgress });
    expect(await other).toEqual(['done']);
    expect([RGB, ['BLUE']]).toContainEqual(scenes(file(name)));
  }
  for (const name of ['a.mp4', 'a.m3u8']) await record(file(name), [png(RED)]);
  expect(mine.map((name) => fs.readFileSync(file(name), 'utf8'))).toEqual(mine);
});

test('a second process can neither write nor recover what a writer has open, until that is killed', async () => {
  let child;
  const script = `for (const name of ['a.mp4', 'b.ts', 'c.m3u8']) {
      globalThis[name] = await framereel.VideoWriter.open(name);
      for (const timestamp of [0, 1000]) await globalThis[name].write(images.png(images.RED), { timestamp });
    }
    await sleep(60_000);`;
  const ended = runScript(script, { cwd: file(), onStart: (started) => (child = started) });
  try {
    await until(() => file.list().length >= 3 && fs.statSync(file('a.partial.mp4')).size > 0);
    for (const name of ['a.mp4', 'b.ts', 'c.m3u8'])
      await expect(VideoWriter.open(file(name))).rejects.toEqual(failure('OUTPUT_BUSY', new RegExp(name)));
    await expect(recover(file('a.partial.mp4'), file('d.mp4'))).rejects.toEqual(failure('OUTPUT_BUSY'));
  } finally {
    child.kill('SIGKILL');
    await ended;
  }
  await recover(file('a.partial.mp4'));
  for (const name of ['b.ts', 'c.m3u8']) await record(file(name), [png(BLUE)]);
  expect([scenes(file('a.mp4')), file.list()]).toEqual([['RED'], ['a.mp4', 'b.ts', 'c.m3u8', 'c0.ts']]);
});

test('a replaced file keeps its mode and owner, and is private while it is written', async () => {
  const names = ['a.mp4', 'a.vtt', 'b.ts', 'c.mkv', 'd.m3u8', 'd0.ts', 'e.m3u8', 'e0.ts'];
  const owner = process.getuid() === 0 ? 4321 : process.getuid();
  for (const name of names) {
    fs.writeFileSync(file(name), 'old', { mode: 0o600 });
    fs.chownSync(file(name), owner, process.getgid());
  }
  const before = (writer) => {
    writer.addCaption('secret');
    expect(modeOf('a.partial.mp4')).toBe(0o600);
  };
  await record(file('a.mp4'), [png(RED)], { webvtt: true, before });
  for (const name of ['b.ts', 'e.m3u8']) await record(file(name), [png(RED)]);
  for (const name of ['c.mkv', 'd.m3u8']) await mux([clip], file(name), { encoding: { t: 1 } });
  expect(file.list()).toEqual(names);
  for (const name of names) {
    const { uid, size } = fs.statSync(file(name));
    expect([name, modeOf(name), uid, size > 3]).toEqual([name, 0o600, owner, true]);
  }
});

describe('a name with #, ?, a space or a URL escape', () => {
  /** The files that a player would ask for. */
  const listedIn = (playlist) =>
    [...fs.readFileSync(playlist, 'utf8').matchAll(/^(?!#)(.+)$|URI="(.+?)"/gm)].map(([, line, quoted]) =>
      fileURLToPath(new URL(line ?? quoted, pathToFileURL(playlist))),
    );

  test('gives a playlist that plays, beside others like it', async () => {
    const names = ['Episode #1', 'Episode ?1', 'Episode%201', '#1: 100%', 'Episode__1'].map((stem) =>
      file('a #b%20', `${stem}.m3u8`),
    );
    for (const [i, name] of names.entries()) await (i % 2 ? record(name, [png(RED)]) : mux([clip], name));
    const segments = names.flatMap(listedIn);
    expect([...segments, ...names].sort()).toEqual(file.list().map((name) => file(name)));
    fs.renameSync(file('a #b%20'), file('out'));
    fs.renameSync(file('out/Episode #1.m3u8'), file('out/a.m3u8'));
    expect(scenes(file('out/a.m3u8'))).toEqual(RGB);
  });

  test('that the caller gives to segments stays on disk, and is escaped in the playlist', async () => {
    const fragments = { hls_segment_type: 'fmp4', hls_fmp4_init_filename: 'a?.mp4' };
    await mux([clip], file('a.m3u8'), {
      encoding: { ...fragments, hls_time: 9, hls_segment_filename: file('#1 a%d.m4s') },
    });
    await record(file('b #1 %d.ts'), [png(RED)], { encoding: { f: 'segment', segment_list: file('b.m3u8') } });
    expect(['a.m3u8', 'b.m3u8'].flatMap((name) => listedIn(file(name)))).toEqual(
      ['a?.mp4', '#1 a0.m4s', 'b #1 0.ts'].map((name) => file(name)),
    );
    await mux([clip], file('c #1.mpd'), { encoding: { single_file: 1, an: true } });
    expect(scenes(file(/<BaseURL>([\w.-]+)</.exec(fs.readFileSync(file('c #1.mpd'), 'utf8'))[1]))).toEqual(RGB);
  });

  test('is no pattern, while %d and %03d are', async () => {
    const names = ['my%20dog.png', 'a%20b%03d.png', 'x%20dog%d.png', 'old%2d.png', '50%%-%d.png'];
    for (const name of names) {
      await mux([clip], file('job', name), { encoding: { t: 1, r: 1 } });
      await record(file('writer', name), [png(RED)]);
    }
    const made = ['50%-1.png', 'a%20b001.png', 'my%20dog.png', 'old01.png', 'x%20dog1.png'];
    expect([file.list('job'), file.list('writer')]).toEqual([made, made]);
  });
});

test('a master playlist lists its streams, however short they are', async () => {
  const encoding = { map: ['0:v', '0:v'], var_stream_map: 'v:0 v:1', master_pl_name: 'master.m3u8', crf: 30 };
  await mux([{ source: clip, end: 400 }], file('%v.m3u8'), { encoding });
  expect(fs.readFileSync(file('master.m3u8'), 'utf8').match(/^#EXT-X-STREAM-INF:BANDWIDTH=[1-9]/gm)).toHaveLength(2);
  expect(scenes(file('master.m3u8'))).toEqual(['RED']);
  await mux([clip], file('%v.m3u8'), { encoding });
  expect(scenes(file('master.m3u8'))).toEqual(RGB);
});
