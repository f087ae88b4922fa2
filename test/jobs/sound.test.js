// analyze, raw samples, bare formats and the filters for sound.
const fs = require('node:fs');
const path = require('node:path');
const { Readable } = require('node:stream');
const { analyze, mux, probe } = require('../..');
const { lavfi, make, tone } = require('../support/clips');
const { ROOT, failure, run, useFolder } = require('../support/files');
const { decodeTo, difference, ffmpeg, packets } = require('../support/reader');

const file = useFolder();
const samplesOf = (...input) => ffmpeg([...input, '-f', 's16le', '-']);
const near = (value, digits) => expect.closeTo(value, digits);

test.each([
  ['stereo', 48000, 2, -20],
  ['mono', 44100, 1, -23],
  ['5.1', 32000, 6, -20 + 10 * Math.log10(5.82 / 2)],
])('a 1 kHz tone at -20 dB in %s has the loudness that the standard gives it', async (layout, rate, count, wanted) => {
  const channels = Array(count).fill('0.1*sin(2*PI*997*t)').join('|');
  make(file('a.wav'), lavfi(`aevalsrc='${channels}':c=${layout}:s=${rate}:d=1`));
  expect(await analyze(file('a.wav'), { loudness: true })).toEqual({
    duration: 1000,
    loudness: { integrated: near(wanted, 1), range: 0, truePeak: near(-20, 1) },
    warnings: [],
  });
});

test('the true peak lies between the samples', async () => {
  make(file('a.wav'), lavfi("aevalsrc='0.5*sin(PI*n/2+PI/4)':s=48000:d=1,afade=d=0.1,afade=out:st=0.9:d=0.1"));
  expect((await analyze(file('a.wav'), { loudness: true })).loudness.truePeak).toBeCloseTo(-6.02, 1);
});

test('silences and the waveform are where the sound has them, also from the command', async () => {
  make(file('a.flac'), lavfi("aevalsrc='0|sin(3000*t)*(0.5*lt(t,9.9)+0.25*between(t,30.1,39.9))':s=8000:d=50"));
  const wanted = {
    duration: 50_000,
    silences: [
      { start: near(9900, 0), end: near(30_100, 0) },
      { start: near(39_900, 0), end: 50_000 },
    ],
    waveform: [0.5, 0, 0, 0.25, 0].map((peak) => near(peak, 2)),
  };
  expect(await analyze(fs.createReadStream(file('a.flac')), { silence: true, waveform: 5 })).toMatchObject(wanted);
  const flags = ['analyze', file('a.flac'), '--at-least', '900', '--waveform', '5', '--json'];
  const { stdout } = await run(process.execPath, [path.join(ROOT, 'dist/cli/main.js'), ...flags]);
  expect(JSON.parse(stdout)).toEqual(wanted);
  const quiet = await analyze({ source: file('a.flac'), start: 11_000, end: 12_000 }, { loudness: true });
  expect(quiet.loudness).toEqual({ integrated: -Infinity, range: 0, truePeak: -Infinity });
});

test('analyze names what is wrong, and filters that print point to it', async () => {
  const silent = make(file('a.mp4'), lavfi('color=s=32x32:d=0.1'));
  await expect(analyze(silent, { loudness: true })).rejects.toEqual(failure('NO_FRAMES', /no sound/));
  for (const options of [{}, { waveform: 0.5 }, { silence: { below: 40 } }, { loudness: 1 }])
    await expect(analyze(silent, options)).rejects.toEqual(failure('INVALID_ARGUMENT'));
  make(file('a.wav'), tone(440, 0.2));
  for (const af of ['volumedetect', 'loudnorm=I=-16:print_format=json', 'silencedetect=d=1', 'ebur128']) {
    const { warnings } = await mux([file('a.wav')], file('b.wav'), { encoding: { af } });
    expect(warnings).toEqual([failure('OPTION_NOTICE', /use analyze/)]);
  }
});

test.each(['s16le', 's24le', 'f32le', 'u8', 'mulaw', 'alaw', 's16be', 'f64be'])(
  'raw %s is a source',
  async (format) => {
    const stored = make(file('a.raw'), tone(440, 0.3, 16000), '-ac', 2, '-f', format);
    const wanted = samplesOf('-f', format, '-ar', 16000, '-ac', 2, '-i', stored);
    const bytes = fs.readFileSync(stored);
    for (const source of [stored, bytes, Readable.from([bytes.subarray(0, 3), bytes.subarray(3)])]) {
      const raw = { format, sampleRate: 16000, channels: 2 };
      const result = await mux([{ source, raw }], file('out.raw'), { encoding: { f: 's16le' } });
      expect(result).toMatchObject({ duration: near(300, 0), warnings: [] });
      expect(fs.readFileSync(file('out.raw')).equals(wanted)).toBe(true);
    }
  },
);

