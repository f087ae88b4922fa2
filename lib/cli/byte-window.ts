import { FramereelError } from '../errors';
import { MAX_FRAME_BYTES } from '../writer/frames';

/** The unread bytes of a stream, in one piece. */
export class ByteWindow {
  private store = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  constructor(private readonly chunks: AsyncIterator<Buffer, unknown> | Iterator<Buffer, unknown>) {}

  /** Valid until more is read. */
  get bytes(): Buffer {
    return this.store.subarray(this.start, this.end);
  }

  /** Reads until there are this many bytes. False when the stream ends first. */
  async fill(length: number): Promise<boolean> {
    while (this.end - this.start < length) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.append(next.value);
    }
    return true;
  }

  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.start += taken.length;
    return taken;
  }

  /** Passes over any length without holding it. False when the stream ends first. */
  async skip(length: number): Promise<boolean> {
    while (length > 0 && (await this.fill(1))) length -= this.take(length).length;
    return length === 0;
  }

  private append(chunk: Buffer): void {
    if (this.end + chunk.length > this.store.length) {
      const needed = this.end - this.start + chunk.length;
      if (needed > MAX_FRAME_BYTES)
        throw new FramereelError('LIMIT_EXCEEDED', 'An image on standard input is past the limit of 256 MiB');
      const larger = needed * 2 > this.store.length ? Buffer.allocUnsafe(needed * 2) : this.store;
      [this.start, this.end, this.store] = [0, this.bytes.copy(larger), larger];
    }
    this.end += chunk.copy(this.store, this.end);
  }
}
