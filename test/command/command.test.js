// What a whole command refuses, prints and may open, as a function and from a shell.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { buffer, text } = require('node:stream/consumers');
const { ffmpeg } = require('../..');
const { heard, listen, make, rgb, tone } = require('../support/clips');
const { ROOT, failure, run, useFolder } = require('../support/files');
const { inspect, scenes } = require('../support/reader');

const file = useFolder();
const NAMES = ['RED', 'GREEN', 'BLUE'];
const MAIN = `${ROOT}/dist/cli/main.js`;
const movie = (name = 'in.mp4') => make(file(name), rgb(), tone(440, 3), '-preset', 'ultrafast', '-pix_fmt', 'yuv420p');
const command = (line, options) => ffmpeg(line, { cwd: file(), ...options });
const fromShell = (line, options) =>
  run(process.execPath, [MAIN, 'ffmpeg', ...line.split(' ')], { cwd: file(), ...options });

test('a line is split as a shell splits it, and its names stay text', async () => {
  movie("it's 10:30 %d.mp4");
  const { outputs, log } = await command(String.raw`ffmpeg -i "it's 10:30 %d.mp4" \
    -metadata title='$(x) & "y"' -vf "scale='min(32,iw)':-2" -- -o\ 1.mp4`);
  expect(outputs).toMatchObject([{ path: file('-o 1.mp4'), files: [file('-o 1.mp4')], warnings: [] }]);
  expect(inspect(outputs[0].path)).toMatchObject({ width: 32, format: { tags: { title: '$(x) & "y"' } } });
  expect(log).toMatch(/Duration: 00:00:03\.00[^]*Video: h264, 64x48[^]*time=00:00:03\.0/);
});

test('a file is replaced only with -y', async () => {
  movie();
  fs.writeFileSync(file('a.mp4'), 'old');
  for (const flag of ['', '-n'])
    await expect(command(`${flag} -i in.mp4 b.mp4 a.mp4`)).rejects.toEqual(failure('OUTPUT_EXISTS', /-y/));
  expect(file.list()).toEqual(['a.mp4', 'in.mp4']);
  await command('-i in.mp4 a.mp4 -y');
  expect(scenes(file('a.mp4'))).toEqual(NAMES);
});

test.each([
  ['-i in.mp4', 'INVALID_ARGUMENT', /no output/],
  ['-i in.mp4 -crf', 'INVALID_OPTION', /crf has no value/],
  ['-crf 18 -i in.mp4 a.mp4', 'UNKNOWN_OPTION', /crf .* after the last input/],
  ['-ss soon -i in.mp4 a.mp4', 'INVALID_OPTION', /ss=soon/],
  ['-i none.mp4 a.mp4', 'INPUT_UNREADABLE', /none.mp4/],
  ['-i %d.png a.mp4', 'INPUT_UNREADABLE', /No file matches/],
  ['-i pipe:0 a.mp4', 'INVALID_ARGUMENT', /stdin/],
  ['-i in.mp4 -f mp3 pipe:1', 'INVALID_ARGUMENT', /stdout/],
  ['-i in.mp4 a.mp4 2>&1', 'INVALID_ARGUMENT', /shell/],
  ['-f rawvideo -i in.mp4 a.mp4', 'INVALID_OPTION', /-s 1280x720/],
  ['-f x11grab -i :0 a.mp4', 'NOT_IN_BUILD', /framereel record/],
  ['-f concat -i in.mp4 a.mp4', 'INPUT_UNREADABLE', /line 1/],
  ['-i in.mp4 -filter_complex hflip[v] -map 0:a a.mp4', 'INVALID_OPTION', /\[v]/],
])('%s is refused', async (line, code, message) => {
  movie();
  await expect(command(line)).rejects.toEqual(failure(code, message));
  expect(file.list()).toEqual(['in.mp4']);
});

