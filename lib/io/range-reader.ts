// Answers a job's reads from a caller's function, and asks ahead for what the job is sure to want.
import { open } from 'node:fs/promises';
import type { ReadRequest } from '../addon/addon';
import { coded, expected, FramereelError } from '../errors';
import { isBytes, viewOf } from './bytes';
import type { BlobLike, RangeSource } from './inputs';

const BYTES_AHEAD = 2 << 20;
const READS_AHEAD = 4;

interface Read {
  length: number;
  coming: Promise<Uint8Array>;
  bytes?: Uint8Array;
}

export class RangeReader {
  private readonly stop = new AbortController();
  /** By offset. */
  private readonly ahead = new Map<number, Read>();

  constructor(
    private readonly source: RangeSource,
    private readonly label: string,
  ) {}

  read({ offset, length, until }: Omit<ReadRequest, 'reader'>): Uint8Array | Promise<Uint8Array> {
    const read = this.ahead.get(offset) ?? this.begin(offset, length);
    this.ahead.delete(offset);
    let next = offset + Math.min(length, read.length);
    for (let count = 0; count < READS_AHEAD && next < until; count++) {
      const later = this.ahead.get(next) ?? this.begin(next, Math.min(BYTES_AHEAD, until - next));
      this.ahead.set(next, later);
      next += later.length;
    }
    // The job has gone elsewhere.
    for (const old of [...this.ahead.keys()].slice(0, -2 * READS_AHEAD)) this.ahead.delete(old);
    return read.bytes?.subarray(0, length) ?? read.coming.then((bytes) => bytes.subarray(0, length));
  }

  readonly release = (): void => {
    this.stop.abort();
    this.ahead.clear();
  };

  private begin(offset: number, length: number): Read {
    const read: Read = { length, coming: this.fetch(offset, length) };
    // A failure counts when the job comes to these bytes.
    read.coming.then(
      (bytes) => (read.bytes = bytes),
      () => {},
    );
    return read;
  }

  private async fetch(offset: number, length: number): Promise<Uint8Array> {
    const what = `${length} bytes at ${offset} of ${this.label}`;
    let given: unknown;
    try {
      given = await this.source.read(offset, length, this.stop.signal);
    } catch (cause) {
      throw coded(cause, 'INPUT_UNREADABLE', `Cannot read ${what}`);
    }
    if (!isBytes(given)) throw expected(what, given, 'INPUT_UNREADABLE');
    const bytes = viewOf(given);
    if (bytes.length === length) return bytes;
    const why = bytes.length < length ? 'its size is wrong, or it is cut short' : 'its server may ignore Range';
    throw new FramereelError('INPUT_UNREADABLE', `Cannot read ${what}: read gave ${bytes.length}, so ${why}`);
  }
}

export const slicesOf = (blob: BlobLike): RangeSource => ({
  size: blob.size,
  read: (offset, length) => (blob as Blob).slice(offset, offset + length).arrayBuffer(),
});

/** Files as if they were laid end to end. */
export function endToEnd(files: readonly { path: string; size: number }[]): RangeSource {
  let size = 0;
  const placed = files.map((file) => ({ ...file, start: (size += file.size) - file.size }));
  async function read(offset: number, length: number): Promise<Uint8Array> {
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    for (const { path, start, size: own } of placed) {
      const [from, to] = [Math.max(start, offset), Math.min(start + own, offset + length)];
      if (from >= to) continue;
      const file = await open(path);
      const { bytesRead } = await file.read(bytes, from - offset, to - from, from - start).finally(() => file.close());
      filled += bytesRead;
    }
    return bytes.subarray(0, filled);
  }
  return { size, read };
}
