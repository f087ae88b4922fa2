const fs = require('node:fs');
const { beeps, expectTimes, make, onsets, rgb } = require('../support/clips');
const { ROOT, run, useFolder } = require('../support/files');
const { RED, png } = require('../support/images');
const { inspect, scenes } = require('../support/reader');

const file = useFolder();
const MAIN = `${ROOT}/dist/cli/main.js`;
const framereel = (line, options) => run(process.execPath, [MAIN, ...line.split(' ')], { cwd: file(), ...options });

beforeEach(() => {
  make(file('a.mp4'), rgb(), ['-pix_fmt', 'yuv420p']);
  make(file('a.wav'), beeps(1));
});

test('mux says what it copied, loops an input, and works in a pipe', async () => {
  expect(await framereel('mux a.mp4 a.wav --loop 1 -o b.mp4 -e b:a=64k')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/b\.mp4: 3\.00 s, video h264 copied, audio aac encoded\n$/),
  });
  expectTimes(onsets(file('b.mp4')), [200, 1200, 2200]);
  expect((await framereel('probe b.mp4')).stdout).toMatch(/\naudio: aac, 44100 Hz, 1 channels, 3\.00 s/);
  const piped = await framereel('mux - -o - -e f=matroska', {
    input: fs.readFileSync(file('b.mp4')),
    encoding: 'buffer',
  });
  fs.writeFileSync(file('c.mkv'), piped.stdout);
  expect(scenes(file('c.mkv'))).toEqual(['RED', 'GREEN', 'BLUE']);
});

test('mux shows its progress on a terminal', async () => {
  const { stdout } = await run('script', ['-qec', `"${process.execPath}" "${MAIN}" mux a.mp4 -o b.webm`, '/dev/null'], {
    cwd: file(),
  });
  expect(stdout).toMatch(/\[[#-]{30}\] \d\.\d\/3\.0 s/);
});

test('encode takes an audio source, and concat fits clips that differ', async () => {
  fs.writeFileSync(file('a.png'), png(RED, 32, 32));
  expect(await framereel('encode a.png -r 1/2 --audio a.wav -o b.mp4')).toMatchObject({ status: 0, stderr: '' });
  expect((await framereel('concat a.mp4 b.mp4 -o c.mp4')).stderr).toMatch(/mismatch.*INCOMPATIBLE_INPUTS/);
  expect(await framereel('concat a.mp4 b.mp4 -o c.mp4 --mismatch encode -e crf=20')).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect([scenes(file('c.mp4')), inspect(file('c.mp4')).duration]).toEqual([['RED', 'GREEN', 'BLUE', 'RED'], 5000]);
  expectTimes(onsets(file('c.mp4')), [3200]);
});