test('no URL is opened, and a list is one only where the command says so', async () => {
  let requests = 0;
  const server = http.createServer((_, response) => response.end(String(requests++))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/a.mp4?signature=secret`;
  movie();
  fs.writeFileSync(file('urls.txt'), `file '${url}'\n`);
  fs.writeFileSync(file('upload.mp4'), 'ffconcat version 1.0\nfile in.mp4\n');
  fs.writeFileSync(file('upload.m3u8'), '#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nin.mp4\n#EXT-X-ENDLIST\n');
  const remedy = /^(?!.*secret).*opens no URL.*pipe/;
  try {
    for (const input of [`-i ${url}`, `-i concat:in.mp4|${url}`, '-f concat -safe 0 -i urls.txt'])
      await expect(command(`${input} a.mp4`.split(' '))).rejects.toEqual(failure('INPUT_UNREADABLE', remedy));
    for (const output of [`-f flv ${url}`, `-progress ${url} a.mp4`, `-hls_segment_filename ${url} a.m3u8`])
      await expect(command(`-i in.mp4 ${output}`.split(' '))).rejects.toEqual(failure('OUTPUT_FAILED', remedy));
    await expect(command(['-i', 'in.mp4', '-f', 'tee', `a.mp4|[f=flv]${url}`])).rejects.toEqual(
      failure('INVALID_ARGUMENT', /local files only/),
    );
    for (const name of ['upload.mp4', 'upload.m3u8'])
      await expect(command(`-i ${name} a.mp4`)).rejects.toEqual(failure('INPUT_UNREADABLE'));
  } finally {
    server.close();
  }
  expect([requests, file.list()]).toEqual([0, ['in.mp4', 'upload.m3u8', 'upload.mp4', 'urls.txt']]);
});

test('a list names files beside itself, and others only with -safe 0', async () => {
  fs.mkdirSync(file('lists'));
  movie("it's.mp4");
  movie('lists/a.mp4');
  fs.writeFileSync(file('lists/l.txt'), "file a.mp4\r\ninpoint 2\r\nfile '../it'\\''s.mp4'\r\n");
  await expect(command('-f concat -i lists/l.txt a.mp4')).rejects.toEqual(
    failure('INPUT_UNREADABLE', /line 3.*-safe 0/),
  );
  await command('-f concat -safe 0 -i lists/l.txt -c copy a.mp4');
  expect(scenes(file('a.mp4'))).toEqual(['BLUE', ...NAMES]);
  await command('-f concat -safe 0 -i - b.mp4', { stdin: Buffer.from(`file 'file:${file('lists/a.mp4')}'`) });
  expect(scenes(file('b.mp4'))).toEqual(NAMES);
});

test('two passes and a filter keep their files in cwd', async () => {
  movie();
  await command('-y -i in.mp4 -b:v 50k -pass 1 -an -f mp4 /dev/null');
  await command('-i in.mp4 -b:v 50k -pass 2 -vf signalstats,metadata=print:file=stats.txt a.mp4');
  expect(file.list()).toEqual(expect.arrayContaining(['ffmpeg2pass-0.log', 'stats.txt']));
  expect(scenes(file('a.mp4'))).toEqual(NAMES);
});

test('commands at once each get their own log', async () => {
  const logs = await Promise.all(
    [0.1, 0.5, 1].map(
      async (volume) => (await command(`-f lavfi -i aevalsrc=${volume}:d=20 -af volumedetect -f null -`)).log,
    ),
  );
  expect(logs.map((log) => log.match(/max_volume: \S+/g))).toEqual([
    ['max_volume: -20.0'],
    ['max_volume: -6.0'],
    ['max_volume: -0.0'],
  ]);
});

test('limits and an abort hold', async () => {
  movie();
  await expect(command('-i in.mp4 a.mp4', { limits: { duration: 1000 } })).rejects.toEqual(failure('LIMIT_EXCEEDED'));
  const stop = new AbortController();
  const endless = command('-f lavfi -i testsrc2 -t 99999 a.mp4', {
    signal: stop.signal,
    onProgress: () => stop.abort(),
  });
  await expect(endless).rejects.toEqual(failure('ABORTED'));
  expect(file.list()).toEqual(['in.mp4']);
});

describe('from a shell', () => {
  test('it prints on the usual streams, as far as loglevel lets it', async () => {
    movie();
    const line = '-i in.mp4 -vf select=gt(scene\\,0.01),metadata=print:file=- -af volumedetect -f null -';
    const printed = expect.stringMatching(/^frame:0 +pts:\d+ +pts_time:1\nlavfi.scene_score=/);
    expect(await fromShell(line)).toMatchObject({
      status: 0,
      stdout: printed,
      stderr: expect.stringMatching(/mean_volume/),
    });
    expect(await fromShell(`-v error ${line}`)).toMatchObject({ status: 0, stdout: printed, stderr: '' });
    const { stdout } = await fromShell('-v quiet -progress pipe:1 -i in.mp4 -an a.mp4');
    expect(stdout).toMatch(/out_time_us=3000000\n[^]*progress=end\n$/);
    expect(await fromShell('-i none.mp4 b.mp4')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/none.mp4.*INPUT_UNREADABLE/),
    });
  });

  test('it reads and writes further pipes', async () => {
    const [video, audio] = [movie('in.ts'), make(file('in.mp3'), tone(880, 3))];
    const line = 'ffmpeg -v error -progress pipe:3 -i pipe:4 -i pipe:0 -map 0:v -map 1:a -c copy -f matroska pipe:5';
    const child = spawn(process.execPath, [MAIN, ...line.split(' ')], {
      stdio: ['pipe', 'ignore', 'inherit', 'pipe', 'pipe', 'pipe'],
    });
    child.stdio[4].end(fs.readFileSync(video));
    child.stdin.end(fs.readFileSync(audio));
    const [progress, bytes, [status]] = await Promise.all([
      text(child.stdio[3]),
      buffer(child.stdio[5]),
      once(child, 'exit'),
    ]);
    fs.writeFileSync(file('a.mkv'), bytes);
    expect([
      status,
      progress.endsWith('progress=end\n'),
      scenes(file('a.mkv')),
      heard(listen(file('a.mkv')), 1000, 1500).pitch,
    ]).toEqual([0, true, NAMES, 880]);
  });
});