test('a long stream of raw samples is not refused for its start, and a wrong description is', async () => {
  const raw = { format: 's16le', sampleRate: 48000, channels: 2 };
  const source = Readable.from(Array(16).fill(Buffer.alloc(192_000, 1)));
  expect((await analyze({ source, raw }, { waveform: 1 })).duration).toBe(16_000);
  for (const wrong of [{ format: 'pcm' }, { sampleRate: '48000' }, { channels: 0 }])
    await expect(mux([{ source: Buffer.alloc(8), raw: { ...raw, ...wrong } }], file('a.wav'))).rejects.toEqual(
      failure('INVALID_ARGUMENT', /raw/),
    );
});

test.each(['wav', 'flac'])('%s that was written to a stream is read to its end', async (f) => {
  const source = make(file('a.wav'), tone(440, 2.01));
  await mux([source], fs.createWriteStream(file('streamed')), { encoding: { f } });
  expect(samplesOf('-i', file('streamed')).equals(samplesOf('-i', source))).toBe(true);
  expect(await probe(file('streamed'))).toMatchObject({ duration: near(2010, 0), cutShort: false });
  expect((await analyze(file('streamed'), { waveform: 1 })).duration).toBeCloseTo(2010, 0);
});

test('alaw and mjpeg are formats', async () => {
  const source = make(file('a.mkv'), lavfi('testsrc2=s=64x48:r=5:d=1'), tone(440, 1, 8000), '-c:a', 'flac');
  await mux([source], file('a.al'), { encoding: { f: 'alaw' } });
  const heard = samplesOf('-f', 'alaw', '-ar', 8000, '-i', file('a.al'));
  expect(heard.equals(samplesOf('-i', make(file('b.wav'), '-i', source, '-c:a', 'pcm_alaw')))).toBe(true);
  await mux([source], file('a.mjpeg'), { encoding: { f: 'mjpeg' } });
  expect(packets(file('a.mjpeg'))).toHaveLength(5);
  expect(difference(decodeTo(file('a.mjpeg'), 'gray'), decodeTo(source, 'gray')).mean).toBeLessThan(6);
});

test('async fills a gap in the sound', async () => {
  const gap = ['-af', "asetpts='PTS+gte(T,0.5)*0.4/TB'", '-c:a', 'pcm_s16le'];
  await mux([make(file('a.mkv'), tone(440, 1), gap)], file('a.wav'), { encoding: '-async 1' });
  expect(await analyze(file('a.wav'), { silence: { atLeast: 100 } })).toMatchObject({
    duration: near(1400, -1),
    silences: [{ start: near(500, -2), end: near(900, -2) }],
  });
});

test.each([
  ['[0:a]showwaves=s=64x48:r=5:mode=line', 'gray'],
  ['[0:v]split[a][b];[a]chromakey=red:0.2[k];[b]negate[n];[n][k]overlay', 'gray'],
  [
    '[0:v]zscale=tin=709:min=170m:pin=709:p=709:t=linear,format=gbrpf32le,tonemap=hable:desat=0,zscale=t=709:m=170m',
    'gray',
  ],
  ['[0:a]asplit[a][b];[a][b]sidechaincompress=threshold=0.05:ratio=8', undefined],
])('%s does what it does in ffmpeg', async (graph, pixels) => {
  const source = make(file('a.mkv'), lavfi('testsrc2=s=64x48:r=5:d=1'), tone(440, 1), '-c:a', 'flac');
  const [ours, theirs] = ['ours', 'theirs'].map((name) => file(`${name}.${pixels ? 'mkv' : 'wav'}`));
  const line = ['-filter_complex', graph, ...(pixels ? ['-an', '-pix_fmt', 'yuv420p', '-crf', '1'] : [])];
  await mux([source], ours, { encoding: line });
  make(theirs, '-i', source, line);
  const read = (made) => (pixels ? decodeTo(made, pixels, '-frames:v', 4) : ffmpeg(['-i', made, '-f', 'u8', '-']));
  expect(difference(read(ours), read(theirs)).mean).toBeLessThan(6);
});
