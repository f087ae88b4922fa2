import { checkObject, expected } from '../errors';
import type { SourceReading } from '../options/types';

const FORMATS = [
  ...(['u8', 's8', 'alaw', 'mulaw', 's16le', 's24le', 's32le', 'f32le', 'f64le'] as const),
  ...(['s16be', 's24be', 's32be', 'f32be', 'f64be'] as const),
];

/** Interleaved samples with no header. */
export interface RawAudio {
  format: (typeof FORMATS)[number];
  sampleRate: number;
  channels: number;
}

export function readRawAudio(raw: RawAudio, name: string): SourceReading {
  const { format, sampleRate, channels } = checkObject(raw, `the raw of ${name}`);
  if (!FORMATS.includes(format)) throw expected(`one of ${FORMATS.join(', ')} for the raw format of ${name}`, format);
  if (!(Number.isInteger(sampleRate) && sampleRate >= 1000 && sampleRate <= 768_000))
    throw expected(`a rate from 1000 to 768000 for the raw sampleRate of ${name}`, sampleRate);
  if (!(Number.isInteger(channels) && channels >= 1 && channels <= 8))
    throw expected(`a number from 1 to 8 for the raw channels of ${name}`, channels);
  return {
    demuxer: format,
    demuxerOptions: Object.entries({ sample_rate: String(sampleRate), ch_layout: `${channels}c` }),
  };
}
