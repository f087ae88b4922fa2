// Several outputs of one job, files as they are made, and the data that goes in and comes out.
const fs = require('node:fs');
const { basename } = require('node:path');
const { PassThrough } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { analyze, concat, mux, probe } = require('../..');
const { counting, expectTimes, heard, lavfi, listen, make, rgb, tone } = require('../support/clips');
const { failure, useFolder } = require('../support/files');
const { counted } = require('../support/ranges');
const { decode, ffprobe, inspect, nameOf, numbers, packets, scenes } = require('../support/reader');

const file = useFolder();
const FAST = ['-preset', 'ultrafast', '-pix_fmt', 'yuv420p', '-g', 15];
const NAMES = ['RED', 'GREEN', 'BLUE'];
const movie = (...more) => make(file('in.mp4'), rgb(), tone(440, 3), FAST, more);

describe('several outputs', () => {
  test('come from one reading of the source', async () => {
    const [source, stream] = [counted(movie()), new PassThrough()];
    const streamed = buffer(stream);
    const results = await mux(
      [source],
      [
        { target: file('poster.jpg'), encoding: { ss: 1.5 } },
        { target: file('sheet.png'), encoding: { vf: 'fps=1,tile=3x1' } },
        { target: file('preview.gif'), encoding: { t: 1, r: 5 } },
        { target: file('small.mp4'), encoding: { s: '32x24' } },
        { target: file('copy.mkv') },
        { target: file('hls/v.m3u8'), encoding: { hls_time: 1 } },
        { target: stream, encoding: { f: 'mp3' } },
      ],
    );
    fs.writeFileSync(file('a.mp3'), await streamed);
    expect(source.bytes / source.size).toBeLessThan(1.1);
    expect([0, 2, 3, 4, 5].map((i) => scenes(results[i].path).length)).toEqual([1, 1, 3, 3, 3]);
    expect([scenes(file('poster.jpg')), inspect(file('small.mp4')).width]).toEqual([['GREEN'], 32]);
    expect([32, 96, 160].map((x) => nameOf(decode(file('sheet.png'))[0].at(x, 24)))).toEqual(NAMES);
    expect(heard(listen(file('a.mp3')), 1500, 2000).pitch).toBe(440);
    expect(results.map(({ files }) => files.map((path) => basename(path)).join())).toEqual([
      'poster.jpg',
      'sheet.png',
      'preview.gif',
      'small.mp4',
      'copy.mkv',
      'v0.ts,v1.ts,v2.ts,v.m3u8',
      '',
    ]);
    expect(results[4].streams.map(({ copied }) => copied)).toEqual([true, true]);
  });

  test('share the ends of one graph', async () => {
    const encoding = { filter_complex: '[0:v]split[a][b];[b]reverse[c]' };
    await mux(
      [movie()],
      [
        { target: file('a.mp4'), encoding: { map: '[a]' } },
        { target: file('b.mp4'), encoding: { map: ['[c]', '0:a'] } },
      ],
      { encoding },
    );
    expect([scenes(file('a.mp4')), scenes(file('b.mp4'))]).toEqual([NAMES, NAMES.toReversed()]);
  });

  test.each([
    ['one fails at its end', { ss: 9 }, {}, 'NO_FRAMES'],
    ['they pass a limit together', {}, { limits: { outputBytes: 40_000 } }, 'LIMIT_EXCEEDED'],
  ])('are all left as they were when %s', async (_, encoding, options, code) => {
    const source = movie();
    for (const name of ['a.mp4', 'b.mp4']) fs.writeFileSync(file(name), 'old');
    const outputs = [{ target: file('a.mp4') }, { target: file('v.m3u8') }, { target: file('b.mp4'), encoding }];
    await expect(mux([source], outputs, options)).rejects.toEqual(failure(code));
    expect(file.list().map((name) => [name, fs.statSync(file(name)).size === 3])).toEqual([
      ['a.mp4', true],
      ['b.mp4', true],
      ['in.mp4', false],
    ]);
  });

  test('may not name one file twice', async () => {
    await expect(mux([movie()], [{ target: file('a.mp4') }, { target: file('a.mp4') }])).rejects.toEqual(
      failure('OUTPUT_BUSY'),
    );
    expect(file.list()).toEqual(['in.mp4']);
  });
});

describe.each([
  ['v.m3u8', { hls_time: 1 }],
  ['v.m3u8', { hls_time: 1, hls_segment_type: 'fmp4' }],
  ['v.mpd', { seg_duration: 1 }],
  ['%d.png', { r: 2 }],
])('%s with %j', (name, encoding) => {
  test.each([true, false])('tells of each file once it is whole, with progressive %p', async (progressive) => {
    const told = new Map();
    const onFile = async ({ path }) => {
      const content = fs.readFileSync(path);
      if (path.endsWith('.m3u8'))
        for (const [segment] of String(content).matchAll(/^\w.*/gm))
          expect(fs.existsSync(file('out', segment))).toBe(true);
      told.set(path, content);
    };
    const { files } = await mux([movie()], file('out', name), { encoding, progressive, onFile });
    expect(files.toSorted()).toEqual(file.list('out').map((one) => file('out', one)));
    expect(told).toEqual(new Map(files.map((path) => [path, fs.readFileSync(path)])));
    expect(scenes(file('out', name))).toEqual(NAMES);
  });
});

