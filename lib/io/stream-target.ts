import { finished, type Writable } from 'node:stream';
import { coded, type FramereelError } from '../errors';

/** A Writable as a recording's output. Its backpressure reaches the encoder through the acknowledgements. */
export class StreamTarget {
  private readonly done: Promise<FramereelError | undefined>;
  private settle!: (failure: FramereelError | undefined) => void;
  private ending = false;
  private written: Promise<void> = Promise.resolve();

  private failure: FramereelError | undefined;
  private handler: ((error: FramereelError) => void) | undefined;
  /** Whether anything was written. */
  used = false;

  constructor(private readonly stream: Writable) {
    this.done = new Promise((resolve) => (this.settle = resolve));
    finished(stream, { readable: false }, (error) => {
      const cause = error ?? (this.ending ? undefined : new Error('it was ended before the video'));
      if (cause) this.fail(cause);
      else this.settle(undefined);
    });
  }

  /** The handler also hears of a failure that came before it. */
  onFailure(handler: (error: FramereelError) => void): void {
    this.handler = handler;
    if (this.failure) handler(this.failure);
  }

  write(bytes: Buffer, acknowledge: () => void): void {
    this.used = true;
    this.written = new Promise((resolve) => {
      try {
        this.stream.write(bytes, (error) => {
          if (error) this.fail(error);
          acknowledge();
          resolve();
        });
      } catch (error) {
        this.fail(error);
      }
    });
  }

  async end(): Promise<void> {
    if (this.failure) throw this.failure;
    this.ending = true;
    if (!this.isStandard) this.stream.end();
    const failure = await (this.isStandard ? Promise.race([this.done, this.written]) : this.done);
    if (failure) throw failure;
  }

  /** The reader must not take half a video for a whole one. */
  destroy(): void {
    if (!this.isStandard) this.stream.destroy();
  }

  /** Standard output stays open, as with pipe(). */
  private get isStandard(): boolean {
    const { fd } = this.stream as { fd?: unknown };
    return fd === 1 || fd === 2;
  }

  /** Nothing waits for the stream after this. */
  fail(cause: unknown): void {
    this.failure ??= coded(cause, 'OUTPUT_FAILED', 'Cannot write to the stream');
    this.settle(this.failure);
    this.handler?.(this.failure);
  }
}
