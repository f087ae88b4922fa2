// Reads the keys and values of an `encoding` object as the ffmpeg command reads its arguments.
import { checkObject, expected, FramereelError } from '../errors';
import { didYouMean } from './suggest';
import type { Encoding, Libav, Pairs } from './types';

const ALIASES = new Map(
  Object.entries({
    codec: 'c',
    vcodec: 'c',
    vb: 'b',
    qscale: 'q',
    vf: 'filter',
    filter_complex: 'filter',
    lavfi: 'filter',
    vframes: 'frames',
    vtag: 'tag',
    vsync: 'fps_mode',
    vprofile: 'profile',
  }),
);

/** Options about inputs, audio or the console, which a recording does not have. */
const MEANINGLESS = new Set(
  `i use_wallclock_as_timestamps re thread_queue_size map max_muxing_queue_size shortest sn dn
   loglevel v hide_banner nostdin nostats stats
   an acodec ab ar ac af aq aframes atag sample_fmt channel_layout ch_layout`.split(/\s+/),
);

const THE_VIDEO = /^([vV](:0)?|0)?$/;
const NO_VIDEO = /^[asdt](:\d+)?$/;
const ANOTHER_STREAM = /^([vV]:)?\d+$/;

export interface Word {
  /** As the user spelled it. */
  key: string;
  value: string;
}

export function badValue({ key, value }: Word, remedy: string): FramereelError {
  return new FramereelError('INVALID_OPTION', `Bad value for ${key}=${value}: ${remedy}`);
}

function textOf(key: string, value: unknown): string {
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw expected(`text, a number or true for the option ${key}`, value, 'INVALID_OPTION');
}

export class Words {
  readonly metadata: Pairs = [];
  readonly videoMetadata: Pairs = [];
  readonly notices: string[] = [];
  readonly given: string[] = [];
  private readonly words = new Map<string, Word>();

  constructor(
    encoding: Encoding,
    private readonly libav: Libav,
  ) {
    for (const [key, value] of Object.entries(checkObject(encoding, 'encoding'))) {
      if (value !== undefined && value !== null) this.read(key.trim().replace(/^--?/, ''), value);
    }
  }

  /** Removes the option, so that what is left at the end is libav's. */
  take(name: string): Word | undefined {
    const word = this.words.get(name);
    this.words.delete(name);
    return word;
  }

  takeParsed(name: string, kind: Parameters<Libav['parse']>[0], example: string): [number, number] | undefined {
    const word = this.take(name);
    if (!word) return undefined;
    const [first, second = 1] = this.libav.parse(kind, word.value) ?? [];
    if (first === undefined || !Number.isFinite(first) || first < 0) throw badValue(word, `expected ${example}`);
    return [first, second];
  }

  rest(): [string, Word][] {
    return [...this.words];
  }

  private read(key: string, value: unknown): void {
    const [spelled = '', ...parts] = key.split(':');
    const name = ALIASES.get(spelled) ?? spelled;
    const specifier = parts.join(':');
    if (name === 'metadata') return this.readMetadata(key, specifier, value);
    if (MEANINGLESS.has(name) || NO_VIDEO.test(specifier)) return;
    const word = { key, value: textOf(key, value) };
    // TestCafe's own default names its input.
    if (name === 'f' && word.value === 'image2pipe') return;
    if (name === 'framerate') {
      this.notices.push(`The option framerate describes an input and does nothing here: write r=${word.value}`);
    } else if (THE_VIDEO.test(specifier)) {
      this.words.set(name, word);
      this.given.push(`${key}=${word.value}`);
    } else if (ANOTHER_STREAM.test(specifier)) {
      this.notices.push(`The option ${key} does nothing: there is one video stream, ${spelled}:v`);
    } else {
      const hint = didYouMean(key, [`${spelled}:v`]);
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} has an unknown stream specifier.${hint}`);
    }
  }

  private readMetadata(key: string, specifier: string, value: unknown): void {
    const stream = /^s(:(.*))?$/.exec(specifier);
    if (stream && !THE_VIDEO.test(stream[2] ?? '')) return;
    if (!stream && specifier !== '' && specifier !== 'g') {
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} is not supported: use metadata or metadata:s:v`);
    }
    for (const entry of Array.isArray(value) ? (value as unknown[]) : [value]) {
      const text = textOf(key, entry);
      const equals = text.indexOf('=');
      if (equals < 1) throw badValue({ key, value: text }, 'expected name=text, such as title=Checkout');
      (stream ? this.videoMetadata : this.metadata).push([text.slice(0, equals), text.slice(equals + 1)]);
    }
  }
}