test('an onFile that throws fails the job with its cause', async () => {
  const cause = new Error('the upload failed');
  const error = await mux([movie()], file('out/v.m3u8'), {
    progressive: true,
    onFile: () => Promise.reject(cause),
  }).catch((thrown) => thrown);
  expect([error, error.cause]).toEqual([failure('ABORTED', /upload failed/), cause]);
});

test.each(['mp4', 'mkv', 'mp3'])('chapters go into %s, from mux and concat', async (extension) => {
  const chapters = [
    { title: 'Été = 1; #2\\', start: 0 },
    { title: 'End', start: 2000, end: 2500 },
  ];
  for (const job of [mux, concat]) {
    const { path } = await job([movie()], file(`a.${extension}`), { chapters });
    expect(inspect(path).chapters).toEqual(chapters.map(({ title, start }) => ({ title, start })));
  }
});

test("probe's streams are ffprobe's", async () => {
  const path = movie('-metadata:s:a', 'language=deu', '-colorspace', 'bt709');
  const theirs = inspect(path).streams;
  expect((await probe(path)).streams).toMatchObject([
    { index: 0, type: 'video', codec: 'h264', profile: theirs[0].profile, default: true, colour: { matrix: 'bt709' } },
    { index: 1, type: 'audio', codec: 'aac', profile: 'LC', language: 'deu', bitRate: Number(theirs[1].bit_rate) },
  ]);
});

test('analyze finds scenes and black', async () => {
  const graph = 'testsrc2=s=64x48:d=1[a];color=s=64x48:d=2[b];smptebars=s=64x48:d=1[c];[a][b][c]concat=3';
  const { scenes: found, black } = await analyze(make(file('in.ts'), lavfi(graph), FAST, '-c:v', 'libx264'), {
    scenes: true,
    black: true,
  });
  expect([found.map(({ timestamp }) => timestamp), black]).toEqual([[1000, 3000], [{ start: 1000, end: 3000 }]]);
});

describe("an input's key", () => {
  const made = async (keys, encoding, name = 'a.mp4') =>
    (await mux([{ source: make(file('in.mp4'), counting(2), FAST), ...keys }], file(name), { encoding })).path;

  test('skip_frame decodes only keyframes', async () =>
    expect(numbers(await made({ skip_frame: 'nokey' }, { fps_mode: 'vfr', bf: 0 }))).toEqual([0, 15, 6, 21]));

  test('sseof counts from the end', async () => expect(numbers(await made({ sseof: -0.1 }))).toEqual([9, 10, 11]));

  test.each([{ itsscale: 2 }, { r: 15 }])('%j slows a copy down', async (keys) => {
    const path = await made(keys);
    expectTimes([packets(path).length, inspect(path).duration], [60, 4000], 1);
  });

  test('display_rotation turns a copy, and noautorotate leaves its pixels', async () => {
    const source = await made({ display_rotation: 90 });
    expect(inspect(source).side_data_list).toMatchObject([{ rotation: 90 }]);
    const widths = [false, true].map(
      async (noautorotate) => inspect((await mux([{ source, noautorotate }], file(`${noautorotate}.png`))).path).width,
    );
    expect(await Promise.all(widths)).toEqual([48, 64]);
  });

  test('copyts keeps the times of a cut, and frame_pts names images by them', async () => {
    expect(packets(await made({ start: 1000 }, { copyts: true }, 'a.mkv'))[0].time).toBe(1000);
    await made({}, { vf: 'select=not(mod(n\\,20))', fps_mode: 'vfr', frame_pts: true }, 'out/%d.png');
    expect(file.list('out')).toEqual(['0.png', '20.png', '40.png']);
  });

  test('bsf filters the packets, and analyzeduration is accepted', async () => {
    const path = await made({}, { 'bsf:v': 'h264_metadata=level=5.1', analyzeduration: 0 });
    expect(ffprobe(path, '-show_streams').streams[0].level).toBe(51);
  });
});

test.each([
  [{ vf: 'v360' }, 'NOT_IN_BUILD'],
  [{ 'c:v': 'h264_nvenc' }, 'NOT_IN_BUILD'],
  [{ vstats_file: 'a' }, 'UNKNOWN_OPTION'],
])('%j is called a name of FFmpeg that we lack', async (encoding, code) => {
  await expect(mux([movie()], file('a.mp4'), { encoding })).rejects.toEqual(
    failure(code, /^(?!.*Did you mean).*FFmpeg/),
  );
});
