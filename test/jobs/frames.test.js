const fs = require('node:fs');
const sharp = require('sharp');
const { VideoWriter, frames } = require('../..');
const { counting, lavfi, make, rgb, tone } = require('../support/clips');
const { failure, runScript, useFolder } = require('../support/files');
const { numberOf } = require('../support/images');
const { counted } = require('../support/ranges');
const { nameOf, scenes } = require('../support/reader');

const file = useFolder();
const X264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-pix_fmt', 'yuv420p', '-g', 30, '-sc_threshold', 0];

async function all(source, options) {
  const found = [];
  for await (const frame of frames(source, options)) found.push(frame);
  return found;
}
const seen = async (...args) =>
  (await all(...args)).map(({ data, timestamp }) => [Math.round(timestamp), numberOf([...data.subarray(0, 3)])]);

test.each(['mp4', 'mkv', 'ts', 'flv'])('the pictures of %s are those that show at their times', async (extension) => {
  const source = make(file(`in.${extension}`), counting(60), X264);
  const at = (...times) => times.map((time) => [time, Math.floor(time * 0.03 + 0.02) % 24]);
  expect(await seen(source, { at: [50_150, 0, 50_150, 50_250, 59_990, 99_000] })).toEqual(
    at(50_150, 0, 50_150, 50_250, 59_990),
  );
  expect(await seen(source, { every: 15_100 })).toEqual(at(0, 15_100, 30_200, 45_300));
  expect(await seen(source, { keyframes: true, start: 9500, end: 12_500 })).toEqual(at(10_000, 11_000, 12_000));
  expect(await seen(source, { start: 30_000, end: 30_100 })).toEqual([
    [30_000, 12],
    [30_033, 13],
    [30_067, 14],
  ]);
});

test('it seeks between times that lie far apart', async () => {
  const source = counted(
    make(file('in.mp4'), lavfi('color=s=160x120:d=60,noise=alls=60:allf=t'), X264, '-preset', 'ultrafast', '-qp', 1),
  );
  expect(await all(source, { every: 20_000 })).toHaveLength(3);
  expect(source.bytes / source.size).toBeLessThan(0.1);
});

test.each(['rgba', 'rgb24', 'jpeg', 'png', 'webp'])(
  '%s has its size and colours, and a writer takes it',
  async (format) => {
    const found = await all(make(file('in.mp4'), rgb(), X264), { every: 1000, size: { width: 32 }, format });
    const writer = await VideoWriter.open(file('a.mp4'));
    for (const frame of found) await writer.write(frame, { timestamp: frame.timestamp });
    expect(scenes((await writer.close()).path)).toEqual(['RED', 'GREEN', 'BLUE']);
    expect(found[0]).toMatchObject({ width: 32, height: 24, format });
    if (!format.startsWith('rgb')) expect(await sharp(found[0].data).metadata()).toMatchObject({ width: 32, format });
  },
);

test('they are upright, with square pixels, and tone-mapped', async () => {
  const halves = make(file('flat.mp4'), lavfi('color=0xdc141e:s=16x48:d=0.1,pad=32:48:0:0:0x1428dc,setsar=2'), X264);
  const turned = make(file('in.mp4'), '-i', halves, '-c', 'copy', '-metadata:s:v', 'rotate=90');
  const [{ data, width, height }] = await all(turned, { at: [0], format: 'rgb24' });
  expect([width / height, nameOf([...data.subarray(0, 3)]), nameOf([...data.subarray(-3)])]).toEqual([
    0.75,
    'BLUE',
    'RED',
  ]);
  const toPq = 'format=gbrp,zscale=tin=709:pin=709:t=smpte2084:p=2020:m=2020_ncl:r=tv:npl=203,format=yuv420p10';
  const hdr = make(file('hdr.mp4'), lavfi(`color=0x806040:s=64x48:d=0.1,${toPq}`), [
    '-color_trc',
    'smpte2084',
    '-color_primaries',
    'bt2020',
    '-colorspace',
    'bt2020nc',
  ]);
  const [raw] = await all(hdr, { at: [0] });
  const [png] = await all(hdr, { at: [0], format: 'png' });
  expect([...raw.data.subarray(0, 3)].map((value) => Math.round(value / 16))).toEqual([8, 6, 4]);
  expect((await sharp(png.data).metadata()).depth).toBe('uchar');
});

test('leaving the loop ends the job, and a loop that is dropped lets the process end', async () => {
  const source = make(file('in.mp4'), lavfi('testsrc2=s=640x480:d=20'), X264, '-preset', 'ultrafast');
  const script = `const open = () => require('node:fs').readdirSync('/dev/fd').length, source = ${JSON.stringify(source)};
    for await (const frame of framereel.frames(source)) break;
    const before = open();
    for (let i = 0; i < 20; i++) for await (const frame of framereel.frames(source)) break;
    console.log(open() - before, (await framereel.frames(source).next()).value.width);`;
  expect(await runScript(script)).toMatchObject({ status: 0, stdout: '0 640\n', stderr: '' });
});

test('what cannot be done gets a coded error', async () => {
  const source = make(file('in.mp4'), rgb(), X264);
  for (const options of [{ at: [-1] }, { every: 0 }, { at: [0], every: 5 }, { format: 'bmp' }, { size: { width: 0 } }])
    await expect(all(source, options)).rejects.toEqual(failure('INVALID_ARGUMENT'));
  await expect(all(make(file('a.wav'), tone(440, 1)))).rejects.toEqual(failure('NO_FRAMES'));
  await expect(all(source, { limits: { pixels: 100 } })).rejects.toEqual(failure('LIMIT_EXCEEDED'));
  await expect(all(fs.readFileSync(source).subarray(0, 900))).rejects.toEqual(failure('INPUT_UNREADABLE'));
  const stop = new AbortController();
  const loop = frames(source, { signal: stop.signal });
  await loop.next();
  stop.abort();
  await expect(loop.next()).rejects.toEqual(failure('ABORTED'));
});
