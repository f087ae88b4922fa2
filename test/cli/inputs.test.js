// Which images `framereel encode` takes, and in which order.
const fs = require('node:fs');
const path = require('node:path');
const { splitImages } = require('../../dist/cli/image-stream');
const { ROOT, run, useFolder } = require('../support/files');
const { jpeg, numbered, png, sharpOf } = require('../support/images');
const { ffmpeg, inspect, numbers } = require('../support/reader');
const { range } = require('../support/record');

const file = useFolder();
const MAIN = path.join(ROOT, 'dist/cli/main.js');
const cli = (line, options) => run(process.execPath, [MAIN, ...line.split(' ')], { cwd: file(), ...options });
const webp = (number) => sharpOf(numbered(number)).webp({ lossless: true }).toBuffer();

function write(names, content = (i) => png(numbered(i))) {
  names.forEach((name, i) => {
    fs.mkdirSync(path.dirname(file(name)), { recursive: true });
    fs.writeFileSync(file(name), content(i));
  });
}

/** Encodes the inputs, and tells from the video which of the written names it holds. */
async function find(inputs, written) {
  const { stderr } = await run(process.execPath, [MAIN, 'encode', ...inputs, '-o', 'out.jfif', '-e', 'f=mp4'], {
    cwd: file(),
  });
  fs.renameSync(file('out.jfif'), file('out.mp4'));
  return { names: numbers(file('out.mp4')).map((i) => written[i]), warnings: stderr.split('\n').filter(Boolean) };
}

test('named files keep their order, and content decides what is an image', async () => {
  const contents = [png(numbered(0)), png(numbered(1)), await jpeg(numbered(2)), png(numbered(3)), 'text'];
  write(['title.png', 'body.png', 'credits.jfif', 'last', 'notes.txt'], (i) => contents[i]);
  const { stderr } = await cli('encode title.png body.png notes.txt credits.jfif last title.png -o a.mp4');
  expect(numbers(file('a.mp4'))).toEqual([0, 1, 2, 3, 0]);
  expect(stderr).toMatch(/^framereel: warning: "notes.txt" is left out.*\n$/);
});

test('WebP comes from files and from standard input', async () => {
  const images = [await webp(0), await jpeg(numbered(1)), await webp(2), png(numbered(3))];
  write(['in/0.webp', 'in/1.jpe', 'in/2.dat', 'in/3.png'], (i) => images[i]);
  expect((await cli('encode in -o a.mp4')).stderr).toBe('');
  expect((await cli('encode - -o b.mp4', { input: Buffer.concat(images) })).stderr).toBe('');
  expect([numbers(file('a.mp4')), numbers(file('b.mp4'))]).toEqual([range(4), range(4)]);
});

test.each([
  ['-r 1/2', 6000, '1/2'],
  ['-r 1/2 -e r=10', 6000, '10/1'],
  ['-r 10 -e framerate=1/2', 6000, '10/1'],
  ['-r 1/2 -e vf=fps=10', 6000, '10/1'],
  ['-r 1 -e start_number=2', 2000, '1/1'],
])('encode f%%03d.png %s', async (flags, duration, rate) => {
  write(['f001.png', 'f002.png', 'f003.png']);
  expect((await cli(`encode f%03d.png -o a.mp4 ${flags}`)).stderr).toBe('');
  expect(inspect(file('a.mp4'))).toMatchObject({ duration, r_frame_rate: rate });
});

test.each([
  ['f%03d.png', ['f000.png', 'f001.png'], ['f2.png', 'f0002.png', 'f002.jpg', 'g002.png']],
  ['%d.png', ['9.png', '10.png', '11.png'], ['012.png']],
  ['f%2d.png', ['f99.png', 'f100.png'], []],
  ['100% done/%d%%.png', ['100% done/1%.png', '100% done/2%.png'], []],
  ['100%%/%d.png', ['100%/1.png'], []],
  ['step%d/shot.png', ['step1/shot.png', 'step2/shot.png'], ['step3/other.png']],
  ['a%d.png', ['a%d.png'], ['a1.png']],
  ['shots [old] (2)/*.png', ['shots [old] (2)/2.png', 'shots [old] (2)/10.png'], ['shots o 2/1.png']],
  ['shot (*).png', ['shot (1).png', 'shot (2).png'], ['shot.png']],
  ['**/*.{png,jfif}', ['a/1.jfif', 'b/1.PNG'], ['b/._1.png', 'out.jfif']],
  ['Снимки 📷/', ['Снимки 📷/shot.png', 'Снимки 📷/shot (2).png', 'Снимки 📷/shot (10).png'], []],
  ['caf\u00e9', ['cafe\u0301/1.png'], []],
  ['in', ['in/1.png'], ['in/2.png/3.png', 'in/.hidden.png']],
])('%s', async (input, taken, others) => {
  write([...others, ...taken]);
  const { names, warnings } = await find([input], [...others, ...taken]);
  expect(names).toEqual(taken);
  expect(warnings).toEqual([]);
});

