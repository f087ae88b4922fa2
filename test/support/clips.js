// Clips that ffmpeg makes, and what it hears and sees in ours.
const { ffmpeg, colours, packets } = require('./reader');

const RGB = ['0xdc141e', '0x00c800', '0x1428dc'];
const lavfi = (graph) => ['-f', 'lavfi', '-i', graph];

/** One second each of red, green and blue. */
const rgb = (size = '64x48', rate = 30) =>
  lavfi(`${RGB.map((colour, i) => `color=${colour}:s=${size}:r=${rate}:d=1[${i}c]`).join(';')};[0c][1c][2c]concat=3`);
/** Frame n has the grey that `numbers` reads as n. */
const counting = (seconds, size = '64x48') =>
  lavfi(`color=s=${size}:r=30:d=${seconds},format=gray,geq=10+10*mod(N\\,24),format=rgb24,format=yuv420p`);
/** Black with a white flash, and silence with a tone, both from 0.2 to 0.3 s of each period. */
const flashes = (seconds, period = 1) =>
  lavfi(`color=s=32x32:r=30:d=${seconds},drawbox=c=white:t=fill:enable='between(mod(t,${period}),0.199,0.299)'`);
const beeps = (seconds, rate = 44100, period = 1) =>
  lavfi(`aevalsrc='if(between(mod(t,${period}),0.2,0.3),0.8*sin(6000*t))':s=${rate}:d=${seconds}`);
const tone = (frequency, seconds, rate = 44100) => lavfi(`sine=${frequency}:r=${rate}:d=${seconds},volume=4`);

function make(path, ...args) {
  ffmpeg([...args.flat(), path]);
  return path;
}

const RATE = 8000;

/**
 * Mono samples from -1 to 1, back to back as a player that ignores timestamps gives them, and the time of the first
 * on the file's clock.
 */
function listen(file, track = 0) {
  const args = ['-copyts', '-i', file, '-map', `0:a:${track}`, '-ac', 1, '-ar', RATE];
  const samples = new Float32Array(
    new Uint8Array(ffmpeg([...args, '-af', 'asetpts=N/SR/TB', '-f', 'f32le', '-'])).buffer,
  );
  const first = /^0,\s*-?\d+,\s*(-?\d+)/m.exec(ffmpeg([...args, '-frames:a', 1, '-f', 'framecrc', '-']));
  return { samples, start: (first[1] * 1000) / RATE, length: (samples.length * 1000) / RATE };
}

/** The milliseconds, from the first picture on, at which sound sets in after a silence. */
function onsets(file, hasVideo = true) {
  const { samples, start } = listen(file);
  const origin = hasVideo ? Math.max(0, packets(file)[0].time) : start;
  const found = [];
  for (let i = 0, loudAt = -Infinity; i < samples.length; i++) {
    if (Math.abs(samples[i]) < 0.2) continue;
    if (i - loudAt > RATE / 20) found.push((i * 1000) / RATE + start - origin);
    loudAt = i;
  }
  return found;
}

/** The same for white frames. */
function flashTimes(file) {
  const times = packets(file).map(({ time }) => time);
  const names = colours(file);
  return names.flatMap((name, i) => (name === 'WHITE' && names[i - 1] !== 'WHITE' ? times[i] - times[0] : []));
}

/** Each has a time within `tolerance` of the expected one, and there are no others. */
function expectTimes(found, expected, tolerance = 25) {
  expect(found.map((time, i) => (Math.abs(time - expected[i]) <= tolerance ? expected[i] : time))).toEqual(expected);
}

/** The loudness and the pitch, by zero crossings, between two times. */
function heard({ samples }, from, to) {
  const part = samples.subarray((from * RATE) / 1000, (to * RATE) / 1000);
  const level = Math.sqrt(part.reduce((sum, sample) => sum + sample * sample, 0) / part.length);
  const crossings = part.filter((sample, i) => i > 0 && sample >= 0 && part[i - 1] < 0).length;
  return { level, pitch: level < 0.01 ? 0 : Math.round((crossings * 1000) / (to - from) / 20) * 20 };
}

module.exports = { beeps, counting, expectTimes, flashTimes, flashes, heard, lavfi, listen, make, onsets, rgb, tone };
