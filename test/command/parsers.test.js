// Seeded fuzzing of the parsers that are written in TypeScript. Whatever they are given, the outcome is a result or a coded error.
const fs = require('node:fs');
const { PassThrough, Readable } = require('node:stream');
const fc = require('fast-check');
const { ffmpeg, mux } = require('../..');
const { make, rgb, tone } = require('../support/clips');
const { useFolder } = require('../support/files');

const file = useFolder();
const RUNS = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
const anyOf = (words) => fc.constantFrom(...words.split(' '));
const expectCoded = (work) =>
  work.catch((error) =>
    expect([error.message, error.name, error.code === 'INTERNAL']).toEqual([error.message, 'FramereelError', false]),
  );
const movie = () => make(file('a.mp4'), rgb('16x16'), tone(440, 1), '-t', 0.3, '-preset', 'ultrafast');
const run = (command) =>
  expectCoded(
    ffmpeg(command, {
      cwd: file(),
      stdin: fs.readFileSync(file('a.mp4')),
      stdout: new PassThrough().resume(),
      limits: { outputBytes: 1e6 },
    }),
  );

test('a command', async () => {
  movie();
  const value = fc.oneof(
    anyOf(
      '0 1 -1 0.1 1e99 nan copy 0:v [a] 8x8 null mp4 s16le rawvideo lavfi concat image2 glob a.mp4 - %d.png " \' \\ ',
    ),
    fc.stringMatching(/^[\w%:=[\],;'|é-]{0,8}$/),
  );
  const name = anyOf(
    '-f -ss -t -to -sseof -itsoffset -itsscale -r -s -c -c:v -map -vf -lavfi -/vf -start_number -pattern_type -display_rotation -ar -ac -bsf -frames -progress -stats_period -skip_frame -metadata -i -an --',
  );
  const options = fc.array(fc.tuple(name, value), { maxLength: 2 }).map((pairs) => pairs.flat());
  const source = anyOf('a.mp4 a.mp4 a.mp4 - concat:a.mp4|a.mp4 concat: %d.png');
  const property = fc.asyncProperty(
    options,
    source,
    options,
    anyOf('o.mp4 o.mkv o.wav o%d.png o.m3u8 -'),
    fc.boolean(),
    async (before, input, after, output, asLine) => {
      const argv = ['-y', ...before, '-i', input, ...after, '-t', '0.2', output];
      await run(asLine ? argv.join(' ') : argv);
    },
  );
  await fc.assert(property, RUNS);
});

test('a concat list', async () => {
  movie();
  const word = anyOf(
    "file file duration inpoint outpoint ffconcat # a.mp4 'a.mp4' a\\.mp4 'a \\ 0 0.1 9e9 -1 00:00:00.1 list.txt \0 \uFEFF é",
  );
  const line = fc.oneof(
    fc.constant('file a.mp4'),
    fc.array(word, { maxLength: 3 }).map((words) => words.join(' ')),
  );
  const property = fc.asyncProperty(
    fc.array(line, { maxLength: 4 }),
    anyOf('\n \r\n \r'),
    anyOf('0 1'),
    async (lines, end, safe) => {
      fs.writeFileSync(file('list.txt'), lines.join(end));
      await run(`-y -f concat -safe ${safe} -i list.txt -c copy o.mkv`);
    },
  );
  await fc.assert(property, RUNS);
});

test('the start of a live source', async () => {
  const mark = anyOf(
    'OggS RIFF WAVE ID3 FLV fLaC ftyp moov mdat free G \x1aE\xdf\xa3 \xff\xfb \xff\xf1 \0\0\0\0 \0\0\0\x01 \xff\xff\xff\xff',
  ).map((text) => Buffer.from(text, 'latin1'));
  const property = fc.asyncProperty(fc.array(fc.oneof(mark, fc.uint8Array({ maxLength: 8 }))), (chunks) =>
    expectCoded(mux([{ source: Readable.from(chunks), live: true }], file('o.wav'))).then(() => true),
  );
  await fc.assert(property, RUNS);
});
