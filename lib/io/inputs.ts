// What an input may be.
import { existsSync } from 'node:fs';
import { pipeline, Readable, Writable } from 'node:stream';
import { debug } from '../debug';
import { expected, FramereelError, messageOf, quote } from '../errors';
import { addon } from '../addon/addon';
import { OptionMap, optionOf } from '../options/parse/option-map';
import { takeSourceOptions } from '../options/parse/source-options';
import type { Placing } from '../options/plan/job-inputs';
import type { SourceReading } from '../options/types';
import { isBytes, viewOf, type Bytes } from './bytes';
import { isUrl, localPath } from './paths';
import { readRawAudio, type RawAudio } from './raw-audio';
import { keysOf, unknownKeys } from './unknown-keys';

// By their shapes, since the DOM's types and Node's each declare these, and the DOM's streams are not always iterable.
interface WebReadable {
  readonly locked: boolean;
  getReader(): unknown;
}
export interface BlobLike {
  readonly size: number;
  stream(): WebReadable;
}

/** Bytes that are fetched by range, as from object storage. `read` gives exactly those that it is asked for. */
export interface RangeSource {
  readonly size: number;
  read(offset: number, length: number, signal: AbortSignal): PromiseLike<Bytes> | Bytes;
}

/** A local file, its bytes, a Blob, a source of ranges, or a stream of Node's, of the web or from a generator. */
export type Source =
  string | URL | Bytes | BlobLike | RangeSource | NodeJS.ReadableStream | WebReadable | AsyncIterable<Bytes>;
/** `path` may stand for `source`. */
export type Named = { source: Source } | { path: Source };
/** `start` and `end` cut it, in milliseconds. */
export type Input = Source | { source: Source; start?: number; end?: number };

export interface CheckedInput extends Placing {
  salvage: boolean;
  /** With 'ifPossible', a stream that cannot be converted as it comes is stored first. */
  live: boolean | 'ifPossible';
  reading: SourceReading;
  source: string | Uint8Array | BlobLike | RangeSource | AsyncIterable<unknown>;
  /** Which argument it is, for messages. */
  name: string;
  /** About keys that do nothing. */
  notices: string[];
}

export const isStream = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as Partial<Readable> | null | undefined)?.[Symbol.asyncIterator] === 'function';
export const isBlob = (value: unknown): value is BlobLike =>
  /^\[object (Blob|File)]$/.test(Object.prototype.toString.call(value));

export const isRangeSource = (value: unknown): value is RangeSource =>
  typeof (value as Partial<RangeSource> | null | undefined)?.read === 'function' && !isStream(value);

/** Anything but an object counts, so that it is refused as a source. */
export const isSource = (value: unknown): value is Source =>
  typeof value !== 'object' ||
  value === null ||
  [isUrl, isBytes, isBlob, isStream, isRangeSource].some((is) => is(value));

/** A web stream or a generator is made a Readable, which an abort can destroy while it waits. */
export function readableOf(source: AsyncIterable<unknown>): Readable {
  if (typeof (source as Partial<Readable>).pipe === 'function') return source as Readable;
  const isWeb = typeof (source as Partial<WebReadable>).getReader === 'function';
  return Readable.from(isWeb ? cancellable(source as ReadableStream<unknown>) : source);
}

