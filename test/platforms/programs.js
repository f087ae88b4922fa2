// What runs on the platform under test, beside the installed package: programs.js <name> [arguments].
// Each program's result goes to result.json, since wine cannot hand Node a pipe.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker, isMainThread, workerData } = require('node:worker_threads');
const framereel = require('framereel');

const { VideoWriter, concat, escapeFilterText, mux, probe, recover } = framereel;
const [NODE, ...NODE_ARGUMENTS] = JSON.parse(process.env.NODE_COMMAND ?? JSON.stringify([process.execPath]));
const input = (name) => fs.readFileSync(path.join(__dirname, 'inputs', name));
const failureOf = (promise) =>
  promise.then(
    () => 'none',
    ({ code, message, partialPath }) => ({ code, message, partialPath }),
  );

async function opened(target, names, options) {
  const writer = await VideoWriter.open(target, options);
  for (const name of names) await writer.write(input(name));
  return writer;
}

const record = async (...args) => (await opened(...args)).close();

async function node(args, stdin) {
  const child = spawn(NODE, [...NODE_ARGUMENTS, ...args]);
  const [stdout, stderr] = [child.stdout.toArray(), child.stderr.toArray()];
  child.stdin.end(stdin);
  const [status] = await once(child, 'close');
  return { status, stdout: Buffer.concat(await stdout), stderr: String(Buffer.concat(await stderr)) };
}

/** As a player does on Windows: it can be neither replaced nor removed. */
const hold = (file) => fs.openSync(file, fs.constants.O_RDONLY | 0x10000000); // libuv's UV_FS_O_EXLOCK, which shares nothing

