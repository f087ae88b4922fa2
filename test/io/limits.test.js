// Limits come before the work.
const fs = require('node:fs');
const { Readable } = require('node:stream');
const { concat, mux, probe } = require('../..');
const { lavfi, listen, make, rgb, tone } = require('../support/clips');
const { ROOT, failure, run, useFolder } = require('../support/files');
const { RED, noise, png, raw } = require('../support/images');
const { ffmpeg, packets } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const clip = (name = 'a.mp4', ...args) => make(file(name), rgb(), tone(440, 3), ['-pix_fmt', 'yuv420p', ...args]);
const CALLS = {
  mux: (source, limits) => mux([source], file('out.mkv'), { limits }),
  concat: (source, limits) => concat([source], file('out.mkv'), { limits }),
  probe: (source, limits) => probe(source, { limits }),
};

/** Gives the chunk again and again, and counts what was taken. */
function endless(chunk, first = chunk) {
  const stream = new Readable({
    read: () => stream.push((stream.given += chunk.length) > chunk.length ? chunk : first),
  });
  return Object.assign(stream, { given: 0 });
}

test.each(Object.keys(CALLS))('%s takes a source up to each limit, and none past it', async (name) => {
  const bytes = fs.readFileSync(clip());
  // Its header states no length.
  const piped = ffmpeg(['-i', file('a.mp4'), '-c', 'copy', '-f', 'matroska', '-live', 1, '-']);
  const kinds = [() => file('a.mp4'), () => bytes, () => new Blob([bytes]), () => Readable.from([bytes])];
  for (const source of kinds) {
    const refusal = failure('LIMIT_EXCEEDED', /limits\.bytes/);
    await expect(CALLS[name](source(), { bytes: bytes.length - 1 })).rejects.toEqual(refusal);
  }
  for (const source of [bytes, piped]) {
    for (const [key, value] of Object.entries({ pixels: 64 * 48 - 1, duration: 2800 }))
      await expect(CALLS[name](source, { [key]: value })).rejects.toEqual(
        failure('LIMIT_EXCEEDED', new RegExp(`limits\\.${key}`)),
      );
  }
  await expect(CALLS[name](bytes, { bytes: '1MB' })).rejects.toEqual(failure('INVALID_ARGUMENT', /limits\.bytes/));
  expect(file.list()).toEqual(['a.mp4']);
  const exact = { bytes: bytes.length, pixels: 64 * 48, duration: 3000, gap: Infinity };
  for (const source of kinds) expect(Math.round((await CALLS[name](source(), exact)).duration)).toBe(3000);
});

test('pictures that grow past limits.pixels in the middle are refused when they are decoded', async () => {
  const part = (size) => ffmpeg([...rgb(size), '-pix_fmt', 'yuv420p', '-c', 'libx264', '-f', 'h264', '-']);
  const growing = Buffer.concat([part('64x48'), part('64x48'), part('640x480')]);
  await expect(mux([growing], file('a.mp4'), { limits: { pixels: 10_000 }, encoding: { crf: 30 } })).rejects.toEqual(
    failure('LIMIT_EXCEEDED', /limits\.pixels/),
  );
});

test('a stream that is no media, or too long, is refused before much of it is stored', async () => {
  const random = raw(noise(1), 128, 128).data;
  for (const junk of [Buffer.alloc(1 << 16), Buffer.from('no media\n'.repeat(8000)), random]) {
    const stream = endless(junk);
    await expect(CALLS.mux(stream)).rejects.toEqual(failure('INPUT_UNREADABLE', /input 0 \(a stream\)/));
    expect([stream.destroyed, stream.given < 4 << 20]).toEqual([true, true]);
  }
  const cues = endless(Buffer.from('1\n00:00:01,000 --> 00:00:02,000\nText\n\n'.repeat(30_000)));
  await expect(CALLS.mux(cues)).rejects.toEqual(failure('LIMIT_EXCEEDED', /64 MiB/));
  expect(cues.given).toBeLessThan(72 << 20);
  const wav = endless(Buffer.alloc(1 << 16), ffmpeg([...tone(440, 0.1), '-f', 'wav', '-']));
  await expect(CALLS.probe(wav, { bytes: 3 << 20 })).rejects.toEqual(failure('LIMIT_EXCEEDED'));
  expect(wav.given).toBeLessThan(4 << 20);
});

