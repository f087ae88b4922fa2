// What an input may be, and making it something that the addon can read at any place.
import { setMaxListeners } from 'node:events';
import { closeSync, existsSync, openSync, rmSync, writeFile } from 'node:fs';
import { stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { debug } from '../debug';
import { coded, expected, FramereelError, messageOf, quote } from '../errors';
import type { Placing } from '../options/plan/mux-plan';
import { addon, type NativeSource } from '../addon/addon';
import { isBytes, viewOf } from './bytes';
import { throwIfAborted } from '../abort';
import { isUrl, localPath, uniqueWord } from './paths';

/** A local file, or its bytes. */
export type Source = string | URL | Uint8Array | Readable;
/** `start` and `end` cut it, in milliseconds. */
export type Input = Source | { source: Source; start?: number; end?: number };

export interface CheckedInput extends Placing {
  source: string | Uint8Array | Readable;
  /** Which argument it is, for messages. */
  name: string;
}

/** Larger bytes go through a file, so that they are not in memory twice. */
const MAX_BYTES_IN_MEMORY = 4 << 20;

const isStream = (value: unknown): value is Readable =>
  typeof (value as Partial<Readable> | null | undefined)?.[Symbol.asyncIterator] === 'function';
export const isSource = (value: unknown): value is Source =>
  typeof value !== 'object' || value === null || isUrl(value) || isBytes(value) || isStream(value);

function checkSource(source: unknown, name: string): CheckedInput['source'] {
  if (isBytes(source)) return viewOf(source);
  if (isStream(source)) return source;
  if (typeof source === 'string' && /^(https?|rtmps?|rtsp|s3|file):\/\//i.test(source) && !existsSync(source))
    throw new FramereelError(
      'INPUT_UNREADABLE',
      `Cannot read ${quote(source)}: ${name} must be a local file, its bytes or a stream`,
    );
  return localPath(source, `${name}, or its bytes or a stream`);
}

/** `allowed` names what this kind of input may say beyond its cut. */
export function readInput(input: unknown, name: string, allowed: ('offset' | 'loop')[] = []): CheckedInput {
  const given = (isSource(input) ? { source: input } : input) as Partial<Placing> & {
    source?: unknown;
    path?: unknown;
  };
  const { start = 0, end = Infinity, offset = 0, loop = false } = given;
  for (const [key, time] of Object.entries({ start, end, offset })) {
    const isOpenEnd = key === 'end' && time === Infinity;
    if (!isOpenEnd && !(Number.isFinite(time) && time >= 0))
      throw expected(`milliseconds from 0 on for the ${key} of ${name}`, time);
  }
  if (end <= start) throw expected(`a time after its start for the end of ${name}`, end);
  if (typeof loop !== 'boolean') throw expected(`true or false for the loop of ${name}`, loop);
  const refused = (['offset', 'loop'] as const).find((key) => given[key] && !allowed.includes(key));
  if (refused)
    throw new FramereelError('INVALID_ARGUMENT', `The ${refused} of ${name} is for mux: here it has no meaning`);
  return { source: checkSource(given.source ?? given.path, name), start, end, offset, loop, name };
}

/** Opening a pipe or a device could wait for ever. */
export async function checkedFile(path: string): Promise<NativeSource> {
  try {
    const file = await stat(path);
    if (!file.isFile())
      throw new Error(file.isDirectory() ? 'it is a folder' : 'it is no regular file; give it as a stream');
    return { path };
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(path)}`);
  }
}

const named = new Set<string>();

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    debug(`A temporary file stays: ${messageOf(error)}`);
  }
  if (named.delete(path) && named.size === 0) process.off('exit', removeAll);
}

function removeAll(): void {
  addon().windDown();
  for (const path of named) remove(path);
}

/** On Linux it has no name from the start, so that not even a kill leaves it behind. */
function temporaryFile(): { fd: number; path: string; release: () => void } {
  const path = join(tmpdir(), `framereel-${uniqueWord()}`);
  const fd = openSync(path, 'wx', 0o600);
  const alias = `/proc/self/fd/${fd}`;
  const anonymous = process.platform === 'linux' && existsSync(alias);
  if (anonymous) remove(path);
  else if (named.add(path).size === 1) process.on('exit', removeAll);
  const release = () => {
    closeSync(fd);
    remove(path);
  };
  return { fd, path: anonymous ? alias : path, release };
}

/** The sources of one call, with the temporary files that they need. */
export class Sources {
  private readonly releases: (() => void)[] = [];

  constructor(private readonly signal: AbortSignal | undefined) {}

  /** Streams are read from this moment on, so that none fails unheard. When one fails, the others are stopped. */
  async open(inputs: Pick<CheckedInput, 'source' | 'name'>[]): Promise<NativeSource[]> {
    const stop = new AbortController();
    const onAbort = () => stop.abort();
    this.signal?.addEventListener('abort', onAbort);
    setMaxListeners(0, stop.signal);
    const opening = new Map<unknown, Promise<NativeSource>>();
    let failure: unknown;
    const all = inputs.map(({ source, name }) => {
      if (!opening.has(source)) opening.set(source, this.openOne(source, name, stop.signal));
      return (opening.get(source) as Promise<NativeSource>).catch((error: unknown) => {
        failure ??= error;
        stop.abort();
        return {};
      });
    });
    const opened = await Promise.all(all);
    this.signal?.removeEventListener('abort', onAbort);
    throwIfAborted(this.signal);
    if (failure) throw coded(failure, 'INTERNAL', 'Cannot open an input');
    return opened;
  }

  readonly release = (): void => {
    for (const release of this.releases.splice(0)) release();
  };

  private async openOne(source: CheckedInput['source'], name: string, signal: AbortSignal): Promise<NativeSource> {
    if (typeof source === 'string') return checkedFile(source);
    const label = `${name} (${isBytes(source) ? 'bytes' : 'a stream'})`;
    if (isBytes(source) && source.length <= MAX_BYTES_IN_MEMORY) return { bytes: source, name: label };
    const unwritable = (error: unknown) =>
      coded(error, 'OUTPUT_FAILED', `Cannot keep ${label} in the temporary folder`);
    let file: ReturnType<typeof temporaryFile> | undefined;
    let writing: Promise<void> | undefined;
    const sink = new Writable({
      objectMode: true,
      highWaterMark: 2,
      write: (chunk: unknown, _, done) => {
        if (!isBytes(chunk)) return done(expected(`bytes from ${label}`, chunk, 'INPUT_UNREADABLE'));
        writing = new Promise<void>((resolve, reject) => {
          if (!file) this.releases.push((file = temporaryFile()).release);
          writeFile(file.fd, viewOf(chunk), (error) => (error ? reject(error) : resolve()));
        }).then(
          () => done(),
          (error) => done(unwritable(error)),
        );
      },
    });
    try {
      // A web stream or a generator is made a Readable, which an abort can destroy while it waits.
      const readable = isBytes(source)
        ? Readable.from([source])
        : typeof source.pipe === 'function'
          ? source
          : Readable.from(source);
      await Promise.race([pipeline(readable, sink, { signal }), aborted(signal)]);
    } catch (error) {
      throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${label}`);
    } finally {
      // The file must not be closed under a write.
      await writing;
    }
    return file ? { path: file.path, name: label } : { bytes: new Uint8Array(), name: label };
  }
}

const aborted = (signal: AbortSignal) =>
  new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(new Error('it was stopped')), { once: true }),
  );
