// A writer's option `audio`, and the samples that `writeAudio` gets.
import { isFloat32Array, isInt16Array } from 'node:util/types';
import { expected, FramereelError } from '../errors';
import { viewOf } from '../io/bytes';
import { isSource, readInput, type CheckedInput, type Source } from '../io/inputs';

/** Times are milliseconds. `start` and `end` cut the source, and `offset` is where in the video it begins. */
export type Audio =
  | Source
  | { source: Source; start?: number; end?: number; offset?: number; loop?: boolean }
  | { sampleRate: number; channels: number };

type CheckedAudio = (CheckedInput & { kind: 'source' }) | { kind: 'samples'; sampleRate: number; channels: number };

const MAX_HELD_BYTES = 256 * 1024 * 1024;

export function checkWhole(value: unknown, least: number, most: number, name: string): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  throw expected(`a whole number from ${least} to ${most} for ${name}`, value);
}

export const checkSampleRate = (value: unknown): number => checkWhole(value, 1000, 768_000, "the audio's sampleRate");
export const checkChannels = (value: unknown): number => checkWhole(value, 1, 8, "the audio's channels");

export function readAudio(audio: Audio | undefined): CheckedAudio | undefined {
  if (audio === undefined) return undefined;
  if (isSource(audio) || 'source' in audio)
    return { ...readInput(audio, 'the audio', ['offset', 'loop']), kind: 'source' };
  return { kind: 'samples', sampleRate: checkSampleRate(audio.sampleRate), channels: checkChannels(audio.channels) };
}

export function readSamples(samples: unknown, channels: number): { kind: 'float' | 'int16'; bytes: Uint8Array } {
  if (!isFloat32Array(samples) && !isInt16Array(samples))
    throw expected('a Float32Array or an Int16Array of interleaved samples', samples);
  if (samples.length % channels !== 0)
    throw new FramereelError('INVALID_ARGUMENT', `${samples.length} samples do not divide into ${channels} channels`);
  if (samples.byteLength > MAX_HELD_BYTES)
    throw new FramereelError('LIMIT_EXCEEDED', 'One call takes 256 MiB of samples at most: write them in parts');
  return { kind: isFloat32Array(samples) ? 'float' : 'int16', bytes: viewOf(samples) };
}

/** Audio that comes before the first picture, whose timestamp is the start of the video. */
export class HeldAudio<T> {
  private items: (T & { bytes: Uint8Array })[] = [];
  private bytes = 0;

  get length(): number {
    return this.items.length;
  }

  hold(bytes: Uint8Array, item: T): void {
    if (this.bytes + bytes.length > MAX_HELD_BYTES)
      throw new FramereelError('LIMIT_EXCEEDED', '256 MiB of audio came before the first picture: write that first');
    this.bytes += bytes.length;
    this.items.push({ ...item, bytes: new Uint8Array(bytes) });
  }

  take(): (T & { bytes: Uint8Array })[] {
    this.bytes = 0;
    return this.items.splice(0);
  }
}
