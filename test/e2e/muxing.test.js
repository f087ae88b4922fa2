// Chromium as the maker of packets and recordings, and as the player of what becomes of them.
const fs = require('node:fs');
const { PacketWriter, concat, mux, probe } = require('../..');
const { shownBy, useChromium } = require('../support/browser');
const { beeps, expectTimes, flashTimes, make, onsets, rgb } = require('../support/clips');
const { useFolder } = require('../support/files');
const { BLUE, GREEN, RED, numberOf, numbered, png } = require('../support/images');
const { inspect, nameOf, packets } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
const open = useChromium();

async function pageWith(html) {
  fs.writeFileSync(file('a.html'), html);
  return open(`file://${file('a.html')}`);
}

/** The length that Chromium shows, and the pixel at each of these seconds. */
async function watched(name, seconds) {
  const video = (await pageWith(`<video src="${name}" preload="auto">`)).locator('video');
  await shownBy(video, []);
  const pixels = [];
  for (const second of seconds) {
    await video.evaluate(
      (element, time) =>
        new Promise((resolve) => Object.assign(element, { onseeked: resolve, currentTime: time })).then(
          () => undefined,
        ),
      second,
    );
    pixels.push(...(await shownBy(video, [[16, 16]])));
  }
  return { length: await video.evaluate((element) => element.duration * 1000), pixels };
}

/** When Chromium's own decoder has the tones begin. */
async function heardByChromium(name) {
  return (await pageWith('')).evaluate(
    async (bytes) => {
      const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(new Uint8Array(bytes).buffer);
      const found = [];
      let loudAt = -Infinity;
      sound.getChannelData(0).forEach((sample, i) => {
        if (Math.abs(sample) < 0.2) return;
        if (i - loudAt > 400) found.push(i / 8);
        loudAt = i;
      });
      return found;
    },
    [...fs.readFileSync(file(name))],
  );
}

test.each([
  ['a.mp4', { fps_mode: 'vfr', preset: 'medium' }],
  ['a.mp4', { fps_mode: 'cfr', r: 10, preset: 'medium' }],
  ['a.webm', { fps_mode: 'vfr' }],
])('%s with %j has its true length in Chromium, and seeks to the right picture', async (name, encoding) => {
  const frames = range(21).map((i) => [png(numbered(i)), Math.floor(i / 7) * 10_000 + (i % 7) * 100]);
  await record(file(name), frames, { encoding, endTimestamp: 30_000 });
  const { length, pixels } = await watched(name, [5, 10.25, 19, 20.05, 29]);
  expect([length, ...pixels.map(numberOf)]).toEqual([expect.closeTo(30_000, -1), 6, 9, 13, 14, 20]);
});

test.each(['mp4', 'mov', 'mkv', 'webm'])('Chromium plays a .%s with sound, cut and joined', async (extension) => {
  const frames = [RED, GREEN, BLUE].map((colour, i) => [png(colour), i * 1000]);
  const audio = make(file('song.wav'), beeps(3));
  const source = (await record(file(`a.${extension}`), frames, { audio, endTimestamp: 3000, encoding: { g: 60 } }))
    .path;
  await concat([{ source, start: 1000 }, source], file(`all.${extension}`));
  const { length, pixels } = await watched(`all.${extension}`, [0.5, 1.5, 2.5, 4.5]);
  expect([length, ...pixels.map(nameOf)]).toEqual([expect.closeTo(5000, -2), 'GREEN', 'BLUE', 'RED', 'BLUE']);
  expectTimes(await heardByChromium(`a.${extension}`), [200, 1200, 2200]);
  expectTimes(await heardByChromium(`all.${extension}`), [200, 1200, 2200, 3200, 4200]);
});

test.each(['m4a', 'mp3', 'ogg', 'opus', 'flac', 'wav'])(
  'Chromium hears an extracted .%s in step',
  async (extension) => {
    await mux([make(file('a.mp4'), rgb(), beeps(2))], file(`a.${extension}`));
    expectTimes(await heardByChromium(`a.${extension}`), [200, 1200]);
  },
);