test('a large stream whose index comes last is taken', async () => {
  const path = make(file('a.mp4'), lavfi('nullsrc=s=320x240:r=30:d=1,noise=alls=100:allf=t'), [
    '-qp',
    0,
    '-preset',
    'ultrafast',
  ]);
  expect(fs.statSync(path).size).toBeGreaterThan(2 << 20);
  expect(await probe(fs.createReadStream(path))).toMatchObject({ frames: 30 });
});

describe("a jump in a source's clock", () => {
  /** After the first second of three. */
  const jumping = (name, seconds, streams) => {
    const shift = `setts=ts=TS+gte(TS*TB\\,1)*${seconds}/TB`;
    return make(file(name), [
      '-i',
      clip('a.mkv', '-c:a', 'aac', '-bf', 0),
      '-c',
      'copy',
      ...streams.flatMap((type) => [`-bsf:${type}`, shift]),
    ]);
  };
  const refusal = failure('LIMIT_EXCEEDED', /limits\.gap/);

  test('of 20 hours is filled neither with silence nor with frames', async () => {
    const source = jumping('both.mkv', 72_000, ['v', 'a']);
    const jobs = [
      ['out.wav', {}],
      ['out.m4a', {}],
      ['out.mp4', { an: true, r: 30 }],
      ['out.mkv', { an: true, vf: 'fps=30,hflip' }],
    ];
    for (const [name, encoding] of jobs) await expect(mux([source], file(name), { encoding })).rejects.toEqual(refusal);
    for (const clip of [source, jumping('video.mkv', 72_000, ['v'])])
      await expect(concat([clip, clip], file('out.mkv'))).rejects.toEqual(refusal);
    await expect(record(file('out.mp4'), [png(RED)], { audio: source, endTimestamp: 2000 })).rejects.toEqual(refusal);
    // What needs no filling still works.
    await mux([source], file('copy.mkv'), { encoding: { an: true } });
    expect(packets(file('copy.mkv'))).toHaveLength(90);
    await mux([{ source, end: 900 }], file('start.wav'));
    expect(listen(file('start.wav')).length).toBeCloseTo(900, -2);
  });

  test('is filled up to limits.gap, and an offset is no jump', async () => {
    const source = jumping('audio.mkv', 5, ['a']);
    await expect(mux([source], file('a.wav'), { limits: { gap: 4000 } })).rejects.toEqual(refusal);
    await mux([{ source, offset: 9000 }], file('a.wav'), { limits: { gap: 6000 } });
    expect(listen(file('a.wav')).length).toBeCloseTo(17_000, -3);
  });
});

// A sanitizer needs terabytes of addresses.
(process.env.LD_PRELOAD ? test.skip : test)(
  'running out of memory gives LIMIT_EXCEEDED, and the next job works',
  async () => {
    make(file('8k.png'), lavfi('color=s=7680x4320'), ['-frames', 1, '-pix_fmt', 'monob']);
    clip();
    const script = `const { mux } = require(${JSON.stringify(ROOT)}); (async () => {
    for (const name of ['b.mp4', 'b.webm'])
      console.log(await mux([{ source: '8k.png', end: 9000 }], name).catch((error) => error.code + ' ' + error.message));
    console.log((await mux(['a.mp4'], 'b.mkv')).streams.length);
  })()`;
    const { stdout } = await run('sh', ['-c', 'ulimit -d 600000; exec "$0" -e "$1"', process.execPath, script], {
      cwd: file(),
    });
    expect(stdout).toMatch(/^(LIMIT_EXCEEDED .*ut of memory\n){2}2\n$/);
  },
);
