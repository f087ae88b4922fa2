// Hands a stream to a job as it comes, and holds the stream up while the job is behind.
import { pipeline, Writable, type Readable } from 'node:stream';
import { coded, expected, type FramereelError } from '../errors';
import { isBytes, viewOf } from './bytes';
import { checkBytes, type Limits } from './limits';

const MOST_BYTES = 128 << 10;

export class LiveReader {
  private chunks: Uint8Array[] = [];
  private held = 0;
  private total = 0;
  private ended = false;
  private failure: FramereelError | undefined;
  private wakeReader: (() => void) | undefined;
  private wakeStream: (() => void) | undefined;
  private readonly sink: Writable;

  constructor(
    stream: Readable,
    private readonly label: string,
    private readonly limits: Limits,
  ) {
    this.sink = new Writable({ objectMode: true, highWaterMark: 1, write: (chunk, _, done) => this.add(chunk, done) });
    const end = (error?: unknown) => {
      if (error) this.failure ??= coded(error, 'INPUT_UNREADABLE', `Cannot read ${label}`);
      this.ended = true;
      this.wakeReader?.();
    };
    // A generator that waits holds the pipeline up after a failure.
    this.sink.once('error', end).once('close', end);
    pipeline(stream, this.sink, end);
  }

  /** Its first bytes, which stay to be read: at least this many, unless it ends before. */
  async peek(length: number): Promise<Buffer> {
    while (this.held < length && !this.ended) await this.more();
    if (this.failure) throw this.failure;
    const start = Buffer.concat(this.chunks);
    this.chunks = start.length > 0 ? [start] : [];
    return start;
  }

  /** What has come since the last read. Empty at the end. */
  read(): Uint8Array | Promise<Uint8Array> {
    if (this.failure) throw this.failure;
    if (this.held === 0 && !this.ended) return this.more().then(() => this.read());
    const all = this.chunks.length === 1 ? (this.chunks[0] as Uint8Array) : Buffer.concat(this.chunks);
    this.chunks = all.length > MOST_BYTES ? [all.subarray(MOST_BYTES)] : [];
    this.held = Math.max(0, all.length - MOST_BYTES);
    if (this.held < MOST_BYTES) this.letStreamGoOn();
    return all.subarray(0, MOST_BYTES);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    for (let chunk; (chunk = await this.read()).length > 0;) yield chunk;
  }

  /** An HTTP request's socket stays open for the answer. */
  readonly release = (): void => {
    this.sink.destroy();
  };

  private more(): Promise<void> {
    const woken = new Promise<void>((resolve) => (this.wakeReader = resolve));
    this.letStreamGoOn();
    return woken;
  }

  private letStreamGoOn(): void {
    const wake = this.wakeStream;
    this.wakeStream = undefined;
    wake?.();
  }

  private add(chunk: unknown, done: (error?: Error) => void): void {
    try {
      if (!isBytes(chunk)) throw expected(`bytes from ${this.label}`, chunk, 'INPUT_UNREADABLE');
      checkBytes(this.total + chunk.byteLength, this.limits, this.label);
    } catch (error) {
      return done(error as Error);
    }
    this.chunks.push(viewOf(chunk));
    this.held += chunk.byteLength;
    this.total += chunk.byteLength;
    this.wakeReader?.();
    if (this.held < MOST_BYTES) done();
    else this.wakeStream = done;
  }
}
