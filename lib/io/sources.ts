// Making an input something that the addon can read.
import { setMaxListeners } from 'node:events';
import { writeFile } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { throwIfAborted } from '../abort';
import { coded, expected, FramereelError, quote } from '../errors';
import type { NativeSource, ReadRequest } from '../addon/addon';
import { isBytes, viewOf } from './bytes';
import { isBlob, isStream, readableOf, type CheckedInput } from './inputs';
import { checkBytes, type Limits } from './limits';
import { LiveReader } from './live-reader';
import { RangeReader, slicesOf } from './range-reader';
import { sniff } from './sniff';
import { temporaryFile } from './temporary-file';

/** Larger bytes go through a file, so that they are not in memory twice. */
const MAX_BYTES_IN_MEMORY = 4 << 20;
/** libavformat tells a format by the first MiB at most. */
const BYTES_TO_IDENTIFY = 2 << 20;

export interface SourceRules {
  signal: AbortSignal | undefined;
  limits: Limits;
  /** A job can ask for bytes as it goes, and a writer cannot. */
  answersReads: boolean;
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
    private readonly isRaw: boolean,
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
      const hasItsStart = !this.isRaw && before < BYTES_TO_IDENTIFY && this.size >= BYTES_TO_IDENTIFY;
      if (hasItsStart) this.formatsLimit = await this.rules.identify(this.source, this.signal);
      // The addon refuses it now, in its own words.
      if (this.size > this.formatsLimit) await this.rules.identify(this.source, this.signal);
    }
  }

  readonly release = (): void => this.file?.release();

  private async write(bytes: Uint8Array): Promise<void> {
    try {
      this.file ??= temporaryFile();
      await promisify(writeFile)(this.file.fd, bytes);
      this.size += bytes.length;
    } catch (error) {
      throw coded(error, 'OUTPUT_FAILED', `Cannot keep ${this.label} in the temporary folder`);
    }
  }
}

type SourceInput = Pick<CheckedInput, 'source' | 'name' | 'reading' | 'live' | 'salvage'>;

/** The sources of one call, with the temporary files that they need. */
export class Sources {
  private readonly releases: (() => void)[] = [];
  private readonly readers: (RangeReader | LiveReader)[] = [];

  constructor(private readonly rules: SourceRules) {}

  /** Streams are read from this moment on, so that none fails unheard. When one fails, the others are stopped. */
  async open(inputs: SourceInput[]): Promise<NativeSource[]> {
    const stop = new AbortController();
    const onAbort = () => stop.abort();
    this.rules.signal?.addEventListener('abort', onAbort);
    setMaxListeners(0, stop.signal);
    const opening = new Map<unknown, Promise<NativeSource>>();
    let failure: unknown;
    const all = inputs.map(async (input) => {
      const { source, reading, salvage } = input;
      const isRepeat = opening.has(source);
      if (!isRepeat) opening.set(source, this.openOne(input, stop.signal));
      try {
        const opened = await (opening.get(source) as Promise<NativeSource>);
        if (isRepeat && isLive(opened))
          throw new FramereelError(
            'INVALID_ARGUMENT',
            `A live source can be only one input, and ${input.name} repeats it`,
          );
        return { ...reading, salvage, ...opened };
      } catch (error) {
        failure ??= error;
        stop.abort();
        return {};
      }
    });
    const opened = await Promise.all(all);
    this.rules.signal?.removeEventListener('abort', onAbort);
    throwIfAborted(this.rules.signal);
    if (failure) throw coded(failure, 'INTERNAL', 'Cannot open an input');
    return opened;
  }

  read(request: ReadRequest): Uint8Array | Promise<Uint8Array> {
    return (this.readers[request.reader] as RangeReader | LiveReader).read(request);
  }

  readonly release = (): void => {
    for (const release of this.releases.splice(0)) release();
  };

  private async openOne(input: SourceInput, signal: AbortSignal): Promise<NativeSource> {
    const { source, name, reading } = input;
    const { limits, answersReads } = this.rules;
    const isRaw = reading.demuxer !== undefined || reading.imageSequence === true;
    if (typeof source === 'string') return checkedFile(source, limits);
    if (isBytes(source)) {
      const label = `${name} (bytes)`;
      checkBytes(source.length, limits, label);
      if (source.length <= MAX_BYTES_IN_MEMORY) return { bytes: source, name: label, limits };
      return this.store(() => Readable.from([source]), label, signal, isRaw);
    }
    if (isStream(source)) {
      const label = `${name} (a stream)`;
      if (input.live && answersReads) return this.openLive(input, readableOf(source), label, signal);
      return this.store(() => readableOf(source), label, signal, isRaw);
    }
    const label = isBlob(source) ? `${name} (a Blob)` : name;
    const { size } = source;
    checkBytes(size, limits, label);
    const reader = new RangeReader(isBlob(source) ? slicesOf(source) : source, label);
    this.releases.push(reader.release);
    if (answersReads) return { reader: this.readers.push(reader) - 1, size, name: label, limits };
    return this.store(() => Readable.from(allOf(reader, size), { highWaterMark: 1 }), label, signal, isRaw);
  }

  private async openLive(
    { reading, live }: SourceInput,
    stream: Readable,
    label: string,
    signal: AbortSignal,
  ): Promise<NativeSource> {
    const { limits } = this.rules;
    const reader = new LiveReader(stream, label, limits);
    this.releases.push(reader.release);
    const peek = (length: number) => reader.peek(length);
    const isNamed = reading.demuxer !== undefined && reading.demuxer !== 'mov';
    const finding = isNamed ? peek(1).then(() => reading) : sniff(peek, reading.imageSequence);
    const found: { demuxer?: string; needsSeeking?: boolean } = await Promise.race([finding, aborted(signal)]);
    const isEmpty = (await peek(1)).length === 0;
    if (isEmpty || (live === 'ifPossible' && (found.needsSeeking ?? !found.demuxer)))
      return this.store(() => Readable.from(reader), label, signal, isNamed);
    if (!found.needsSeeking)
      return { reader: this.readers.push(reader) - 1, demuxer: found.demuxer, name: label, limits };
    throw new FramereelError(
      'INPUT_UNREADABLE',
      `${label} is an MP4 with its index at the end, which needs seeking: leave live out, or send it fragmented`,
    );
  }

  private async store(open: () => Readable, label: string, signal: AbortSignal, isRaw: boolean): Promise<NativeSource> {
    const stored = new Stored(label, this.rules, signal, isRaw);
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

async function* allOf(reader: RangeReader, size: number): AsyncGenerator<Uint8Array> {
  for (let offset = 0; offset < size; offset += BYTES_TO_IDENTIFY)
    yield await reader.read({ offset, length: Math.min(BYTES_TO_IDENTIFY, size - offset), until: size });
}

export const isLive = ({ reader, size }: NativeSource): boolean => reader !== undefined && size === undefined;

/** All of a small source, such as a list. */
export async function textOf(input: SourceInput, mostBytes: number, signal: AbortSignal | undefined): Promise<string> {
  const identify = () => Promise.resolve(Infinity);
  const sources = new Sources({ signal, limits: { bytes: mostBytes }, answersReads: false, identify });
  try {
    const [{ path, bytes = new Uint8Array() } = {}] = await sources.open([input]);
    return new TextDecoder().decode(path ? await readFile(path) : bytes);
  } finally {
    sources.release();
  }
}
