// Splits a stream of PNG and JPEG files, one after another, into its images.
import { FramereelError } from '../errors';
import { isJpeg, MAX_FRAME_BYTES, readFrame } from '../media/frames';

/** Finds where one image ends. It goes on from where it stopped, so a large image is scanned once. */
class Scanner {
  private at = 0;

  /** The image's length, or undefined when more bytes are needed. */
  end(bytes: Buffer): number | undefined {
    if (bytes.length < 16) return undefined;
    if (this.at === 0) readFrame(bytes);
    return isJpeg(bytes) ? this.jpegEnd(bytes) : this.pngEnd(bytes);
  }

  private pngEnd(bytes: Buffer): number | undefined {
    for (this.at ||= 8; this.at + 12 <= bytes.length;) {
      const last = bytes.toString('latin1', this.at + 4, this.at + 8) === 'IEND';
      if (last) return this.at + 12;
      this.at += bytes.readUInt32BE(this.at) + 12;
    }
    return undefined;
  }

  // Segments are skipped by their length, since one may hold a thumbnail with an end marker of its own.
  private jpegEnd(bytes: Buffer): number | undefined {
    for (this.at ||= 2; this.at < bytes.length;) {
      const next = bytes.indexOf(0xff, this.at);
      this.at = next < 0 ? bytes.length : next;
      const marker = bytes[this.at + 1];
      if (marker === 0xd9) return this.at + 2;
      if (marker === undefined || this.at + 4 > bytes.length) break;
      const bare = marker <= 0x01 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd8);
      this.at += bare ? 1 : 2 + bytes.readUInt16BE(this.at + 2);
    }
    return undefined;
  }
}

/** Each image is valid until the next is asked for. What is left at the end comes as a last, damaged image. */
export async function* splitImages(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
  let store = Buffer.alloc(0);
  let [start, end] = [0, 0];
  let scanner = new Scanner();
  for await (const chunk of chunks) {
    if (end + chunk.length > store.length) {
      const needed = end - start + chunk.length;
      if (needed > MAX_FRAME_BYTES)
        throw new FramereelError('LIMIT_EXCEEDED', 'An image on standard input is past the limit of 256 MiB');
      const larger = needed * 2 > store.length ? Buffer.allocUnsafe(needed * 2) : store;
      [start, end, store] = [0, store.copy(larger, 0, start, end), larger];
    }
    end += chunk.copy(store, end);
    for (let length; (length = scanner.end(store.subarray(start, end))) !== undefined; scanner = new Scanner()) {
      yield store.subarray(start, (start += length));
    }
  }
  // A shell's echo may have added a line end.
  if (store.toString('latin1', start, Math.min(end, start + 16)).trim()) yield store.subarray(start, end);
}
