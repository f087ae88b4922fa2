// HLS in hls.js, and what the manifests of HLS and DASH say of their streams.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { mux } = require('../..');
const { shownBy, useChromium } = require('../support/browser');
const { lavfi, make, rgb, tone } = require('../support/clips');
const { useFolder } = require('../support/files');
const { inspect, nameOf } = require('../support/reader');

const file = useFolder();
const open = useChromium();
const X264 = ['-c:v', 'libx264', '-g', 30, '-pix_fmt', 'yuv420p'];
const X265 = ['-c:v', 'libx265', '-x265-params', 'log-level=none', '-g', 30, '-pix_fmt', 'yuv420p'];
const SOURCES = {
  'H.264 and AAC': () => make(file('in.mp4'), rgb(), tone(440, 3), X264),
  'H.264 and Opus': () => make(file('in.mkv'), rgb(), tone(440, 3, 48000), X264, '-c:a', 'libopus'),
  'VP9 and Opus': () =>
    make(file('in.webm'), rgb(), tone(440, 3, 48000), '-deadline', 'realtime', '-g', 30, '-pix_fmt', 'yuv420p'),
  'HEVC and AC-3': () => make(file('in.mp4'), rgb(), tone(440, 3, 48000), X265, '-c:a', 'ac3'),
};

let server;
beforeAll(async () => {
  server = http.createServer(({ url }, response) => {
    if (url === '/') return response.setHeader('content-type', 'text/html').end('<video muted></video>');
    fs.readFile(file(url), (error, bytes) => response.writeHead(error ? 404 : 200).end(bytes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => server.close().closeAllConnections());

/** Plays the last half second. */
async function played(playlist) {
  const page = await open(`http://127.0.0.1:${server.address().port}/`);
  await page.addScriptTag({ path: require.resolve('hls.js/dist/hls.min.js') });
  const video = page.locator('video');
  const hasSound = await video.evaluate(
    (element, url) =>
      new Promise((resolve, reject) => {
        const { Hls } = globalThis;
        const hls = new Hls();
        hls.on(Hls.Events.ERROR, (_, { fatal, details }) => fatal && reject(new Error(details)));
        hls.loadSource(url);
        hls.attachMedia(element);
        element.onloadedmetadata = () =>
          Object.assign(element, { currentTime: Math.max(0, element.duration - 0.5) }).play();
        element.onended = () => resolve(element.webkitAudioDecodedByteCount > 0);
      }),
    playlist,
  );
  const [pixel] = await shownBy(video, [[8, 8]]);
  await page.close();
  return [nameOf(pixel), hasSound];
}

test.each([
  ...Object.keys(SOURCES).map((name) => [name, 'mpegts']),
  // Chromium on Linux has no HEVC.
  ...Object.keys(SOURCES)
    .slice(0, 3)
    .map((name) => [name, 'fmp4']),
])('%s in %s segments plays, with a true master playlist', async (name, hls_segment_type) => {
  const encoding = { hls_segment_type, hls_time: 1, master_pl_name: 'master.m3u8' };
  const { streams } = await mux([SOURCES[name]()], file('v.m3u8'), { encoding });
  const copied = hls_segment_type === 'fmp4' ? [true, true] : [name.startsWith('H.264'), name.endsWith('AAC')];
  expect(streams.map((stream) => stream.copied)).toEqual(copied);
  const master = fs.readFileSync(file('master.m3u8'), 'utf8');
  const NAMES = { h264: /^avc1\.64/, vp9: /^vp09\.00/, aac: /^mp4a\.40\.2$/, opus: /^opus$/i };
  expect(/CODECS="(.*?)"/.exec(master)[1].split(',')).toEqual(
    inspect(file('v.m3u8')).streams.map(({ codec_name }) => expect.stringMatching(NAMES[codec_name])),
  );
  const segments = [...fs.readFileSync(file('v.m3u8'), 'utf8').matchAll(/#EXTINF:([\d.]+),\n(.*)/g)].filter(
    ([, seconds]) => seconds > 0.5,
  );
  const peak = Math.max(...segments.map(([, seconds, segment]) => (8 * fs.statSync(file(segment)).size) / seconds));
  expect(/:BANDWIDTH=(\d+)/.exec(master)[1] / peak).toBeCloseTo(1, 1);
  expect(await played('master.m3u8')).toEqual(['BLUE', true]);
});

test('a video under half a second gets its master playlist', async () => {
  const source = make(file('in.mp4'), lavfi('color=0x1428dc:s=64x48:d=0.3'), tone(440, 0.3), X264);
  await mux([source], file('v.m3u8'), { encoding: { master_pl_name: 'master.m3u8' } });
  expect(await played('master.m3u8')).toEqual(['BLUE', true]);
});

test.each([...Object.keys(SOURCES).map((name) => [name, {}]), ['H.264 and AAC', { crf: 30 }]])(
  'DASH of %s with %j states its codecs and bandwidth',
  async (name, encoding) => {
    await mux([SOURCES[name]()], file('out/v.mpd'), { encoding: { seg_duration: 1, ...encoding } });
    const stated = [...fs.readFileSync(file('out/v.mpd'), 'utf8').matchAll(/codecs="(.*?)" bandwidth="(\d+)"/g)];
    expect(stated.map(([, codecs]) => codecs).join()).toMatch(
      /^(avc1\.\w{6}|vp09[.\d]{9,}|h(vc|ev)1\.1\.6\.L\d+\.\w+),(mp4a\.40\.2|opus)$/,
    );
    for (const [i, [, , bandwidth]] of stated.entries()) {
      const bytes = file
        .list('out')
        .filter((one) => one.startsWith(`chunk-stream${i}`))
        .reduce((sum, one) => sum + fs.statSync(file('out', one)).size, 0);
      expect(bandwidth / ((8 * bytes) / 3)).toBeGreaterThan(0.9);
      expect(bandwidth / ((8 * bytes) / 3)).toBeLessThan(2);
    }
  },
);