/** Two seconds with a flash and a tone at 200 and 1200 ms, as WebCodecs encodes them. */
async function encodeInPage(settings) {
  const streams = { video: { chunks: [] }, audio: { chunks: [] } };
  const collect = (stream) => ({
    output(chunk, { decoderConfig } = {}) {
      const bytes = new Uint8Array(chunk.byteLength);
      chunk.copyTo(bytes);
      if (decoderConfig?.description) stream.description = [...new Uint8Array(decoderConfig.description)];
      stream.chunks.push([
        [...bytes],
        { timestamp: chunk.timestamp / 1000, duration: chunk.duration / 1000, key: chunk.type === 'key' },
      ]);
    },
    error: (error) => (stream.error = String(error)),
  });
  const [video, audio] = [new VideoEncoder(collect(streams.video)), new AudioEncoder(collect(streams.audio))];
  video.configure({ width: 160, height: 120, ...settings });
  audio.configure({ codec: 'opus', sampleRate: 48000, numberOfChannels: 1 });
  const pen = new OffscreenCanvas(160, 120).getContext('2d');
  for (let i = 0; i < 40; i++) {
    const [loud, timestamp] = [i % 20 === 4 || i % 20 === 5, 5e6 + i * 50_000];
    pen.fillStyle = loud ? 'white' : 'black';
    pen.fillRect(0, 0, 160, 120);
    const frame = new VideoFrame(pen.canvas, { timestamp, duration: 50_000 });
    video.encode(frame);
    frame.close();
    const data = Float32Array.from({ length: 2400 }, (_, at) => (loud ? 0.8 * Math.sin((at * Math.PI) / 24) : 0));
    audio.encode(
      new AudioData({ format: 'f32', sampleRate: 48000, numberOfChannels: 1, numberOfFrames: 2400, timestamp, data }),
    );
  }
  await Promise.all([video.flush(), audio.flush()]);
  return streams;
}

test.each([
  ['a.mp4', { codec: 'avc1.42001f' }],
  ['a.mkv', { codec: 'avc1.42001f', avc: { format: 'annexb' } }],
  ['a.webm', { codec: 'vp8' }],
  ['a.mp4', { codec: 'vp09.00.10.08' }],
  ['a.webm', { codec: 'av01.0.01M.08' }],
])('%s takes what WebCodecs makes of %j', async (name, settings) => {
  const { video, audio } = await (await pageWith('')).evaluate(encodeInPage, settings);
  const describe = (codec, { description }) => ({ codec, description: description && Buffer.from(description) });
  const writer = await PacketWriter.open(file(name), {
    video: describe(settings.codec, video),
    audio: describe('opus', audio),
  });
  for (const [bytes, timing] of audio.chunks) await writer.writeAudio(Buffer.from(bytes), timing);
  for (const [bytes, timing] of video.chunks) await writer.writeVideo(Buffer.from(bytes), timing);
  expect(await writer.close()).toMatchObject({ width: 160, height: 120, frames: 40, skippedPackets: 0 });
  expectTimes(flashTimes(file(name)), [200, 1200], 1);
  expectTimes(onsets(file(name)), [200, 1200], 10);
  expect((await watched(name, [0.6, 1.25])).pixels.map(nameOf)).toEqual(['BLACK', 'WHITE']);
});

test("MediaRecorder's WebM becomes a file that has a length and seeks", async () => {
  const bytes = await (
    await pageWith('<canvas width="64" height="48">')
  ).evaluate(async () => {
    const canvas = document.querySelector('canvas');
    const pen = canvas.getContext('2d');
    const stream = canvas.captureStream(0);
    const recorder = new MediaRecorder(stream, { mimeType: 'video/webm;codecs=vp8' });
    const parts = [];
    recorder.ondataavailable = ({ data }) => parts.push(data);
    recorder.start(50);
    // Each colour stays until the recorder has put out several parts of it.
    for (const colour of ['#dc141e', '#1428dc']) {
      for (
        const goal = parts.length + 6;
        parts.length < goal;
        await new Promise((resolve) => setTimeout(resolve, 30))
      ) {
        pen.fillStyle = colour;
        pen.fillRect(0, 0, 64, 48);
        stream.getVideoTracks()[0].requestFrame();
      }
    }
    await new Promise((resolve) => Object.assign(recorder, { onstop: resolve }).stop());
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
  });
  fs.writeFileSync(file('raw.webm'), Buffer.from(bytes));
  expect(inspect(file('raw.webm')).duration).toBeNaN();
  const { duration, streams } = await mux([file('raw.webm')], file('a.webm'));
  expect([streams[0].copied, packets(file('a.webm')).length]).toEqual([true, packets(file('raw.webm')).length]);
  expect((await probe(file('a.webm'))).duration).toBeCloseTo(duration, -2);
  const { length, pixels } = await watched('a.webm', [duration / 1000 - 0.002, 0]);
  expect([length, ...pixels.map(nameOf)]).toEqual([expect.closeTo(duration, -1), 'BLUE', 'RED']);
});
