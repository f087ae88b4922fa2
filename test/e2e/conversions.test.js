// What jobs make of uploads, in Chromium.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { concat, mux } = require('../..');
const { shownBy, useChromium } = require('../support/browser');
const { make, rgb, tone } = require('../support/clips');
const { useFolder } = require('../support/files');
const { nameOf } = require('../support/reader');

const file = useFolder();
const open = useChromium();

test('conversions, cuts and joins into MP4 show each scene and play their audio', async () => {
  const upload = (name, ...args) => make(file(name), rgb(), tone(440, 3, 48000), ['-pix_fmt', 'yuv420p', ...args]);
  const sources = [
    upload('a.avi', '-c:v', 'mpeg4', '-q:v', 2, '-c:a', 'ac3'),
    upload('b.mov', '-c:v', 'mjpeg', '-strict', -1, '-c:a', 'alac'),
    upload('c.ts', '-c:v', 'libx264', '-g', 20, '-c:a', 'mp2'),
    upload('d.mkv', '-preset', 'ultrafast', '-g', 20, '-c:a', 'libmp3lame'),
    upload('e.mkv', '-c:v', 'libvpx-vp9', '-deadline', 'realtime', '-c:a', 'libopus'),
    upload('f.mkv', '-c:v', 'libaom-av1', '-cpu-used', 8, '-usage', 'realtime', '-c:a', 'flac'),
  ];
  for (const [i, source] of sources.entries()) await mux([source], file(`${i}.mp4`));
  // Three sets of parameters: each clip's, and that of the frames which are encoded beside the cuts.
  const halves = [
    { source: sources[2], start: 100, end: 1400 },
    { source: sources[3], start: 1300 },
  ];
  await concat(halves, file('6.mp4'), { mismatch: 'encode' });

  fs.writeFileSync(file('a.html'), '<video preload="auto"></video>');
  const video = (await open(`file://${file('a.html')}`)).locator('video');
  for (let i = 0; i <= sources.length; i++) {
    const seen = [];
    const heard = await video.evaluate(async (element, src) => {
      Object.assign(element, { src, muted: true, playbackRate: 16 });
      const ended = new Promise((resolve) => (element.onended = element.onerror = resolve));
      await element.play();
      await ended;
      return element.error?.message ?? element.webkitAudioDecodedByteCount > 0;
    }, `${i}.mp4`);
    for (const time of [0.5, 1.5, 2.5]) {
      await video.evaluate((element, to) => void (element.currentTime = to), time);
      seen.push(nameOf((await shownBy(video, [[32, 24]]))[0]));
    }
    expect([i, heard, ...seen]).toEqual([i, true, 'RED', 'GREEN', 'BLUE']);
  }
});

describe('several qualities', () => {
  const QUALITIES = { map: ['0:v', '0:a', '0:v', '0:a'], 's:v:1': '160x90', 'b:v:0': '600k', 'b:v:1': '200k', g: 30 };
  let server, video;

  beforeEach(async () => {
    // Media Source takes a video for BT.709 unless all of its colour tags are there.
    const tags = ['-colorspace', 'smpte170m', '-color_primaries', 'bt709', '-color_trc', 'iec61966-2-1'];
    make(file('in.mp4'), rgb('320x180'), tone(440, 3), '-preset', 'ultrafast', tags);
    fs.writeFileSync(file('a.html'), '<!doctype html><video preload="auto" muted></video>');
    server = http.createServer(({ url }, response) =>
      fs.readFile(file(decodeURIComponent(url)), (error, bytes) => response.writeHead(error ? 404 : 200).end(bytes)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    video = (await open(`http://127.0.0.1:${server.address().port}/a.html`)).locator('video');
  });
  afterEach(() => server.close().closeAllConnections());

  /** Its width, whether it was heard, and its scenes. */
  async function played() {
    const heard = await video.evaluate(async (element) => {
      element.playbackRate = 16;
      const ended = new Promise((resolve) => (element.onended = element.onerror = resolve));
      await element.play();
      await ended;
      return element.error?.message ?? element.webkitAudioDecodedByteCount > 0;
    });
    const seen = [];
    for (const time of [0.5, 1.5, 2.5]) {
      await video.evaluate((element, to) => void (element.currentTime = to), time);
      seen.push(nameOf((await shownBy(video, [[32, 24]]))[0]));
    }
    return [await video.evaluate((element) => element.videoWidth), heard, ...seen];
  }

  test.each(['mpegts', 'fmp4'])('of HLS in %s play from the master playlist, and each by itself', async (type) => {
    const encoding = {
      ...QUALITIES,
      hls_time: 1,
      hls_playlist_type: 'vod',
      hls_segment_type: type,
      var_stream_map: 'v:0,a:0,name:high v:1,a:1,name:low',
      master_pl_name: 'master.m3u8',
    };
    await mux([file('in.mp4')], file('show/%v/index.m3u8'), { encoding });
    for (const [playlist, width] of [
      ['master.m3u8', expect.any(Number)],
      ['high/index.m3u8', 320],
      ['low/index.m3u8', 160],
    ]) {
      await video.evaluate((element, src) => void (element.src = src), `show/${playlist}`);
      expect([playlist, ...(await played())]).toEqual([playlist, width, true, 'RED', 'GREEN', 'BLUE']);
    }
  });

  test('of DASH play through Media Source, as the manifest describes them', async () => {
    const encoding = { ...QUALITIES, seg_duration: 1, adaptation_sets: 'id=0,streams=v id=1,streams=a' };
    await mux([file('in.mp4')], file('show/a.mpd'), { encoding });
    for (const width of [320, 160]) {
      await video.evaluate(async (element, wanted) => {
        const manifest = new DOMParser().parseFromString(await (await fetch('show/a.mpd')).text(), 'text/xml');
        const chosen = [`[width="${wanted}"]`, '[audioSamplingRate]'].map((which) =>
          manifest.querySelector(`Representation${which}`),
        );
        const source = new MediaSource();
        element.src = URL.createObjectURL(source);
        await new Promise((resolve) => (source.onsourceopen = resolve));
        const buffers = chosen.map((one) =>
          source.addSourceBuffer(`${one.getAttribute('mimeType')}; codecs="${one.getAttribute('codecs')}"`),
        );
        for (const [i, one] of chosen.entries()) {
          const template = one.querySelector('SegmentTemplate');
          const count = [...one.querySelectorAll('S')].reduce((sum, run) => sum + 1 + +run.getAttribute('r'), 0);
          const numbered = (_, n) => template.getAttribute('media').replace('$Number%05d$', `${n + 1}`.padStart(5, 0));
          for (const name of [template.getAttribute('initialization'), ...Array.from({ length: count }, numbered)]) {
            const response = await fetch(`show/${name.replace('$RepresentationID$', one.id)}`);
            buffers[i].appendBuffer(await response.arrayBuffer());
            await new Promise((resolve) => (buffers[i].onupdateend = resolve));
          }
        }
        source.endOfStream();
      }, width);
      expect(await played()).toEqual([width, true, 'RED', 'GREEN', 'BLUE']);
    }
  });
});
