const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { splitImages } = require('../../dist/cli/image-stream');
const { ROOT, run, useFolder } = require('../support/files');
const { jpeg, noise, numbered, png } = require('../support/images');
const { inspect, numbers } = require('../support/reader');
const { numberedFrames, range, record } = require('../support/record');

const file = useFolder();
const MAIN = path.join(ROOT, 'dist/cli/main.js');
const cli = (line, options) => run(process.execPath, [MAIN, ...line.split(' ')], { cwd: file(), ...options });

async function writeShots() {
  fs.mkdirSync(file('shots'));
  for (const i of range(12))
    fs.writeFileSync(
      file('shots', `${i}.${['png', 'PNG', 'Jpg'][i % 3]}`),
      i % 3 === 2 ? await jpeg(numbered(i)) : png(numbered(i)),
    );
  for (const other of ['notes.txt', '._1.png']) fs.writeFileSync(file('shots', other), 'not an image');
}

test.each([
  ['shots', range(12)],
  ['shots/*.png', [0, 1, 3, 4, 6, 7, 9, 10]],
])('encode %s takes the images in natural order', async (inputs, expected) => {
  await writeShots();
  const { stdout, stderr } = await cli(`encode ${inputs} -o a.mp4 -r 10 -e crf=10 -e metadata=title=Hi --json`);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ path: file('a.mp4'), duration: expected.length * 100 });
  expect(numbers(file('a.mp4'))).toEqual(expected);
  expect(inspect(file('a.mp4')).format.tags.title).toBe('Hi');
});

test('encode goes from standard input to standard output', async () => {
  const input = Buffer.concat([png(numbered(0)), await jpeg(numbered(1)), png(numbered(2))]);
  fs.writeFileSync(file('a.mp4'), (await cli('encode - -o - --size 32x32', { input, encoding: 'buffer' })).stdout);
  expect(numbers(file('a.mp4'))).toEqual([0, 1, 2]);
  expect(inspect(file('a.mp4')).width).toBe(32);
});

test('a stream of images splits the same wherever its chunks end, and damage never hangs it', async () => {
  const images = [
    png(noise(1), 9, 9),
    await jpeg(noise(2), 24, 24),
    await jpeg(noise(3), 24, 24, { progressive: true }),
  ];
  const split = async (bytes, size) => {
    const found = [];
    const chunks = range(Math.ceil(bytes.length / size)).map((i) => bytes.subarray(i * size, (i + 1) * size));
    for await (const image of splitImages(chunks, () => found.push('warned'))) found.push(image.toString('hex'));
    return found;
  };
  const property = fc.asyncProperty(
    fc.array(fc.constantFrom(...images), { minLength: 1, maxLength: 5 }),
    fc.integer({ min: 1, max: 3000 }),
    fc.nat(),
    async (list, size, at) => {
      const bytes = Buffer.concat(list);
      expect(await split(bytes, size)).toEqual(list.map((image) => image.toString('hex')));
      bytes[at % bytes.length] ^= 0xff;
      const outcome = await split(bytes, size).then(
        (found) => (found.includes('warned') ? 'warned' : found.join('')),
        (error) => error.code,
      );
      expect([bytes.toString('hex'), 'INVALID_FRAME', 'warned']).toContain(outcome);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a terminal gets a progress bar', async () => {
  await writeShots();
  const { stdout } = await run(
    'script',
    ['-qec', `"${process.execPath}" "${MAIN}" encode shots -o a.mp4`, '/dev/null'],
    { cwd: file() },
  );
  expect(stdout).toMatch(/\[#+-+\] 1\/12 frames[^]*a\.mp4: 64x48, 0\.40 s, 12 frames/);
});

test('concat, probe and recover', async () => {
  await record(file('one.mp4'), numberedFrames(6));
  await record(file('two.partial.mp4'), numberedFrames(6, 6), { encoding: { movflags: 'frag_keyframe+empty_moov' } });
  expect((await cli('recover two.partial.mp4')).stdout).toBe(`${file('two.mp4')}: 64x48, 0.20 s, 6 frames\n`);
  await cli('concat one.mp4 two.mp4 -o all.mp4 --chapters');
  expect(numbers(file('all.mp4'))).toEqual(range(12));
  expect((await cli('probe all.mp4')).stdout).toBe(
    'mp4, h264, 64x48, 30 fps, 0.40 s, 12 frames\n    0.00 s  one\n    0.20 s  two\n',
  );
});

test('doctor, --version and --help', async () => {
  expect(JSON.parse((await cli('doctor --json')).stdout).encoders).toContain('libx264');
  expect(await cli('--version')).toMatchObject({ status: 0, stdout: `${require('../../package.json').version}\n` });
  expect(await cli('encode --help')).toMatchObject({ status: 0, stdout: expect.stringContaining('--output') });
});

test.each([
  ['encode none -o a.mp4', 1, /"none" matches no PNG, JPEG or WebP file \[NO_FRAMES\]/],
  ['encode shots -o a.mp4 -e c:v=x264', 1, /Did you mean libx264/],
  ['encode shots/notes.txt -o a.mp4', 1, /notes.txt": Expected a PNG/],
  ['encode shots -o a.mp4 -r fast', 1, /r=fast/],
  ['encode shots', 2, /--output/],
  ['probe shots/notes.txt', 1, /INPUT_UNREADABLE/],
  ['prob a.mp4', 2, /Did you mean probe/],
])('%s fails in one line', async (line, status, message) => {
  await writeShots();
  const outcome = await cli(line);
  expect(outcome).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(/^framereel: .*\n$/) });
  expect(outcome.stderr).toMatch(message);
  expect(fs.readdirSync(file())).toEqual(['shots']);
});
