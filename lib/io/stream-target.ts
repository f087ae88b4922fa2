import { finished, type Writable } from 'node:stream';
import { abortError } from '../abort';
import { coded, type FramereelError } from '../errors';

/**
 * A Writable as an output. Its backpressure reaches the encoder through the acknowledgements. It is used just as
 * `pipe` uses it, since middleware such as Express's compression replaces `write` with one that takes no callback.
 */
export class StreamTarget {
  private readonly done: Promise<FramereelError | undefined>;
  private settle!: (failure: FramereelError | undefined) => void;
  private readonly stopWatching: () => void;
  private ending = false;
  private written: Promise<void> = Promise.resolve();
  private awaitingDrain: (() => void)[] = [];

  private failure: FramereelError | undefined;
  private handler: ((error: FramereelError) => void) | undefined;
  /** Whether anything was written. */
  used = false;

  constructor(private readonly stream: Writable) {
    this.done = new Promise((resolve) => (this.settle = resolve));
    this.stopWatching = finished(stream, { readable: false }, (error) => {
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

  /** `acknowledge` is called once the stream has room for more. */
  write(bytes: Buffer, acknowledge: () => void): void {
    if (!this.used) this.stream.on('drain', this.onDrain);
    this.used = true;
    this.awaitingDrain.push(acknowledge);
    try {
      const hasRoom = this.isStandard ? this.writeToStandard(bytes) : this.stream.write(bytes);
      if (hasRoom !== false) this.onDrain();
    } catch (error) {
      this.fail(error);
    }
  }

  /** Resolves when all that was written is acknowledged, or the stream has failed. */
  async drained(): Promise<void> {
    if (this.awaitingDrain.length > 0 && !this.failure)
      await new Promise<void>((resolve) => this.awaitingDrain.push(resolve));
  }

  async end(): Promise<void> {
    if (this.failure) throw this.failure;
    this.ending = true;
    if (!this.isStandard) this.stream.end();
    const failure = await (this.isStandard ? Promise.race([this.done, this.written]) : this.done);
    if (failure) throw failure;
    if (!this.isStandard) return;
    this.stream.off('drain', this.onDrain);
    this.stopWatching();
  }

  /** The reader must not take half a video for a whole one. Streams of Node's first design may have no way to say so. */
  destroy(): void {
    if (!this.isStandard) this.stream.destroy?.();
  }

  /** Nothing waits for the stream after this. */
  fail(cause: unknown): void {
    this.failure ??= coded(cause, 'OUTPUT_FAILED', 'Cannot write to the stream');
    this.settle(this.failure);
    this.handler?.(this.failure);
    this.onDrain();
  }

  private readonly onDrain = (): void => {
    for (const acknowledge of this.awaitingDrain.splice(0)) acknowledge();
  };

  /** Standard output stays open, as with pipe(). */
  private get isStandard(): boolean {
    const { fd } = this.stream as { fd?: unknown };
    return fd === 1 || fd === 2;
  }

  /** It never finishes, so only the callback tells that the last bytes are out. */
  private writeToStandard(bytes: Buffer): boolean {
    let hasRoom = true;
    this.written = new Promise((resolve) => {
      hasRoom = this.stream.write(bytes, (error) => {
        if (error) this.fail(error);
        resolve();
      });
    });
    return hasRoom;
  }
}

/** Runs work that writes to streams, and then ends them. A stream that got nothing stays usable after a failure. */
export async function withStreams<T>(
  streams: Writable[],
  signal: AbortSignal | undefined,
  work: (targets: StreamTarget[]) => Promise<T>,
): Promise<T> {
  const targets = streams.map((stream) => new StreamTarget(stream));
  // A reader that has stopped would hold up the end for ever.
  const onAbort = () => targets.forEach((target) => target.fail(abortError(signal?.reason)));
  signal?.addEventListener('abort', onAbort);
  try {
    const result = await work(targets);
    await Promise.all(targets.map((target) => target.end()));
    return result;
  } catch (error) {
    for (const target of targets) if (target.used) target.destroy();
    throw error;
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}
