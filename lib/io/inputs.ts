// What an input may be.
import { existsSync } from 'node:fs';
import { pipeline, Readable, Writable } from 'node:stream';
import { debug } from '../debug';
import { expected, FramereelError, messageOf, quote } from '../errors';
import type { Placing } from '../options/plan/mux-plan';
import { isBytes, viewOf, type Bytes } from './bytes';
import { isUrl, localPath } from './paths';
import { headerFor, type RawAudio } from './raw-audio';
import { unknownKeys } from './unknown-keys';

// By their shapes, since the DOM's types and Node's each declare these, and the DOM's streams are not always iterable.
interface WebReadable {
  readonly locked: boolean;
  getReader(): unknown;
}
export interface BlobLike {
  readonly size: number;
  stream(): WebReadable;
}

/** A local file, its bytes, a Blob, or a stream of Node's, of the web or from a generator. */
export type Source = string | URL | Bytes | BlobLike | NodeJS.ReadableStream | WebReadable | AsyncIterable<Bytes>;
/** `path` may stand for `source`. */
export type Named = { source: Source } | { path: Source };
/** `start` and `end` cut it, in milliseconds. */
export type Input = Source | { source: Source; start?: number; end?: number };

export interface CheckedInput extends Placing {
  salvage: boolean;
  /** What goes before samples that have none. */
  header?: Uint8Array;
  source: string | Uint8Array | BlobLike | AsyncIterable<unknown>;
  /** Which argument it is, for messages. */
  name: string;
  /** About keys that do nothing. */
  notices: string[];
}

const isStream = (value: unknown): value is AsyncIterable<unknown> =>
  typeof (value as Partial<Readable> | null | undefined)?.[Symbol.asyncIterator] === 'function';
export const isBlob = (value: unknown): value is BlobLike =>
  /^\[object (Blob|File)]$/.test(Object.prototype.toString.call(value));

/** Anything but an object counts, so that it is refused as a source. */
export const isSource = (value: unknown): value is Source =>
  typeof value !== 'object' || value === null || [isUrl, isBytes, isBlob, isStream].some((is) => is(value));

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
  if (typeof source === 'string' && /^(https?|rtmps?|rtsp|s3|file):\/\//i.test(source) && !existsSync(source))
    throw new FramereelError(
      'INPUT_UNREADABLE',
      `Cannot read ${quote(source)}: ${name} must be a local file, its bytes or a stream`,
    );
  return localPath(source, `${name}, or its bytes or a stream`);
}

/** `allowed` names what this kind of input may say beyond its cut. */
export function readInput(input: unknown, name: string, allowed: string[] = []): CheckedInput {
  const given = (isSource(input) ? { source: input } : input) as Partial<Placing> & {
    source?: unknown;
    path?: unknown;
    salvage?: unknown;
    raw?: RawAudio;
  };
  const { start = 0, end = Infinity, offset = 0, loop = false, salvage = false } = given;
  for (const [key, time] of Object.entries({ start, end, offset })) {
    const isOpenEnd = key === 'end' && time === Infinity;
    if (!isOpenEnd && !(Number.isFinite(time) && time >= 0))
      throw expected(`milliseconds from 0 on for the ${key} of ${name}`, time);
  }
  if (end <= start) throw expected(`a time after its start for the end of ${name}`, end);
  if (typeof loop !== 'boolean') throw expected(`true or false for the loop of ${name}`, loop);
  if (typeof salvage !== 'boolean') throw expected(`true or false for the salvage of ${name}`, salvage);
  const refused = (['offset', 'loop'] as const).find((key) => given[key] && !allowed.includes(key));
  if (refused)
    throw new FramereelError('INVALID_ARGUMENT', `The ${refused} of ${name} is for mux: here it has no meaning`);
  const notices = unknownKeys(given, ['source', 'path', 'start', 'end', ...allowed], name, ['offset', 'loop']);
  return {
    source: checkSource(given.source ?? given.path, name),
    start,
    end,
    offset,
    loop,
    name,
    notices,
    header: given.raw !== undefined && allowed.includes('raw') ? headerFor(given.raw, name) : undefined,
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
