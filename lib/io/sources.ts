// Making an input something that the addon can read at any place.
import { setMaxListeners } from 'node:events';
import { createReadStream, writeFile } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { throwIfAborted } from '../abort';
import { coded, expected, quote } from '../errors';
import type { NativeSource } from '../addon/addon';
import { isBytes, viewOf } from './bytes';
import { isBlob, readableOf, type CheckedInput } from './inputs';
import { checkBytes, type Limits } from './limits';
import { temporaryFile } from './temporary-file';

/** Larger bytes go through a file, so that they are not in memory twice. */
const MAX_BYTES_IN_MEMORY = 4 << 20;
/** libavformat tells a format by the first MiB at most. */
const BYTES_TO_IDENTIFY = 2 << 20;

export interface SourceRules {
  signal: AbortSignal | undefined;
  limits: Limits;
  /** Looks at the start of a source that is still coming. It refuses what is no media, and gives the most bytes that its format may have. */
  identify: (start: NativeSource, signal: AbortSignal) => Promise<number>;
}

/** Opening a pipe or a device could wait for ever. */
export async function checkedFile(path: string, limits: Limits = {}): Promise<NativeSource> {
  try {
    const file = await stat(path);
    if (!file.isFile())
      throw new Error(file.isDirectory() ? 'it is a folder' : 'it is no regular file; give it as a stream');
    checkBytes(file.size, limits, quote(path));
    return { path, limits };
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${quote(path)}`);
  }
}

/** A source's bytes so far, in a temporary file. */
class Stored {
  private file: ReturnType<typeof temporaryFile> | undefined;
  private size = 0;
  private formatsLimit = Infinity;

  constructor(
    private readonly label: string,
    private readonly rules: SourceRules,
    private readonly signal: AbortSignal,
    private readonly header: Uint8Array | undefined,
  ) {}

  get source(): NativeSource {
    const place = this.file ? { path: this.file.path } : { bytes: new Uint8Array() };
    return { ...place, name: this.label, limits: this.rules.limits };
  }

  /** In parts, so that the first is identified before a huge chunk is stored. */
  async add(chunk: unknown): Promise<void> {
    if (!isBytes(chunk)) throw expected(`bytes from ${this.label}`, chunk, 'INPUT_UNREADABLE');
    const bytes = viewOf(chunk);
    checkBytes(this.size + bytes.length, this.rules.limits, this.label);
    for (let at = 0; at < bytes.length && !this.signal.aborted; at += BYTES_TO_IDENTIFY) {
      const before = this.size;
      await this.write(bytes.subarray(at, at + BYTES_TO_IDENTIFY));
      const hasItsStart = before < BYTES_TO_IDENTIFY && this.size >= BYTES_TO_IDENTIFY;
      if (hasItsStart) this.formatsLimit = await this.rules.identify(this.source, this.signal);
      // The addon refuses it now, in its own words.
      if (this.size > this.formatsLimit) await this.rules.identify(this.source, this.signal);
    }
  }

  readonly release = (): void => this.file?.release();

  private async write(bytes: Uint8Array): Promise<void> {
    try {
      const added = this.header && !this.file ? Buffer.concat([this.header, bytes]) : bytes;
      this.file ??= temporaryFile();
      await promisify(writeFile)(this.file.fd, added);
      this.size += bytes.length;
    } catch (error) {
      throw coded(error, 'OUTPUT_FAILED', `Cannot keep ${this.label} in the temporary folder`);
    }
  }
}

/** The sources of one call, with the temporary files that they need. */
export class Sources {
  private readonly releases: (() => void)[] = [];

  constructor(private readonly rules: SourceRules) {}

  /** Streams are read from this moment on, so that none fails unheard. When one fails, the others are stopped. */
  async open(inputs: Pick<CheckedInput, 'source' | 'name' | 'header'>[]): Promise<NativeSource[]> {
    const stop = new AbortController();
    const onAbort = () => stop.abort();
    this.rules.signal?.addEventListener('abort', onAbort);
    setMaxListeners(0, stop.signal);
    const opening = new Map<unknown, Promise<NativeSource>>();
    let failure: unknown;
    const all = inputs.map(({ source, name, header }) => {
      if (!opening.has(source)) opening.set(source, this.openOne(source, name, stop.signal, header));
      return (opening.get(source) as Promise<NativeSource>).catch((error: unknown) => {
        failure ??= error;
        stop.abort();
        return {};
      });
    });
    const opened = await Promise.all(all);
    this.rules.signal?.removeEventListener('abort', onAbort);
    throwIfAborted(this.rules.signal);
    if (failure) throw coded(failure, 'INTERNAL', 'Cannot open an input');
    return opened;
  }

  readonly release = (): void => {
    for (const release of this.releases.splice(0)) release();
  };

  private async openOne(
    source: CheckedInput['source'],
    name: string,
    signal: AbortSignal,
    header?: Uint8Array,
  ): Promise<NativeSource> {
    const { limits } = this.rules;
    if (typeof source === 'string') {
      const file = await checkedFile(source, limits);
      return header ? this.store(() => createReadStream(source), quote(source), signal, header) : file;
    }
    if (isBlob(source)) {
      const label = `${name} (a Blob)`;
      checkBytes(source.size, limits, label);
      return this.store(() => readableOf(source.stream() as ReadableStream<unknown>), label, signal, header);
    }
    if (!isBytes(source)) return this.store(() => readableOf(source), `${name} (a stream)`, signal, header);
    const label = `${name} (bytes)`;
    checkBytes(source.length, limits, label);
    if (!header && source.length <= MAX_BYTES_IN_MEMORY) return { bytes: source, name: label, limits };
    return this.store(() => Readable.from([source]), label, signal, header);
  }

  private async store(
    open: () => Readable,
    label: string,
    signal: AbortSignal,
    header?: Uint8Array,
  ): Promise<NativeSource> {
    const stored = new Stored(label, this.rules, signal, header);
    this.releases.push(stored.release);
    let writing: Promise<void> | undefined;
    const sink = new Writable({
      objectMode: true,
      highWaterMark: 2,
      write: (chunk: unknown, _, done) => void (writing = stored.add(chunk).then(() => done(), done)),
    });
    try {
      // A generator that waits cannot be ended, and so holds the pipeline up after a failure.
      const failed = new Promise<never>((_, reject) => sink.once('error', reject));
      await Promise.race([pipeline(open(), sink, { signal }), failed, aborted(signal)]);
    } catch (error) {
      throw coded(error, 'INPUT_UNREADABLE', `Cannot read ${label}`);
    } finally {
      // The file must not be closed under a write.
      sink.destroy();
      await writing;
    }
    return stored.source;
  }
}

const aborted = (signal: AbortSignal) =>
  new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(new Error('it was stopped')), { once: true }),
  );
