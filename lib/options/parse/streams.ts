// ffmpeg's stream specifiers, such as v, a:1, 2 and m:language:eng.
import type { Pairs, StreamType } from '../types';
import { badValue, type Option } from './option-map';

export interface Stream {
  type: StreamType;
  metadata: Pairs;
  disposition: number;
}

const TYPES = new Map<string, StreamType>(
  Object.entries({ v: 'video', V: 'video', a: 'audio', s: 'subtitle', d: 'data', t: 'attachment' } as const),
);
/** libavformat's flags, from the lowest bit on. */
const DISPOSITIONS =
  `default dub original comment lyrics karaoke forced hearing_impaired visual_impaired clean_effects attached_pic
  timed_thumbnails non_diegetic - - - captions descriptions metadata dependent still_image`.split(/\s+/);

export const DEFAULT = 1;
export const FORCED = 1 << DISPOSITIONS.indexOf('forced');
export const COVER = 1 << DISPOSITIONS.indexOf('attached_pic');
export const isCover = ({ disposition }: Stream): boolean => (disposition & COVER) !== 0;

/** `+forced` and `-default` change the flags that there are, and anything else replaces them. */
export function dispositionOf(option: Option, before: number): number {
  let flags = /^[+-]/.test(option.value) ? before : 0;
  for (const [, sign, name = ''] of option.value.matchAll(/([+-]?)([^+-]+)/g)) {
    if (name === '0' || name === 'none') continue;
    if (!DISPOSITIONS.includes(name)) throw badValue(option, 'expected 0, default, forced, attached_pic or the like');
    const flag = 1 << DISPOSITIONS.indexOf(name);
    flags = sign === '-' ? flags & ~flag : flags | flag;
  }
  return flags;
}

/** The streams that a specifier names, in their order. `option` is what to blame for a bad one. */
export function matching<T extends Stream>(streams: readonly T[], specifier: string, option: Option): T[] {
  if (specifier === '') return [...streams];
  const [first = '', ...rest] = specifier.split(':');
  if (/^\d+$/.test(specifier)) return streams.slice(Number(first), Number(first) + 1);
  if (first === 'm' && rest.length > 0) {
    const [name = '', ...text] = rest;
    const fits = ([key, value]: [string, string]) =>
      key.toLowerCase() === name.toLowerCase() && (text.length === 0 || value === text.join(':'));
    return streams.filter(({ metadata }) => metadata.some(fits));
  }
  const flags = first === 'disp' ? dispositionOf({ ...option, value: rest.shift() ?? '' }, 0) : undefined;
  if (flags === undefined && !TYPES.has(first))
    throw badValue(option, `${specifier} is no stream specifier: expected one such as v, a:1 or m:language:eng`);
  const fits = (stream: T) =>
    flags === undefined
      ? stream.type === TYPES.get(first) && !(first === 'V' && isCover(stream))
      : (stream.disposition & flags) === flags;
  return matching(streams.filter(fits), rest.join(':'), option);
}