const programs = {
  capabilities: () => framereel.capabilities(),

  async frames() {
    const writer = await opened('a.mp4', ['red.png', 'green.jpg']);
    await writer.write({ data: input('blue.rgba'), width: 64, height: 48, format: 'rgba' });
    writer.addChapter('Bleu é 日本');
    await writer.close();
    return probe('a.mp4');
  },

  lossless: (target) =>
    record(
      target,
      fs.readdirSync(path.join(__dirname, 'inputs')).filter((name) => name.startsWith('noise')),
      {
        encoding: { 'c:v': 'rawvideo' },
      },
    ),

  async scroll() {
    const outputs = { 'a.mp4': {}, 'lossless.mp4': { qp: 0, threads: 2 }, 'raw.avi': { 'c:v': 'rawvideo' } };
    for (const [file, encoding] of Object.entries(outputs)) {
      const writer = await VideoWriter.open(file, { encoding });
      for (let top = 0; top < 480; top += 40) {
        const data = input('page.rgba').subarray(top * 256 * 4, (top + 256) * 256 * 4);
        await writer.write({ data, width: 256, height: 256, format: 'rgba' });
      }
      await writer.close();
    }
  },

  async codecs(list) {
    for (const [file, encoding] of JSON.parse(input(list))) {
      await record(file, ['red.png', 'red.png', 'green.jpg'], { size: { width: 320, height: 240 }, encoding });
    }
  },

  async join() {
    await record('a.mp4', ['red.png']);
    await record('b.mp4', ['green.jpg']);
    return concat(['a.mp4', 'b.mp4', 'a.mp4'], 'a.mp4');
  },

  async sound(list) {
    await record('a.mp4', Array(30).fill('red.png'));
    const { streams } = await mux(['a.mp4', input('tone.wav')], 'a.mp4');
    for (const [file, codec] of JSON.parse(input(list)))
      await mux(['a.mp4'], file, { encoding: { vn: true, 'c:a': codec } });
    return streams;
  },

  async cut() {
    await record('a.mp4', [...Array(6).fill('red.png'), ...Array(6).fill('green.jpg')]);
    // Its index is at its end, so the stream must go through a temporary file.
    await mux(['a.mp4'], 'b.mp4', { encoding: { movflags: '-faststart' } });
    await concat([{ source: 'a.mp4', start: 100, end: 300 }, fs.createReadStream('b.mp4')], 'a.mp4');
  },

  async passes() {
    await record('a.mp4', ['red.png', 'green.jpg']);
    const encoding = { 'c:v': 'libx264', 'b:v': '200k', passlogfile: path.resolve('é 日本') };
    await mux(['a.mp4'], 'b.mp4', { encoding: { ...encoding, pass: 1 } });
    const both = ['b.mp4', 'c.mkv'].map((name) => path.resolve(name)).join('|');
    await mux(['a.mp4'], both, { encoding: { ...encoding, pass: 2, f: 'tee' } });
  },

  /** By a writer, by a job, and by a job over the files that are there. */
  async playlists() {
    await record('a.mp4', ['red.png', 'green.jpg']);
    for (const [name, encoding] of Object.entries({ 'a.mpd': {}, 'a.m3u8': { hls_segment_type: 'fmp4' } })) {
      await record(path.resolve('writer', name), ['red.png', 'green.jpg'], { encoding });
      for (let i = 0; i < 2; i++) await mux(['a.mp4'], path.resolve('job', name), { encoding });
    }
    const encoding = { map: ['0:v', '0:v'], var_stream_map: 'v:0 v:1', master_pl_name: 'master.m3u8', 'b:v': '99k' };
    await record('a.mp4', [...Array(15).fill('red.png'), ...Array(15).fill('green.jpg')]);
    await mux(['a.mp4'], path.resolve('qualities', '%v', 'a.m3u8'), { encoding });
  },

  async text() {
    await record('a.mp4', ['red.png']);
    fs.writeFileSync('é 日本.srt', '1\n00:00:00,000 --> 00:00:01,000\n██\n');
    const graphs = {
      'drawn.mp4': `drawtext=text=${escapeFilterText('██')}:fontsize=90:fontcolor=0x1428dc:x=-9:y=-9`,
      'burnt.mp4': "subtitles=é 日本.srt:force_style='FontSize=400,Alignment=10,PrimaryColour=&Hdc2814'",
    };
    for (const [file, vf] of Object.entries(graphs))
      await mux(['a.mp4'], file, { encoding: { vf }, files: ['é 日本.srt'] });
  },

  /** The decoder and the filter that bring threads or C++ of their own. */
  async av1() {
    await mux([input('red.mkv')], 'a.mp4', { encoding: { vf: 'zscale=w=32:h=24' } });
  },

  async die() {
    const writer = await VideoWriter.open('a.mp4');
    for (let i = 0; i < 300; i++) await writer.write(input(i < 30 ? 'red.png' : 'green.jpg'));
    while (((await probe('a.partial.mp4').catch(() => undefined))?.frames ?? 0) < 60) await sleep(50);
    process.kill(process.pid, 'SIGKILL');
    await sleep(60_000);
  },

  recover: () => recover('a.partial.mp4'),

  async exit() {
    await opened('a.mp4', ['red.png', 'green.jpg']);
    process.exit(0);
  },

  async workers() {
    // The second loads the addon again after the first has let go of it.
    for (const name of ['a.mp4', 'b.mp4']) await once(new Worker(__filename, { workerData: name }), 'exit');
  },

  async stream() {
    const file = fs.createWriteStream('a.mp4');
    await record(file, ['red.png', 'green.jpg']);
    if (!file.closed) await once(file, 'close');
  },

  async command() {
    const cli = path.join(__dirname, 'node_modules/framereel/dist/cli/main.js');
    const images = Buffer.concat(['red.png', 'green.jpg'].map(input));
    const piped = await node([cli, 'encode', '-', '-o', '-', '-e', 'f=matroska'], images);
    fs.writeFileSync('a.mkv', piped.stdout);
    const globbed = await node([cli, 'encode', path.join(__dirname, 'inputs', 'r*.png'), '-o', 'b.mp4']);
    const doctor = await node([cli, 'doctor']);
    return [piped, globbed, doctor].map(({ status, stderr }) => (status === 0 ? 'done' : stderr));
  },

  async errors() {
    fs.writeFileSync('text.mp4', 'no video');
    const failures = [probe('text.mp4'), VideoWriter.open('a.mp4', { encoding: { vf: 'scale=nonsense' } })];
    return (await Promise.all(failures.map(failureOf))).map(({ code }) => code);
  },

  /** Through each function that takes a path. */
  async paths(list) {
    for (const segments of JSON.parse(input(list))) {
      const file = path.resolve(...segments);
      await record(file, ['red.png']);
      await record(segments.join(path.sep), ['green.jpg']);
      await concat([file, file], file);
      fs.copyFileSync(file, file.replace(/\.\w+$/, '.partial$&'));
      await recover(file.replace(/\.\w+$/, '.partial$&'));
      await (await opened(file, ['red.png'])).abort();
    }
  },

  async cases() {
    const first = await opened('Name.mp4', ['red.png']);
    const second = await failureOf(VideoWriter.open('name.mp4'));
    await first.close();
    fs.copyFileSync('Name.mp4', 'b.partial.mp4');
    await recover('b.partial.mp4', 'B.PARTIAL.mp4');
    return second;
  },

  async heldBriefly() {
    await record('a.mp4', ['red.png']);
    const writer = await opened('a.mp4', ['green.jpg']);
    const held = hold('a.mp4');
    // It lets go only once the finished file is waiting to take the name.
    const released = (async () => {
      while (!fs.readdirSync('.').some((name) => name.startsWith('a.finishing'))) await sleep(5);
      await sleep(200);
      fs.closeSync(held);
    })();
    await Promise.all([writer.close(), released]);
  },

  async heldForGood() {
    await record('a.mp4', ['red.png']);
    const writer = await opened('a.mp4', ['green.jpg']);
    hold('a.mp4');
    return failureOf(writer.close());
  },

  async display(name) {
    const recording = await require('framereel/display').recordDisplay('a.mp4', { display: name, pointer: false });
    return recording.stop();
  },

  async renamed() {
    fs.copyFileSync(process.execPath, 'my tool.exe');
    await once(spawn(path.resolve('my tool.exe'), [__filename, 'frames'], { stdio: 'ignore' }), 'close');
  },
};

if (isMainThread) {
  const [name, ...args] = process.argv.slice(2);
  (async () => programs[name](...args))().then(
    (result = null) => fs.writeFileSync('result.json', JSON.stringify(result)),
    (error) => {
      console.error(error);
      process.exitCode = 1;
    },
  );
} else {
  record(workerData, ['red.png', 'green.jpg']);
}
