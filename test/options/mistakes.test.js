const fc = require('fast-check');
const { FramereelError, VideoWriter } = require('../..');
const { addon } = require('../../dist/addon/addon');
const { makePlan } = require('../../dist/options/plan/plan');
const { failure, runScript, useFolder } = require('../support/files');
const { GREEN, RED, png } = require('../support/images');
const { colours, inspect } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const plan = (encoding) => makePlan(encoding, addon(), { path: '/a.mp4', live: false, threads: 1 });

test.each([
  [{ 'c:v': 'x264' }, 'NOT_IN_BUILD', /c:v=x264. Did you mean libx264\?/],
  [{ f: 'mkv' }, 'NOT_IN_BUILD', /Did you mean matroska/],
  [{ vf: 'scael=10:10' }, 'NOT_IN_BUILD', /filter scael. Did you mean scale/],
  [{ presett: 'fast' }, 'UNKNOWN_OPTION', /presett. Did you mean preset/],
  [{ 'b:video': '1M' }, 'UNKNOWN_OPTION', /b:video/],
  [{ preset: 'ultrafats' }, 'INVALID_OPTION', /preset=ultrafats.* Did you mean ultrafast/],
  [{ tune: 'film,grain' }, 'INVALID_OPTION', /tune=film,grain.*at most one/],
  [{ profile: 'main', crf: 0 }, 'INVALID_OPTION', /lossless video needs high444/],
  [{ movflags: '+fastart' }, 'INVALID_OPTION', /movflags=\+fastart.*Did you mean faststart/],
  [{ pix_fmt: 'yuv420' }, 'INVALID_OPTION', /pix_fmt=yuv420.*Did you mean yuv420p/],
  [{ sws_flags: 'lancos' }, 'INVALID_OPTION', /Did you mean lanczos/],
  [{ crf: 'high' }, 'INVALID_OPTION', /crf=high/],
  [{ 'x264-params': 'nonsense=1' }, 'INVALID_OPTION', /nonsense/],
  [{ profile: 'baseline', pix_fmt: 'yuv444p' }, 'INVALID_OPTION', /baseline/],
  [{ f: 'webm', c: 'libx264' }, 'INVALID_OPTION', /cannot hold h264.*vp8, vp9/],
  [{ r: 0 }, 'INVALID_OPTION', /r=0/],
  [{ s: 'big' }, 'INVALID_OPTION', /s=big/],
  [{ t: -1 }, 'INVALID_OPTION', /t=-1/],
  [{ fps_mode: 'vrf' }, 'INVALID_OPTION', /vfr/],
  [{ vf: 'split' }, 'INVALID_OPTION', /one input and one output/],
  [{ metadata: 'title' }, 'INVALID_OPTION', /name=text/],
  [{ crf: {} }, 'INVALID_OPTION', /crf/],
])('%j fails at open', async (encoding, code, message) => {
  await expect(VideoWriter.open(file('a.mp4'), { encoding })).rejects.toEqual(failure(code, message));
  expect(file.list()).toEqual([]);
});

test.each([
  [{ crf: 0 }, /many players refuse/],
  [{ hls_time: 2 }, /hls_time does nothing/],
  [{ c: 'mpeg4', pix_fmt: 'rgb24' }, /cannot take pix_fmt=rgb24/],
])('%j warns', async (encoding, message) => {
  expect((await record(file('a.mp4'), [png(RED)], { encoding })).warnings).toEqual([failure('OPTION_NOTICE', message)]);
  expect(inspect(file('a.mp4')).r_frame_rate).toBe('30/1');
});

test("TestCafe's own defaults change nothing", () => {
  const defaults = {
    f: 'image2pipe',
    y: true,
    use_wallclock_as_timestamps: 1,
    i: 'pipe:0',
    'c:v': 'libx264',
    preset: 'ultrafast',
    pix_fmt: 'yuv420p',
    vf: 'scale=trunc(iw/2)*2:trunc(ih/2)*2',
    r: 30,
    loglevel: 'debug',
  };
  expect(plan(defaults)).toMatchObject({
    output: plan({}).output,
    rate: plan({}).rate,
    encoder: { cheapRepeats: true },
    notices: [],
  });
  expect(plan(defaults).filter).toBeUndefined();
});

test('a live recording takes its times from the clock, and says so of framerate', () => {
  expect(makePlan({ framerate: 10 }, addon(), { path: '/a.mp4', live: true, threads: 1 })).toMatchObject({
    rate: { num: 30, den: 1 },
    notices: [expect.stringMatching(/framerate does nothing.*write r=10/)],
  });
});

test('n keeps an existing file', async () => {
  await record(file('a.mp4'), [png(RED)]);
  await expect(record(file('a.mp4'), [png(GREEN)], { encoding: { n: true } })).rejects.toEqual(
    failure('OUTPUT_EXISTS'),
  );
  expect(colours(file('a.mp4'))).toEqual(['RED']);
});

test("libav's log reaches the console only with DEBUG", async () => {
  const body = `for (const encoding of [{ 'x264-params': 'none=1' }, { preset: 'none' }, { tune: 'none' }, { profile: 'high', pix_fmt: 'yuv422p' }])
    await framereel.VideoWriter.open('a.mp4', { encoding }).catch(() => {})`;
  expect(await runScript(body, { cwd: file() })).toMatchObject({ stdout: '', stderr: '' });
  expect((await runScript(body, { cwd: file(), env: { ...process.env, DEBUG: 'framereel*' } })).stderr).toMatch(
    /framereel:libav .*none/,
  );
});

test('every spelling of an option gives the same plan', () => {
  const option = fc.constantFrom(['crf', 20], ['g', 15], ['b', 500000], ['r', 12.5], ['frames', 9], ['aspect', 1.5]);
  const property = fc.property(
    option,
    fc.constantFrom('', '-'),
    fc.constantFrom('', ':v', ':v:0', ':0'),
    fc.boolean(),
    ([name, value], dash, specifier, asText) => {
      expect({ ...plan({ [dash + name + specifier]: asText ? String(value) : value }), given: [] }).toEqual({
        ...plan({ [name]: value }),
        given: [],
      });
    },
  );
  fc.assert(property, { seed: 1 });
});

test('any options either open or fail with a code that blames them', async () => {
  const name = fc.oneof(
    fc.constantFrom(
      ...'r s c f vf t ss fs q tag aspect pix_fmt metadata force_key_frames g __proto__ constructor'.split(' '),
    ),
    fc.string({ maxLength: 6 }),
  );
  const value = fc.oneof(fc.string({ maxLength: 8 }), fc.double(), fc.integer(), fc.boolean());
  const property = fc.asyncProperty(fc.dictionary(name, value, { maxKeys: 2 }), async (encoding) => {
    const outcome = await VideoWriter.open(file('a.mp4'), { encoding }).catch((error) => error);
    if (outcome instanceof VideoWriter) return outcome.abort();
    expect(outcome).toBeInstanceOf(FramereelError);
    expect(outcome.code).toMatch(/OPTION|NOT_IN_BUILD|LIMIT_EXCEEDED/);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
