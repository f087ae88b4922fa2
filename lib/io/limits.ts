import { checkObject, expected, FramereelError } from '../errors';
import { keysOf } from './unknown-keys';

/** Going past one gives LIMIT_EXCEEDED. All but the last hold for every source by itself. */
export interface Limits {
  /** Default: no limit. */
  bytes?: number;
  /** Of one frame. Default, and the most that can be had: 64 million. */
  pixels?: number;
  /** In milliseconds. Default: no limit. */
  duration?: number;
  /** The longest jump in a source's clock that is filled with silence or held frames. Default: an hour. */
  gap?: number;
  /** Of all that a job writes. Default: no limit. */
  outputBytes?: number;
}

export const LIMIT_KEYS = keysOf<Limits>({ bytes: true, pixels: true, duration: true, gap: true, outputBytes: true });

/** The addon has the defaults, which also hold for a writer's audio. */
export function readLimits(given: Limits = {}): Limits {
  const { bytes, pixels, duration, gap, outputBytes } = checkObject(given, 'limits');
  for (const [key, value] of Object.entries({ bytes, pixels, duration, gap, outputBytes })) {
    if (value !== undefined && !(typeof value === 'number' && value >= 0))
      throw expected(`a number from 0 on for limits.${key}`, value);
  }
  return { bytes, pixels, duration, gap, outputBytes };
}

export function checkBytes(size: number, { bytes = Infinity }: Limits, label: string): void {
  if (size > bytes)
    throw new FramereelError('LIMIT_EXCEEDED', `${label} is larger than limits.bytes, which is ${bytes}`);
}
