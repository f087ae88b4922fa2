const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { VideoWriter, capabilities, probe } = require('../..');
const { beeps, expectTimes, flashTimes, heard, listen, make, onsets, tone } = require('../support/clips');
const { failure, until, useFolder } = require('../support/files');
const { BLACK, RED, WHITE, png } = require('../support/images');
const { ffmpeg, inspect } = require('../support/reader');
const { range, record } = require('../support/record');

const file = useFolder();
/** Before FFmpeg 6, each pass through WebM moves Opus by its run-up, so only the promised 25 ms hold. */
const closely = (tolerance) => (parseInt(capabilities().versions.libavformat) < 60 ? 25 : tolerance);
const still = (target, endTimestamp, options) => record(target, [[png(RED), 0]], { endTimestamp, ...options });
const soundOf = (path) => inspect(path).streams.find((stream) => stream.codec_type === 'audio');

describe('an audio source', () => {
  test.each([
    ['a.mp4', 'mp3', 'aac'],
    ['a.mov', 'wav', 'aac'],
    ['a.mkv', 'flac', 'aac'],
    ['a.webm', 'm4a', 'opus'],
    ['a.ts', 'ogg', 'aac'],
    ['a.mp4', 'opus', 'aac'],
  ])('in %s, from .%s, is in step and ends with the pictures', async (name, extension, codec) => {
    const audio = make(file(`song.${extension}`), beeps(5));
    await still(file(name), 2500, { audio });
    expect(soundOf(file(name)).codec_name).toBe(codec);
    expectTimes(onsets(file(name)), [200, 1200, 2200], closely(8));
    expect(Math.abs(listen(file(name)).length - 2500)).toBeLessThan(50);
    expect(await probe(file(name))).toMatchObject({
      duration: expect.closeTo(2500, -0.5),
      audio: [{ codec, channels: 1 }],
    });
  });

  test.each([
    [{}, {}, [200, 1200]],
    [{ start: 1000, offset: 500 }, {}, [700]],
    [{ end: 500, loop: true, offset: 1000 }, {}, [1200, 1700, 2200, 2700, 3200, 3700]],
    [{ loop: true }, { ss: 0.5 }, [700, 1700, 2700]],
    [{}, { af: 'adelay=300' }, [500, 1500]],
    [{ loop: true }, { 'c:a': 'copy' }, [200, 1200, 2200, 3200]],
    [{ offset: 1500 }, { 'c:a': 'copy' }, [1700, 2700]],
  ])('with %j and %j', async (placing, encoding, expected) => {
    const source = make(file('song.m4a'), beeps(2, 48000));
    const { duration } = await still(file('a.mp4'), 4000, { audio: { source, ...placing }, encoding });
    expectTimes(onsets(file('a.mp4')), expected);
    expect(Math.abs(listen(file('a.mp4')).length - duration)).toBeLessThan(30);
  });

  test('comes from bytes or a stream, and goes to a stream', async () => {
    const path = make(file('song.m4a'), beeps(2));
    await still(file('a.mp4'), 2000, { audio: fs.readFileSync(path) });
    await still(fs.createWriteStream(file('b.mp4')), 2000, { audio: fs.createReadStream(path) });
    for (const name of ['a.mp4', 'b.mp4']) expectTimes(onsets(file(name)), [200, 1200]);
  });

  test('heeds the options of audio', async () => {
    const audio = make(file('song.wav'), tone(440, 1));
    const encoding = {
      acodec: 'libmp3lame',
      'b:a': '48k',
      ar: 22050,
      ac: 2,
      af: 'volume=0.5',
      shortest: true,
      'metadata:s:a': 'language=fra',
    };
    expect(await still(file('a.mp4'), 5000, { audio, encoding })).toMatchObject({ duration: 1000, warnings: [] });
    expect(soundOf(file('a.mp4'))).toMatchObject({
      codec_name: 'mp3',
      sample_rate: '22050',
      channels: 2,
      tags: { language: 'fra' },
    });
    expect(soundOf(file('a.mp4')).bit_rate / 1000).toBeCloseTo(48, -1);
    expect(heard(listen(file('a.mp4')), 200, 700)).toEqual({ pitch: 440, level: expect.closeTo(0.175, 1.5) });
    const sizes = [];
    for (const q of [0, 9])
      sizes.push(
        fs.statSync((await still(file('b.mkv'), 1000, { audio, encoding: { 'c:a': 'libvorbis', 'q:a': q } })).path)
          .size,
      );
    expect(sizes[1]).toBeGreaterThan(sizes[0] * 1.1);
    await still(file('c.mp4'), 1000, { audio, encoding: { an: true } });
    expect((await still(file('d.mp4'), 1000, { encoding })).warnings).toEqual([]);
    expect([soundOf(file('c.mp4')), soundOf(file('d.mp4'))]).toEqual([undefined, undefined]);
  });

  test('that cannot be used fails at open', async () => {
    const song = make(file('song.wav'), tone(440, 1));
    const silent = (await still(file('silent.mp4'), 100)).path;
    for (const [name, options, code, message] of [
      ['a.mp4', { audio: file('none.mp3') }, 'INPUT_UNREADABLE', /none\.mp3/],
      ['a.mp4', { audio: silent }, 'INPUT_UNREADABLE', /holds no sound/],
      ['a.mp4', { audio: Buffer.from('not a song') }, 'INPUT_UNREADABLE', /the audio \(bytes\)/],
      ['a.mp4', { audio: { source: song, start: 5000 } }, 'NO_FRAMES', /./],
      ['a.mp4', { audio: { source: song, offset: -1 } }, 'INVALID_ARGUMENT', /offset/],
      ['a.mp4', { audio: { sampleRate: 48000 } }, 'INVALID_ARGUMENT', /channels/],
      ['a.gif', { audio: song }, 'INVALID_OPTION', /holds no sound/],
      ['a.webm', { audio: song, encoding: { 'c:a': 'aac' } }, 'INVALID_OPTION', /cannot hold aac/],
      ['a.mp4', { audio: song, encoding: { 'c:a': 'libfdk_aac' } }, 'NOT_IN_BUILD', /mean aac/],
      ['a.mp4', { audio: song, encoding: { af: 'volum=2' } }, 'NOT_IN_BUILD', /mean volume/],
      ['a.webm', { audio: song, encoding: { ar: 44100 } }, 'INVALID_OPTION', /ar=44100.*48000/],
    ])
      await expect(VideoWriter.open(file(name), options)).rejects.toEqual(failure(code, message));
    expect(file.list()).toEqual(['silent.mp4', 'song.wav']);
  });
});

