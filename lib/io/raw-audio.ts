// Samples with no header get one that leaves their length open, and are then read like any other source.
import { checkObject, expected } from '../errors';

/** The container that holds each format, its number there, and the bytes of a sample. */
const FORMATS = {
  u8: ['wav', 1, 1],
  s16le: ['wav', 1, 2],
  s24le: ['wav', 1, 3],
  s32le: ['wav', 1, 4],
  f32le: ['wav', 3, 4],
  f64le: ['wav', 3, 8],
  alaw: ['wav', 6, 1],
  mulaw: ['wav', 7, 1],
  s8: ['au', 2, 1],
  s16be: ['au', 3, 2],
  s24be: ['au', 4, 3],
  s32be: ['au', 5, 4],
  f32be: ['au', 6, 4],
  f64be: ['au', 7, 8],
} as const;
const UNKNOWN_LENGTH = 0xffffffff;

/** Interleaved samples with no header. */
export interface RawAudio {
  format: keyof typeof FORMATS;
  sampleRate: number;
  channels: number;
}

export function headerFor(raw: RawAudio, name: string): Uint8Array {
  const { format, sampleRate, channels } = checkObject(raw, `the raw of ${name}`);
  if (!Object.hasOwn(FORMATS, format))
    throw expected(`one of ${Object.keys(FORMATS).join(', ')} for the raw format of ${name}`, format);
  if (!(Number.isInteger(sampleRate) && sampleRate >= 1000 && sampleRate <= 768_000))
    throw expected(`a rate from 1000 to 768000 for the raw sampleRate of ${name}`, sampleRate);
  if (!(Number.isInteger(channels) && channels >= 1 && channels <= 8))
    throw expected(`a number from 1 to 8 for the raw channels of ${name}`, channels);
  const [container, code, bytes] = FORMATS[format];
  if (container === 'au') {
    const header = Buffer.from('.snd'.padEnd(32, '\0'));
    [header.length, UNKNOWN_LENGTH, code, sampleRate, channels].forEach((n, i) => header.writeUInt32BE(n, 4 + 4 * i));
    return header;
  }
  const header = Buffer.from(`RIFF....WAVEfmt ${'.'.repeat(20)}data....`);
  const block = channels * bytes;
  const fields = [16, code | (channels << 16), sampleRate, sampleRate * block, block | ((8 * bytes) << 16)];
  fields.forEach((field, i) => header.writeUInt32LE(field, 16 + 4 * i));
  for (const at of [4, 40]) header.writeUInt32LE(UNKNOWN_LENGTH, at);
  return header;
}
