// Reads an `encoding` as the ffmpeg command reads its arguments.
import { describeValue, expected, FramereelError } from '../errors';
import { readArguments, unquote } from './arguments';
import { withoutInputs } from './inputs';
import { didYouMean } from './suggest';
import type { Encoding, EncodingArguments, Libav, Pairs } from './types';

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

/** These change nothing in the file that ffmpeg writes from frames. */
const HARMLESS = new Set(
  `use_wallclock_as_timestamps re thread_queue_size max_muxing_queue_size sn dn
   loglevel v hide_banner nostdin nostats stats`.split(/\s+/),
);
/** Harmless while there is no sound. */
const SOUND = new Set('shortest an acodec ab ar ac af aq aframes atag sample_fmt channel_layout ch_layout'.split(' '));
/** In these `true` is a value left out, not a switch. */
const NUMBERS = new Set('crf qp q b g r framerate t to ss frames fs'.split(' '));

const THE_VIDEO = /^([vV](:0)?|0)?$/;
const MAPS_THE_VIDEO = /^(0(:[vV])?(:0)?|[vV](:0)?|\[[^\]]*\]|-\d+:[asdt].*|.*\?)$/;
const NO_VIDEO = /^[asdt](:\d+)?$/;
const ANOTHER_STREAM = /^([vV]:)?\d+$/;

/** TestCafe's default filter, which the fast path does by trimming. */
export const MAKE_EVEN = 'scale=trunc(iw/2)*2:trunc(ih/2)*2';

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
  /** `f: image2pipe` was given. It names an input, as in TestCafe's own defaults. */
  piped = false;
  private readonly words = new Map<string, Word>();

  constructor(
    encoding: Encoding | EncodingArguments,
    private readonly libav: Libav,
  ) {
    for (const { key, value } of withoutInputs(readArguments(encoding), this.notices)) this.read(key, value);
  }

  /** Removes the option, so that what is left at the end is libav's. */
  take(name: string): Word | undefined {
    const word = this.words.get(name);
    this.words.delete(name);
    return word;
  }

  peek(name: string): Word | undefined {
    return this.words.get(name);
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
    if (name === 'map') return this.readMap(value);
    if (HARMLESS.has(name) || SOUND.has(name) || NO_VIDEO.test(specifier)) return;
    const word = { key, value: unquote(textOf(key, value)) };
    if (value === true && NUMBERS.has(name))
      this.notices.push(`The option ${key} has no value, which counts as 1: write a number`);
    if (name === 'f' && word.value === 'image2pipe') {
      this.piped = true;
    } else if (THE_VIDEO.test(specifier)) {
      this.set(name, word);
    } else if (ANOTHER_STREAM.test(specifier)) {
      this.notices.push(`The option ${key} does nothing: there is one video stream, ${spelled}:v`);
    } else {
      const hint = didYouMean(key, [`${spelled}:v`]);
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} has an unknown stream specifier.${hint}`);
    }
  }

  /** As in ffmpeg the last of a name counts, except that flags with a sign add up. */
  private set(name: string, word: Word): void {
    const earlier = this.words.get(name)?.value;
    this.given.push(`${word.key}=${word.value}`);
    if (name === 'filter' && earlier && earlier !== word.value && earlier !== MAKE_EVEN) {
      this.notices.push(
        `The option ${word.key} replaces the filter ${earlier}: for both, write vf: '${earlier},${word.value}'`,
      );
    }
    const adds = earlier !== undefined && /flags2?$/.test(name) && /^[+-]/.test(word.value);
    this.words.set(name, adds ? { ...word, value: earlier + word.value } : word);
  }

  private readMap(value: unknown): void {
    const map = typeof value === 'string' ? unquote(value) : describeValue(value);
    if (MAPS_THE_VIDEO.test(map)) return;
    this.notices.push(
      `The option map=${map} does nothing: a writer has its frames and its option audio; use mux to pick streams`,
    );
  }

  private readMetadata(key: string, specifier: string, value: unknown): void {
    const stream = /^s(:(.*))?$/.exec(specifier);
    if (stream && !THE_VIDEO.test(stream[2] ?? '')) {
      if (!NO_VIDEO.test(stream[2] ?? ''))
        this.notices.push(`The option ${key} does nothing: there is one video stream, metadata:s:v`);
      return;
    }
    if (!stream && specifier !== '' && specifier !== 'g') {
      throw new FramereelError('UNKNOWN_OPTION', `The option ${key} is not supported: use metadata or metadata:s:v`);
    }
    const text = unquote(textOf(key, value));
    const equals = text.indexOf('=');
    if (equals < 1) throw badValue({ key, value: text }, 'expected name=text, such as title=Checkout');
    (stream ? this.videoMetadata : this.metadata).push([text.slice(0, equals), text.slice(equals + 1)]);
  }
}