(process.platform === 'linux' ? test : test.skip)('a name in a folder need not be UTF-8', async () => {
  fs.mkdirSync(file('in'));
  fs.writeFileSync(Buffer.concat([Buffer.from(file('in/')), Buffer.from('café.png', 'latin1')]), png(numbered(5)));
  await cli('encode in -o a.mp4');
  expect(numbers(file('a.mp4'))).toEqual([5]);
});

test('a gap in the numbers, and an image of another kind, are reported', async () => {
  write(['1.png', '2.png', '4.png']);
  write(['3.heic', 'Thumbs.db'], () => 'other');
  expect(await find(['%d.png'], ['1.png', '2.png'])).toEqual({
    names: ['1.png', '2.png'],
    warnings: [expect.stringMatching(/3.png" is missing/)],
  });
  expect((await find(['.'], [])).warnings).toEqual([expect.stringMatching(/3.heic" is left out/)]);
});

test.each([
  ['10 11 8 9', '8 9 10 11', 0],
  ['0 10 15 20 25 30 35 40 45 5', '0 5 10 15 20 25 30 35 40 45', 0],
  ['1 10 2', '1 10 2', 1],
  ['10 2', '10 2', 0],
  ['11 10 9', '11 10 9', 0],
])("only a shell's order is undone: %s gives %s", async (given, order, warningCount) => {
  const namesOf = (line) => line.split(' ').map((number) => `f${number}.png`);
  write(namesOf(given));
  const { names, warnings } = await find(namesOf(given), namesOf(given));
  expect(names).toEqual(namesOf(order));
  expect(warnings).toHaveLength(warningCount);
});

describe('photos on standard input', () => {
  function withSegment(image, marker, body) {
    const header = Buffer.from([0xff, marker, (body.length + 2) >> 8, body.length + 2]);
    return Buffer.concat([image.subarray(0, 2), header, body, image.subarray(2)]);
  }
  const withXmp = (image, text) => withSegment(image, 0xe1, Buffer.from(`http://ns.adobe.com/xap/1.0/\0${text}`));
  function withIndex(image, attachedLength) {
    const index = Buffer.alloc(4 + 26 + 32);
    index.write('4d5046004d4d002a000000080001b0020007000000200000001a', 'hex');
    index.writeUInt32BE(attachedLength, 4 + 26 + 16 + 4);
    return withSegment(image, 0xe2, index);
  }

  async function photos() {
    const [plain, extra] = [await jpeg(numbered(1)), await jpeg(numbered(20), 16, 12)];
    const gainMap = withXmp(extra, 'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"');
    // Its frames are JPEGs, which must not be taken for ours.
    ffmpeg(['-f', 'lavfi', '-i', 'testsrc=s=32x32:d=0.2', '-c:v', 'mjpeg', file('motion.mp4')]);
    const video = fs.readFileSync(file('motion.mp4'));
    return [
      [plain, video],
      [plain, Buffer.from('\0\0\x30\x0aMotionPhoto_Data'), video, Buffer.from('SEFHk\0\0\0SEFT')],
      [withIndex(plain, extra.length), extra],
      [withXmp(plain, `<Container:Item Item:Length="${extra.length}"/>`), extra],
      [withIndex(plain, 7), Buffer.alloc(5), gainMap, video],
      [withIndex(plain, 7)],
      [plain, Buffer.from('\r\n')],
    ];
  }

  test('what follows the end marker is no frame, wherever the chunks end', async () => {
    const files = await photos();
    const bytes = Buffer.concat(files.flat());
    for (const size of [1, 7, 500, bytes.length]) {
      const [found, warn] = [[], jest.fn()];
      const chunks = range(Math.ceil(bytes.length / size)).map((i) => bytes.subarray(i * size, (i + 1) * size));
      for await (const image of splitImages(chunks, warn)) found.push(image.toString('hex'));
      expect(found).toEqual(files.map(([photo]) => photo.toString('hex')));
      expect(warn).not.toHaveBeenCalled();
    }
  });

  test('unknown bytes are passed over with a warning', async () => {
    const input = Buffer.concat([...(await photos()).flat(), Buffer.from('--boundary\r\n'), png(numbered(2))]);
    expect((await cli('encode - -o a.mp4', { input })).stderr).toMatch(/^framereel: warning: Image 7 .*no image.*\n$/);
    expect(numbers(file('a.mp4'))).toEqual([...Array(7).fill(1), 2]);
  });
});
