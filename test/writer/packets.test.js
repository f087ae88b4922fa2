const fs = require('node:fs');
const { PacketWriter, probe, recover } = require('../..');
const { beeps, counting, expectTimes, heard, listen, make, onsets } = require('../support/clips');
const { failure, until, useFolder } = require('../support/files');
const { captions, ffprobe, inspect, numbers, packets } = require('../support/reader');
const { range } = require('../support/record');

const file = useFolder();
const COUNTED = range(36).map((i) => i % 24);
const unhex = (dump = '') =>
  Buffer.from(
    dump
      .trim()
      .split('\n')
      .map((line) => line.slice(10, 50).replaceAll(' ', ''))
      .join(''),
    'hex',
  );

/** A file's packets in decoding order, as its container packs them. */
function packetsOf(path) {
  const read = ffprobe(path, '-show_packets', '-show_streams', '-show_data');
  const first = Math.min(...read.packets.map(({ pts_time }) => pts_time * 1000));
  const origin = read.streams[0].codec_type === 'video' || first > 100 ? first : 0;
  const list = read.packets.map(({ data, pts_time }) => [unhex(data), { timestamp: 7000 + pts_time * 1000 - origin }]);
  return { list, description: read.streams[0].extradata && unhex(read.streams[0].extradata) };
}

const video = (name, ...args) => packetsOf(make(file(name), counting(1.2), ['-g', 12, ...args]));
const X265 = ['-c', 'libx265', '-x265-params', 'log-level=none'];

test.each([
  ['h264', 'in.ts', ['-c', 'libx264'], ['a.mp4', 'a.mkv', 'a.ts']],
  ['avc1.64000a', 'in.mp4', [], ['a.mp4', 'a.ts']],
  ['hevc', 'in.ts', X265, ['a.mp4', 'a.mkv']],
  ['hvc1.1.6.L30.90', 'in.mp4', X265, ['a.mov', 'a.ts']],
  ['vp8', 'in.webm', ['-c', 'libvpx'], ['a.webm']],
  ['vp9', 'in.webm', ['-deadline', 'realtime'], ['a.webm', 'a.mp4']],
  ['av1', 'in.ivf', ['-c', 'libaom-av1', '-cpu-used', 8, '-usage', 'realtime'], ['a.mp4', 'a.webm']],
])('%s as %s packs it goes into a file or a stream', async (codec, name, args, targets) => {
  const { list, description } = video(name, ...args);
  for (const target of [...targets.map((one) => file(one)), fs.createWriteStream(file('streamed'))]) {
    const encoding = codec === 'vp8' ? { f: 'webm' } : {};
    const writer = await PacketWriter.open(target, {
      video: { codec, description: name === 'in.mp4' ? description : undefined },
      encoding,
    });
    for (const packet of list) await writer.writeVideo(...packet);
    expect(await writer.close()).toMatchObject({
      width: 64,
      height: 48,
      frames: 36,
      duration: expect.closeTo(1200, -0.5),
      skippedPackets: 0,
    });
    const path = target.path ?? target;
    expect(numbers(path)).toEqual(COUNTED);
    expectTimes(
      packets(path).map(({ time }, _, [first]) => time - first.time),
      range(36).map((i) => i / 0.03),
      1.5,
    );
  }
});

test.each([
  ['a.mp4', 'in.aac', { codec: 'aac' }],
  ['a.mkv', 'in.m4a', { codec: 'mp4a.40.2', sampleRate: 48000, channels: 1 }],
  ['a.ts', 'in.m4a', { codec: 'aac', description: true }],
  ['a.mp4', 'in.opus', { codec: 'opus' }],
  ['a.mkv', 'in.opus', { codec: 'opus', description: true }],
])('%s takes the sound of %s in step, and fills a gap in it', async (name, from, audio) => {
  const sound = packetsOf(make(file(from), beeps(3, 48000)));
  const writer = await PacketWriter.open(file(name), {
    video: { codec: 'h264' },
    audio: { ...audio, description: audio.description && sound.description },
  });
  for (const packet of video('in.ts', '-c', 'libx264').list) await writer.writeVideo(...packet);
  for (const packet of sound.list.filter(([, { timestamp }]) => timestamp < 7500 || timestamp > 8000))
    await writer.writeAudio(...packet);
  await writer.close({ endTimestamp: 10_000 });
  expectTimes(onsets(file(name)), [200, 1200, 2200]);
  expect(numbers(file(name))).toEqual(COUNTED);
  expect((await probe(file(name))).duration).toBeCloseTo(3000, -2);
});

