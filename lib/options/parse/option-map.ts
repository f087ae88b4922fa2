// Options by their usual names, for whoever acts on them to take.
import { expected, FramereelError } from '../../errors';
import { unquote } from './arguments';
import type { Caller } from '../messages/advice';
import type { Libav } from '../types';

/** TestCafe's default filter, which the fast path does by trimming. */
export const MAKE_EVEN = 'scale=trunc(iw/2)*2:trunc(ih/2)*2';

export interface Option {
  /** As the user spelled it. */
  key: string;
  value: string;
}

/** A second name for an option, and the stream specifier that it stands for. */
const ALIASES = new Map<string, string>(
  Object.entries({
    codec: 'c',
    vcodec: 'c:v',
    acodec: 'c:a',
    scodec: 'c:s',
    vb: 'b:v',
    ab: 'b:a',
    qscale: 'q',
    aq: 'q:a',
    vf: 'filter:v',
    af: 'filter:a',
    lavfi: 'filter_complex',
    vframes: 'frames:v',
    aframes: 'frames:a',
    vtag: 'tag:v',
    atag: 'tag:a',
    vbsf: 'bsf:v',
    absf: 'bsf:a',
    vsync: 'fps_mode',
    vprofile: 'profile:v',
    channel_layout: 'ch_layout',
  }),
);

/** These change nothing in the file that ffmpeg writes. */
export const HARMLESS = new Set(
  `use_wallclock_as_timestamps re thread_queue_size max_muxing_queue_size dn
   loglevel v hide_banner nostdin nostats stats`.split(/\s+/),
);
export const ONLY_FOR_AUDIO = new Set(['ar', 'ac', 'sample_fmt', 'ch_layout', 'async']);

/** `vcodec` is the name `c` with the specifier `v`. */
export function nameAndSpecifier(key: string): { name: string; specifier: string } {
  const [spelled = '', ...parts] = key.split(':');
  const [name = '', implied] = (ALIASES.get(spelled) ?? spelled).split(':');
  const own = parts.join(':');
  return { name, specifier: implied && !own.startsWith(implied) ? [implied, ...parts].join(':') : own };
}

export function badValue({ key, value }: Option, remedy: string): FramereelError {
  return new FramereelError('INVALID_OPTION', `Bad value for ${key}=${value}: ${remedy}`);
}

export function optionOf(key: string, value: unknown): Option {
  if (typeof value === 'boolean') return { key, value: value ? '1' : '0' };
  if (typeof value === 'number' && Number.isFinite(value)) return { key, value: String(value) };
  if (typeof value === 'string' && !value.includes('\0')) return { key, value: unquote(value) };
  throw expected(`text, a number or true for the option ${key}`, value, 'INVALID_OPTION');
}

export function tagOf(option: Option): [name: string, text: string] {
  const equals = option.value.indexOf('=');
  if (equals < 1) throw badValue(option, 'expected name=text, such as title=Checkout');
  return [option.value.slice(0, equals), option.value.slice(equals + 1)];
}

export class OptionMap {
  readonly given: string[] = [];
  private readonly options = new Map<string, Option>();

  constructor(
    readonly libav: Libav,
    readonly notices: string[] = [],
    readonly caller: Caller = 'writer',
  ) {}

  /** As in ffmpeg the last of a name counts, except that flags with a sign add up. */
  set(name: string, option: Option): void {
    const earlier = this.options.get(name)?.value;
    this.given.push(`${option.key}=${option.value}`);
    if (name === 'filter' && earlier && earlier !== option.value && earlier !== MAKE_EVEN) {
      const key = option.key === 'af' ? 'af' : 'vf';
      this.notices.push(
        `The option ${option.key} replaces the filter ${earlier}: for both, write ${key}: '${earlier},${option.value}'`,
      );
    }
    const adds = earlier !== undefined && /flags2?$/.test(name) && /^[+-]/.test(option.value);
    this.options.set(name, adds ? { ...option, value: earlier + option.value } : option);
  }

  /** Removes the option, so that what is left at the end is libav's. */
  take(name: string): Option | undefined {
    const option = this.options.get(name);
    this.options.delete(name);
    return option;
  }

  peek(name: string): Option | undefined {
    return this.options.get(name);
  }

  takeFlag(name: string): boolean {
    return (this.take(name)?.value ?? '0') !== '0';
  }

  takeParsed(name: string, kind: Parameters<Libav['parse']>[0], example: string): [number, number] | undefined {
    const option = this.take(name);
    if (!option) return undefined;
    const [first, second = 1] = this.libav.parse(kind, option.value) ?? [];
    if (first === undefined || !Number.isFinite(first) || first < 0) throw badValue(option, `expected ${example}`);
    return [first, second];
  }

  rest(): [string, Option][] {
    return [...this.options];
  }
}
