// FFmpeg's options that stand before an input, as an input's keys, in `encoding` or in a whole command.
import type { Libav, Pairs, SourceReading } from '../types';
import { takeRate } from '../video/timing';
import { badValue, nameAndSpecifier, type Option, type OptionMap } from './option-map';

export interface SourceOptions {
  reading: SourceReading;
  /** From sseof, in milliseconds. */
  beforeEnd?: number;
}

function numberOf(option: Option, libav: Libav, isValid: (number: number) => boolean, example: string): number {
  const number = libav.parse(option.key.startsWith('sseof') ? 'time' : 'number', option.value)?.[0];
  if (number === undefined || !Number.isFinite(number) || !isValid(number))
    throw badValue(option, `expected ${example}`);
  return number;
}

/** It has only what was given. */
export function takeSourceOptions(options: OptionMap): SourceOptions {
  const { libav } = options;
  const reading: SourceReading = {};
  const forDecoder = ['skip_frame', 'skip_loop_filter', 'lowres'].flatMap((name): Pairs => {
    const option = options.take(name);
    return option ? [[name, option.value]] : [];
  });
  if (forDecoder.length > 0) reading.videoDecoderOptions = forDecoder;
  if ([options.takeFlag('noautorotate'), options.take('autorotate')?.value === '0'].includes(true))
    reading.autorotate = false;
  const turn = options.take('display_rotation');
  // FFmpeg counts it against the clock.
  if (turn)
    reading.rotation =
      (360 - (numberOf(turn, libav, (degrees) => degrees % 90 === 0, 'degrees such as 90') % 360)) % 360;
  const stretch = options.take('itsscale');
  if (stretch) {
    const scale = numberOf(
      stretch,
      libav,
      (factor) => factor >= 0.001 && factor <= 1000,
      'a factor from 0.001 to 1000',
    );
    const { specifier } = nameAndSpecifier(stretch.key);
    if (!specifier.startsWith('a')) reading.videoTimeScale = scale;
    if (!/^[vV0]/.test(specifier)) reading.otherTimeScale = scale;
  }
  const [stated, forced] = [takeRate(options, 'framerate'), takeRate(options)];
  if (stated ?? forced) Object.assign(reading, { rate: forced ?? stated, forcesRate: forced !== undefined });
  const fromEnd = options.take('sseof');
  if (!fromEnd) return { reading };
  return {
    reading,
    beforeEnd: -1000 * numberOf(fromEnd, libav, (seconds) => seconds < 0, 'seconds before the end, such as -10'),
  };
}