test('audio alone, in chunks of ADTS with no timestamps', async () => {
  const writer = await PacketWriter.open(file('a.m4a'), { audio: { codec: 'aac' } });
  await writer.writeAudio(fs.readFileSync(make(file('in.aac'), beeps(2))));
  expect((await writer.close()).duration).toBeCloseTo(2020, -1.8);
  expectTimes(onsets(file('a.m4a'), false), [223, 1223], 5);
});

test('packets before the first keyframe are counted and left out, and notes count from it', async () => {
  const { list } = video('in.ts', '-c', 'libx264', '-bf', 0, '-sc_threshold', 0);
  const writer = await PacketWriter.open(file('a.mp4'), {
    video: { codec: 'h264' },
    audio: { codec: 'opus' },
    encoding: { metadata: 'title=Cam' },
  });
  writer.addChapter('Late', { timestamp: 7800 });
  await writer.writeAudio(Buffer.from([0xf8, 0xff, 0xfe]), { timestamp: 7000 });
  for (const [bytes, timing] of list.slice(3)) {
    // A camera may send its headers as a packet of their own.
    const at = bytes.indexOf('00000165', 'hex');
    if (at > 0) await writer.writeVideo(bytes.subarray(0, at), timing);
    await writer.writeVideo(bytes.subarray(Math.max(0, at)), timing);
  }
  writer.addCaption('said', { timestamp: 7500, duration: 200 });
  expect(await writer.close()).toMatchObject({ frames: 24, droppedFrames: 9, skippedPackets: 10 });
  expect(numbers(file('a.mp4'))).toEqual(COUNTED.slice(12));
  expect(inspect(file('a.mp4'))).toMatchObject({
    chapters: { 1: { title: 'Late', start: 400 } },
    format: { tags: { title: 'Cam' } },
  });
  expect(captions(file('a.mp4'))).toEqual([{ text: 'said', start: 100, end: 300 }]);
});

test('the partial file has every packet after a pause, and a bad packet costs nothing', async () => {
  const { list } = video('in.webm', '-deadline', 'realtime');
  const writer = await PacketWriter.open(file('a.webm'), { video: { codec: 'vp9' } });
  for (const packet of list) await writer.writeVideo(...packet);
  await expect(writer.writeVideo(Buffer.from([0, 1, 2]), { timestamp: 9000 })).rejects.toEqual(
    failure('INVALID_PACKET', /not vp9/),
  );
  await expect(writer.writeVideo(list[1][0], { timestamp: 7100 })).rejects.toEqual(
    failure('INVALID_TIMESTAMP', /decoding order/),
  );
  await expect(writer.writeVideo(list[1][0], { timestamp: 9e6 })).rejects.toEqual(
    failure('LIMIT_EXCEEDED', /microseconds/),
  );
  await expect(writer.writeVideo(list[1][0], {})).rejects.toEqual(failure('INVALID_TIMESTAMP'));
  await expect(writer.writeAudio(list[1][0])).rejects.toEqual(failure('INVALID_ARGUMENT', /audio/));
  await until(async () => (await probe(file('a.partial.webm')).catch(() => ({}))).frames === 36);
  fs.copyFileSync(file('a.partial.webm'), file('b.partial.webm'));
  await writer.abort();
  expect(numbers((await recover(file('b.partial.webm'))).path)).toEqual(COUNTED);
  expect(file.list()).toEqual(['b.webm', 'in.webm']);
});

test('what cannot work is refused', async () => {
  const open = (name, options) => PacketWriter.open(file(name), options);
  await expect(open('a.webm', { video: { codec: 'h264' } })).rejects.toEqual(
    failure('INVALID_OPTION', /cannot hold h264/),
  );
  await expect(open('a.mp4', { video: { codec: 'theora' } })).rejects.toEqual(
    failure('INVALID_ARGUMENT', /h264, hevc/),
  );
  await expect(open('a.mp4', {})).rejects.toEqual(failure('INVALID_ARGUMENT'));
  await expect((await open('a.mp4', { video: { codec: 'h264' } })).close()).rejects.toEqual(failure('NO_FRAMES'));
  const headless = await open('a.mp4', { video: { codec: 'h264' } });
  await headless.writeVideo(...video('in.mp4').list[0]);
  await expect(headless.close()).rejects.toEqual(failure('INVALID_PACKET', /description/));
  expect(file.list()).toEqual(['in.mp4']);
});

