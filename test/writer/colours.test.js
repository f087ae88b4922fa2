// Matrix, range and alpha: what a player shows, going by the file's tags, is what was written.
const { useFolder } = require('../support/files');
const { jpeg, png } = require('../support/images');
const { centres, difference, ffmpeg, inspect } = require('../support/reader');
const { record } = require('../support/record');

const file = useFolder();
const LEAF = [40, 200, 60];
const BT709 = { colorspace: 'bt709', color_primaries: 'bt709', color_trc: 'bt709' };
const TO_709 = 'scale=out_color_matrix=bt709,format=yuv420p';

test.each([
  [{ vf: TO_709, ...BT709 }, 'bt709', 'tv'],
  [{ vf: TO_709 }, 'bt709', 'tv'],
  [{ vf: TO_709, colorspace: 'smpte170m' }, 'smpte170m', 'tv'],
  [{ vf: `${TO_709},scale=32:24,hflip`, pix_fmt: 'yuv444p' }, 'bt709', 'tv'],
  [{ vf: `${TO_709},format=rgb24` }, 'bt709', 'tv'],
  [{ vf: TO_709, c: 'libx264rgb' }, 'gbr', 'pc'],
  [{ vf: TO_709, c: 'mjpeg', q: 1, ...BT709 }, 'bt470bg', 'pc'],
  [{ vf: 'scale=out_color_matrix=bt2020:out_range=pc,format=yuv420p' }, 'bt2020nc', 'pc'],
  [{ vf: 'scale=out_range=pc,format=yuv420p', color_range: 'tv' }, 'smpte170m', 'tv'],
  [{ vf: 'scale=in_range=pc:out_range=tv,format=yuv420p' }, 'smpte170m', 'tv'],
  [{ vf: 'scale=in_color_matrix=bt601:out_color_matrix=bt709,format=yuv420p' }, 'bt709', 'tv'],
  [{ vf: 'format=yuvj420p' }, 'smpte170m', 'pc'],
  [{ vf: 'format=yuv420p', ...BT709 }, 'bt709', 'tv'],
  [{ vf: 'format=yuv420p,setparams=colorspace=bt709:range=pc' }, 'bt709', 'pc'],
  [{ ...BT709, color_range: 'pc' }, 'bt709', 'pc'],
  [{ pix_fmt: 'yuvj420p', color_range: 'tv' }, 'smpte170m', 'pc'],
])('%j keeps the colours, as %s and %s', async (encoding, matrix, range) => {
  for (const frame of [png(LEAF), await jpeg(LEAF)]) {
    await record(file('a.mov'), [frame], { encoding: { ...(!encoding.q && { crf: 1 }), ...encoding } });
    expect(inspect(file('a.mov'))).toMatchObject({ color_space: matrix, color_range: range });
    expect(difference(centres(file('a.mov'))[0], LEAF).worst).toBeLessThanOrEqual(4);
  }
});

const VP9 = ['-c:v', 'libvpx-vp9'];

// ffmpeg reads a WebM's alpha only through libvpx.
test.each([
  ['a.webm', { pix_fmt: 'yuva420p' }, VP9],
  ['a.webm', { pix_fmt: 'rgba' }, VP9],
  ['a.webm', { pix_fmt: 'yuva420p', vf: 'scale=128:96' }, VP9],
  ['a.webm', { vf: 'format=yuva420p' }, VP9],
  ['a.mkv', { pix_fmt: 'yuva420p', c: 'libvpx' }, ['-c:v', 'libvpx']],
  ['a.mov', { c: 'png' }, []],
  ['a.apng', { s: '32x24' }, []],
  ['a.gif', {}, []],
])('%s with %j keeps alpha', async (name, encoding, decoder) => {
  const thirds = (alphas) => png((x) => [...LEAF, alphas[Math.floor(x / 22)]]);
  const half = name === 'a.gif' ? 255 : 128;
  const written = [
    [0, half, 255],
    [255, half, 0],
  ];
  await record(file(name), written.map(thirds), { encoding });
  const samples = ['-vf', 'format=rgba,scale=3:1:flags=neighbor', '-fps_mode', 'passthrough', '-f', 'rawvideo', '-'];
  const pixels = ffmpeg([...decoder, '-i', file(name), '-frames', 2, ...samples]);
  const alphas = pixels.filter((_, i) => i % 4 === 3);
  expect(difference(alphas, written.flat()).worst).toBeLessThanOrEqual(4);
  expect(difference(pixels.subarray(4, 7), LEAF).worst).toBeLessThanOrEqual(6);
});
