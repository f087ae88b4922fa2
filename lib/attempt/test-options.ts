// The options of a test's video, in any runner. A mistake in one must not cost a run its videos, so it becomes a note.
import { expected, withDefaultInstead } from '../errors';
import { readMotion } from '../live/motion';
import {
  readCaptureKind,
  readSwitch,
  RECORD_KEYS,
  type ContextOptions,
  type RecordOptions,
} from '../live/record-options';
import { didYouMean } from '../options/messages/suggest';
import { readHiding, type Hiding } from '../report/input-log';

export interface TestVideoOptions extends RecordOptions, ContextOptions {
  /** A subtitle track with each action and the failure's message. Default: true. */
  captions?: boolean;
  /** What becomes ••• in captions and the report: all that was typed, or only passwords and the like. Default: typed. */
  hide?: Hiding;
  /** Frames a second. The option `r` in `encoding` comes first. Default: 30. */
  fps?: number;
}

export type TestAnnotation = (message: string) => void;

const KEYS = ['captions', 'hide', 'fps', 'follow', ...RECORD_KEYS];

export function noteUnknownKeys(options: object, known: readonly string[], name: string, note: TestAnnotation): void {
  for (const key of Object.keys(options).filter((given) => !known.includes(given)))
    note(`The option ${key} in ${name} is unknown, and does nothing.${didYouMean(key, known)}`);
}

/** Undefined, after a note, when `read` throws. */
export function orDefault<T>(what: string, note: TestAnnotation, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    note(withDefaultInstead(error, what));
    return undefined;
  }
}

/** The option `r` in `encoding` comes first. */
export function atRate(encoding: RecordOptions['encoding'], fps: number | undefined): RecordOptions['encoding'] {
  if (fps === undefined) return encoding;
  if (!(Number.isFinite(fps) && fps > 0)) throw expected('a number above 0 for fps', fps);
  if (typeof encoding === 'string') return `-r ${fps} ${encoding}`;
  return Array.isArray(encoding) ? ['-r', fps, ...(encoding as string[])] : { r: fps, ...(encoding as object) };
}

/** `ownKeys` are those that the runner adds. */
export function readTestOptions<Options extends TestVideoOptions>(
  options: Options,
  { name, ownKeys }: { name: string; ownKeys: readonly string[] },
  note: TestAnnotation,
): Options & { hide: Hiding } {
  noteUnknownKeys(options, [...ownKeys, ...KEYS], name, note);
  const read = { ...options, hide: readHiding(options.hide, note) };
  if (options.capture !== undefined) read.capture = orDefault('capture', note, () => readCaptureKind(options.capture));
  if (options.motion !== undefined) read.motion = orDefault('motion', note, () => readMotion(options.motion));
  for (const key of ['marks', 'pageAudio', 'follow'] as const)
    if (options[key] !== undefined) read[key] = orDefault(key, note, () => readSwitch(options[key], key));
  if (options.fps !== undefined)
    read.encoding = orDefault('rate', note, () => atRate(options.encoding, options.fps)) ?? options.encoding;
  return read;
}