test.each([
  ['h264', ['-c', 'libx264', '-slices', 3]],
  ['hevc', ['-c', 'libx265', '-x265-params', 'log-level=none:slices=3:ctu=16']],
])('the slices of %s may come one by one, as from RTP', async (codec, args) => {
  const writer = await PacketWriter.open(file('a.mp4'), { video: { codec } });
  let slice;
  for (const [bytes, timing] of video('in.ts', ...args).list) {
    const nals = bytes.toString('latin1').split('\0\0\x01').slice(1);
    expect(nals.length).toBeGreaterThan(3);
    for (const nal of nals) await writer.writeVideo((slice = Buffer.from(`\0\0\x01${nal}`, 'latin1')), timing);
  }
  await expect(writer.writeVideo(slice, { timestamp: 9000 })).rejects.toEqual(failure('INVALID_PACKET', /slice/));
  expect(await writer.close()).toMatchObject({ frames: 36 });
  expect(numbers(file('a.mp4'))).toEqual(COUNTED);
});

test.each([
  ['a.webm', 'vp8', 'in.webm', ['-c', 'libvpx']],
  ['a.mp4', 'avc1.64000a', 'in.ts', ['-c', 'libx264']],
])(
  "%s keeps the colours of WebCodecs' decoder config, and microseconds get a warning",
  async (name, codec, from, args) => {
    const colorSpace = { primaries: 'bt709', transfer: 'iec61966-2-1', matrix: 'bt709', fullRange: false };
    const { list } = video(from, ...args);
    for (const factor of [1, 1000]) {
      const writer = await PacketWriter.open(file(name), {
        video: { codec, codedWidth: 64, codedHeight: 48, colorSpace },
      });
      const warnings = [];
      writer.on('warning', (warning) => warnings.push(warning));
      for (const [bytes, { timestamp }] of list) await writer.writeVideo(bytes, { timestamp: timestamp * factor });
      expect((await writer.close()).duration / factor).toBeCloseTo(1200, -1);
      expect(warnings).toEqual(factor === 1 ? [] : [failure('OPTION_NOTICE', /microseconds/)]);
    }
    expect(inspect(file(name))).toMatchObject({
      color_space: 'bt709',
      color_primaries: 'bt709',
      color_transfer: 'iec61966-2-1',
    });
  },
);

test.each([
  ['a.mp4', 'ulaw', 'aac'],
  ['a.mp4', 'alaw', 'aac'],
  ['a.mkv', 'alaw', 'aac'],
  ['a.mov', 'ulaw', 'pcm_mulaw'],
  ['a.wav', 'ulaw', 'pcm_mulaw'],
  ['a.opus', 'alaw', 'opus'],
])('%s takes %s, as %s', async (name, codec, stored) => {
  const samples = fs.readFileSync(make(file('raw'), beeps(1.4, 8000), ['-f', codec.replace('u', 'mu')]));
  const frames = /wav|opus/.test(name) ? [] : video('in.ts', '-c', 'libx264').list;
  const audio = { codec, sampleRate: 8000, numberOfChannels: 1 };
  const writer = await PacketWriter.open(file(name), { video: frames[0] && { codec: 'h264' }, audio });
  for (const packet of frames) await writer.writeVideo(...packet);
  for (const i of range(70))
    await writer.writeAudio(samples.subarray(i * 160, (i + 1) * 160), { timestamp: 7000 + i * 20 });
  expect((await writer.close()).duration).toBeCloseTo(1400, -2.3);
  expect(inspect(file(name)).streams.at(-1).codec_name).toBe(stored);
  expectTimes(onsets(file(name), frames.length > 0), [200, 1200], 10);
  const read = listen(file(name));
  expect(heard(read, 230 - read.start, 280 - read.start).level).toBeCloseTo(0.565, 1);
});
