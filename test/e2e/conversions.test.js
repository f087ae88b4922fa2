// What jobs make of uploads, in Chromium.
const fs = require('node:fs');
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
