// Whether two files show and sound alike, as ffmpeg reads them.
const { heard, listen } = require('./clips');
const { decode, difference, ffprobe } = require('./reader');

function expectAlike(ours, theirs) {
  const [a, b] = [ours, theirs].map((path) => ffprobe(path, '-show_streams').streams);
  const facts = (streams) =>
    streams.map((one) => [one.codec_name, one.width, one.height, one.sample_rate, one.channels]);
  expect(facts(a)).toEqual(facts(b));
  const video = a.find(({ codec_type }) => codec_type === 'video');
  if (video) {
    const [mine, its] = [ours, theirs].map((path) => decode(path, video));
    expect(Math.abs(mine.length - its.length)).toBeLessThanOrEqual(2);
    // Where frames are dropped or doubled, ffmpeg 5.1 is up to two frames off.
    const nearest = (frame, i) =>
      Math.min(...its.slice(Math.max(0, i - 2), i + 3).map(({ data }) => difference(frame.data, data).mean));
    expect(Math.max(...mine.map(nearest))).toBeLessThan(6);
  }
  a.filter(({ codec_type }) => codec_type === 'audio').forEach((_, track) => {
    const [mine, its] = [ours, theirs].map((path) => listen(path, track));
    expect(Math.abs(mine.length - its.length)).toBeLessThan(70);
    for (let time = 100; time + 250 < Math.min(mine.length, its.length); time += 400) {
      const [one, other] = [mine, its].map((sound) => heard(sound, time, time + 200));
      expect([time, Math.abs(one.level - other.level) < 0.03, Math.abs(one.pitch - other.pitch) <= 60]).toEqual([
        time,
        true,
        true,
      ]);
    }
  });
}

module.exports = { expectAlike };
