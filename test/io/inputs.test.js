// Node's habits: what may be a source, who closes it, and keys that we do not know.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { PassThrough } = require('node:stream');
const { PacketWriter, VideoWriter, concat, mux, probe } = require('../..');
const { heard, listen, make, rgb, tone } = require('../support/clips');
const { ROOT, failure, run, runScript, until, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { scenes } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const clip = () => make(file('a.mp4'), rgb(), tone(440, 3), ['-pix_fmt', 'yuv420p']);
const messagesOf = (warnings) => warnings.map(({ code, message }) => `${code} ${message}`);

test('a Blob, a File and a web stream are sources, and files.map(probe) works', async () => {
  const bytes = fs.readFileSync(clip());
  const blob = new Blob([bytes]);
  await concat([blob, { source: new File([bytes], 'a.mp4'), start: 2000 }, blob.stream()], file('b.mp4'));
  expect(scenes(file('b.mp4'))).toEqual(['RED', 'GREEN', 'BLUE', 'RED', 'GREEN', 'BLUE']);
  await record(file('c.mp4'), [png(RED)], { audio: await fs.openAsBlob(file('a.mp4')), endTimestamp: 1000 });
  expect(heard(listen(file('c.mp4')), 200, 800).pitch).toBe(440);
  const results = await Promise.all([file('a.mp4'), blob, file('b.mp4')].map(probe));
  expect(results.map(({ frames }) => frames)).toEqual([90, 90, 210]);
});

test('framereel probe reads standard input', async () => {
  const input = fs.readFileSync(clip());
  const { stdout } = await run(process.execPath, [`${ROOT}/dist/cli/main.js`, 'probe', '-', '--json'], { input });
  expect(JSON.parse(stdout)).toMatchObject({ codec: 'h264', frames: 90 });
});

test('probe stops at an abort, also of a web stream that gives nothing', async () => {
  await expect(probe(clip(), { signal: AbortSignal.abort() })).rejects.toEqual(failure('ABORTED'));
  let cancelled = false;
  const stop = new AbortController();
  const silent = new ReadableStream(
    { pull: () => stop.abort(), cancel: () => (cancelled = true) },
    { highWaterMark: 0 },
  );
  await expect(probe(silent, { signal: stop.signal })).rejects.toEqual(failure('ABORTED'));
  await until(() => cancelled);
});

test('a call that is refused early closes its streams, whose errors then end nothing', async () => {
  const { status, stdout, stderr } = await runScript(
    `const { mux, concat, probe, VideoWriter } = framereel, aborted = { signal: AbortSignal.abort() };
    const calls = [
      (source) => mux([source], 'a.mp4', { encoding: 7 }),
      (source) => mux([{ source }], 'a.unknown'),
      (source) => mux([{ source: 'a.mp4', start: -1 }, source], 'b.mp4'),
      (source) => mux(source, 'a.mp4'),
      (source) => concat([{ path: source }], 'a.mp4', aborted),
      (source) => probe(source, aborted),
      (source) => VideoWriter.open('a.mp4', { audio: { source }, fit: 'wrong' }),
    ];
    for (const call of calls) {
      let cancelled = false;
      const streams = [require('node:fs').createReadStream('missing'), new (require('node:stream').PassThrough)()];
      for (const source of [...streams, new ReadableStream({ cancel: () => (cancelled = true) })])
        await call(source).then(() => console.log('done'), () => {});
      while (!cancelled || !streams.every((stream) => stream.closed)) await sleep(5);
    }
    console.log('closed');`,
    { cwd: file(), timeout: 30_000 },
  );
  expect([status, stdout, stderr]).toEqual([0, 'closed\n', '']);
});

test('a server can still answer an upload that is refused, early or midway', async () => {
  const server = http.createServer((request, response) => {
    const options = request.url === '/early' ? { encoding: 7 } : { limits: { bytes: 10 } };
    mux([request], file('a.mp4'), options).catch(({ code }) => response.writeHead(400).end(code));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    for (const [path, code] of [
      ['/early', /^INVALID_/],
      ['/late', /^LIMIT_EXCEEDED$/],
    ]) {
      const upload = http.request({
        host: '127.0.0.1',
        port: server.address().port,
        path,
        method: 'POST',
        agent: false,
      });
      upload.write(Buffer.alloc(1000));
      const [response] = await once(upload, 'response');
      expect((await response.toArray()).join('')).toMatch(code);
      upload.destroy();
    }
  } finally {
    server.close().closeAllConnections();
  }
});

test('a key that we do not know gets a warning that says what to write', async () => {
  const source = clip();
  const options = { vf: 'hflip', start: 1, limits: { byte: 1 }, onprogress() {}, unset: undefined };
  const muxed = await mux([{ source, duration: 1000 }], file('b.mp4'), options);
  expect([Math.round(muxed.duration), ...messagesOf(muxed.warnings)]).toEqual([
    3000,
    expect.stringMatching(/^OPTION_NOTICE The key vf of the options does nothing.*write encoding: \{ vf: … \}$/),
    expect.stringMatching(/key start .*write \{ source, start \}$/),
    expect.stringMatching(/key onprogress .*Did you mean onProgress\?$/),
    expect.stringMatching(/key byte of limits .*Did you mean bytes\?$/),
    expect.stringMatching(/key duration of input 0 .*Write end, in milliseconds/),
  ]);
  const joined = await concat([{ path: source, title: 'a', ss: 1, loop: false }], file('b.mp4'), {
    mismatch: 'encode',
  });
  expect(messagesOf(joined.warnings)).toEqual([expect.stringMatching(/key ss of input 1 .*Write start/)]);

  const warnings = [];
  const writer = await VideoWriter.open(file('c.mp4'), { fps: 10, audio: { source, delay: 5 } });
  writer.on('warning', (warning) => warnings.push(warning));
  for (const time of [0, 100]) await writer.write(png(RED), { time });
  await writer.close();
  const packetWriter = await PacketWriter.open(new PassThrough(), {
    video: { codec: 'vp8' },
    f: 'webm',
    encoding: { f: 'webm' },
  });
  warnings.push(...(await once(packetWriter, 'warning')));
  await packetWriter.abort();
  expect(messagesOf(warnings)).toEqual([
    expect.stringMatching(/key delay of the audio .*Write offset/),
    expect.stringMatching(/key fps .*encoding: \{ r: … \}/),
    expect.stringMatching(/key time of write's options .*Write timestamp/),
    expect.stringMatching(/key f .*encoding: \{ f: … \}/),
  ]);
});