describe('writeAudio', () => {
  const RATE = 8000;
  const audio = { sampleRate: RATE, channels: 1 };
  /** The samples between two times of a tone that sounds from 200 to 300 ms of each period. */
  const chunk = (from, count, period = 1000, rate = RATE) =>
    Float32Array.from({ length: count }, (_, i) => {
      const time = (from + (i * 1000) / rate) % period;
      return time >= 200 && time < 300 ? 0.8 * Math.sin(time * 6) : 0;
    });

  test.each(['a.mp4', 'a.webm', 'a.mkv'])(
    'in %s is in step, in whichever order sound and pictures come',
    async (name) => {
      for (const order of ['sound first', 'pictures first']) {
        const writer = await VideoWriter.open(file(name), { audio });
        const pictures = async () => {
          for (const time of [0, 1000, 2000].flatMap((second) => [second, second + 200, second + 300]))
            await writer.write(png(time % 1000 === 200 ? WHITE : BLACK), { timestamp: 5000 + time });
        };
        if (order === 'pictures first') await pictures();
        // Until the partial file has a header, which then cannot wait for the sound.
        if (order === 'pictures first')
          await until(() =>
            probe(file(name.replace('.', '.partial.'))).then(
              () => true,
              () => false,
            ),
          );
        // It begins before the first frame, has a gap, and goes on past the end.
        for (const from of range(40)
          .map((i) => i * 100 - 500)
          .filter((time) => time < 500 || time >= 1100))
          await writer.writeAudio(chunk(from + 1000, RATE / 10), { timestamp: 5000 + from });
        if (order === 'sound first') await pictures();
        await writer.close({ endTimestamp: 8000 });
        expect(flashTimes(file(name)).map(Math.round)).toEqual([200, 1200, 2200]);
        expectTimes(onsets(file(name)), [200, 1200, 2200], closely(12));
        expect((await probe(file(name))).duration).toBe(3000);
      }
    },
  );

  test('keeps every sample of both kinds, and follows them with silence', async () => {
    const writer = await VideoWriter.open(file('a.mkv'), {
      audio: { sampleRate: RATE, channels: 2 },
      encoding: { 'c:a': 'pcm_s16le' },
    });
    const samples = Int16Array.from({ length: 3000 }, (_, i) => i * 17 - 20_000);
    await writer.writeAudio(samples.subarray(0, 1000));
    await writer.write(png(RED), { timestamp: 0 });
    await writer.writeAudio(
      Float32Array.from(samples.subarray(1000), (sample) => sample / 32768),
      { timestamp: 62.5 },
    );
    await writer.close({ endTimestamp: 1000 });
    const bytes = ffmpeg(['-i', file('a.mkv'), '-f', 's16le', '-']);
    expect(bytes.equals(Buffer.concat([Buffer.from(samples.buffer)], RATE * 4))).toBe(true);
  });

  test.each([1.003, 0.997])('follows an unsteady clock at %f of its rate for an hour, with no jump', async (speed) => {
    const writer = await VideoWriter.open(file('a.mkv'), { audio, encoding: { fps_mode: 'vfr', 'c:a': 'pcm_s16le' } });
    await writer.write(png(RED), { timestamp: 0 });
    const [period, step, hum] = [1_800_000, 200 / speed, 0.05];
    for (let i = 0, seed = 1; i * step < 3_601_000; i++) {
      const loud = (i * step + step) % period < 600;
      const samples = loud ? chunk(i * step, RATE / 5, period, RATE * speed) : new Float32Array(RATE / 5);
      const jitter = i && ((seed = (seed * 48271) % 2147483647) % 17) - 8;
      await writer.writeAudio(
        samples.map((sample) => sample + hum),
        { timestamp: i * step + jitter },
      );
    }
    await writer.write(png(BLACK), { timestamp: 1_800_000 });
    await writer.close({ endTimestamp: 3_601_000 });
    expectTimes(onsets(file('a.mkv')), [200, 1_800_200, 3_600_200], 15);
    // Silence put in anywhere would show as a hole in the hum.
    expect(
      listen(file('a.mkv'))
        .samples.subarray(RATE, RATE * 1799)
        .findIndex((sample) => sample < hum / 2),
    ).toBe(-1);
  });

  test('refuses what is no samples, and the writer goes on', async () => {
    const writer = await VideoWriter.open(file('a.mp4'), { audio: { sampleRate: 48000, channels: 2 } });
    await writer.write(png(RED), { timestamp: 0 });
    await expect(writer.writeAudio(Buffer.alloc(8))).rejects.toEqual(failure('INVALID_ARGUMENT', /Float32Array/));
    await expect(writer.writeAudio(new Int16Array(3))).rejects.toEqual(failure('INVALID_ARGUMENT', /2 channels/));
    await expect(writer.writeAudio(new Int16Array(2), { timestamp: Date.now() })).rejects.toEqual(
      failure('LIMIT_EXCEEDED'),
    );
    await writer.writeAudio(new Float32Array(9600).fill(NaN));
    await writer.close({ endTimestamp: 500 });
    expect(heard(listen(file('a.mp4')), 0, 490).level).toBeLessThan(0.001);
    const mute = await VideoWriter.open(new PassThrough().resume());
    await expect(mute.writeAudio(new Int16Array(2))).rejects.toEqual(failure('INVALID_ARGUMENT', /option audio/));
    await mute.abort();
  });
});