/** A web stream's own iterator ends only after the read that is under way, which may be never. */
function cancellable(stream: ReadableStream<unknown>): AsyncIterable<unknown> {
  const reader = stream.getReader();
  const iterator: AsyncIterator<unknown> = {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

function checkSource(source: unknown, name: string): CheckedInput['source'] {
  if (isBytes(source)) return viewOf(source);
  if (isBlob(source) || isStream(source)) return source;
  if (isRangeSource(source)) {
    if (Number.isSafeInteger(source.size) && source.size >= 0) return source;
    throw expected(`a whole number of bytes for the size of ${name}`, source.size);
  }
  if (typeof source === 'string' && /^(https?|rtmps?|rtsp|s3|file):\/\//i.test(source) && !existsSync(source))
    throw new FramereelError(
      'INPUT_UNREADABLE',
      `Cannot read ${quote(source)}: ${name} must be a local file, its bytes or a stream. Fetch it, or give { size, read }`,
    );
  return localPath(source, `${name}, or its bytes or a stream`);
}

/** FFmpeg's options for an input, with its meanings and units. */
export interface SourceKeys {
  /** 'nokey' decodes only the keyframes. */
  skip_frame?: 'none' | 'default' | 'noref' | 'bidir' | 'nointra' | 'nokey';
  noautorotate?: boolean;
  /** Degrees against the clock, in place of the video's own. */
  display_rotation?: number;
  /** What its times are multiplied by. */
  itsscale?: number;
  /** The frame rate that it is taken to have, whatever its times say. */
  r?: number | string;
  /** Seconds from its end, such as -10, in place of `start`. */
  sseof?: number | string;
}
export const SOURCE_KEYS = keysOf<SourceKeys>({
  skip_frame: true,
  noautorotate: true,
  display_rotation: true,
  itsscale: true,
  r: true,
  sseof: true,
});

/** `allowed` names what this kind of input may say beyond its cut. */
export function readInput(input: unknown, name: string, allowed: string[] = []): CheckedInput {
  const given = (isSource(input) ? { source: input } : input) as Partial<Placing> & {
    source?: unknown;
    path?: unknown;
    salvage?: unknown;
    live?: unknown;
    raw?: RawAudio;
  };
  const { start = 0, end = Infinity, offset = 0, loop = false, salvage = false, live = false } = given;
  for (const [key, time] of Object.entries({ start, end, offset })) {
    const isOpenEnd = key === 'end' && time === Infinity;
    if (!isOpenEnd && !(Number.isFinite(time) && time >= 0))
      throw expected(`milliseconds from 0 on for the ${key} of ${name}`, time);
  }
  if (end <= start) throw expected(`a time after its start for the end of ${name}`, end);
  if (typeof loop !== 'boolean') throw expected(`true or false for the loop of ${name}`, loop);
  if (typeof salvage !== 'boolean') throw expected(`true or false for the salvage of ${name}`, salvage);
  if (typeof live !== 'boolean') throw expected(`true or false for the live of ${name}`, live);
  if (live && loop)
    throw new FramereelError('INVALID_ARGUMENT', `A live source cannot loop: leave out one for ${name}`);
  const refused = (['offset', 'loop'] as const).find((key) => given[key] && !allowed.includes(key));
  if (refused)
    throw new FramereelError('INVALID_ARGUMENT', `The ${refused} of ${name} is for mux: here it has no meaning`);
  const notices = unknownKeys(given, ['source', 'path', 'start', 'end', ...allowed], name, ['offset', 'loop']);
  const options = new OptionMap(addon(), notices, 'job');
  for (const [key, value] of Object.entries(given))
    if (SOURCE_KEYS.includes(key) && allowed.includes(key) && value !== undefined)
      options.set(key, optionOf(key, value));
  const { reading, beforeEnd } = takeSourceOptions(options);
  return {
    source: checkSource(given.source ?? given.path, name),
    start,
    end,
    offset,
    loop,
    name,
    notices,
    beforeEnd,
    live: live && allowed.includes('live'),
    reading: { ...reading, ...(given.raw !== undefined && allowed.includes('raw') && readRawAudio(given.raw, name)) },
    salvage: salvage && allowed.includes('salvage'),
  };
}

/** Through `pipeline`, which listens for its errors, and leaves an HTTP request's socket open for the answer. */
function close(stream: AsyncIterable<unknown>): void {
  try {
    const sink = new Writable();
    pipeline(readableOf(stream), sink, () => {});
    sink.destroy();
  } catch (error) {
    debug(`An input's stream stays open, as one that is locked must: ${messageOf(error)}`);
  }
}

/**
 * A call takes its inputs' streams over, even when it is refused before it reads them. Otherwise they would stay open,
 * and an error of theirs would end the process.
 */
export async function closingOnFailure<T>(inputs: unknown, call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    for (const input of [inputs].flat() as ({ source?: unknown; path?: unknown } | undefined)[]) {
      const stream = [input, input?.source, input?.path].find(isStream);
      if (stream) close(stream);
    }
    throw error;
  }
}
