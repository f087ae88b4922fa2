// Splits a stream of PNG, JPEG and WebP files, one after another, into its images.
import { readFrame } from '../writer/frames';
import { ByteWindow } from './byte-window';
import { imageKind, SIGNATURE_BYTES } from './image-kind';
import { isAttachment, readJpegNotes, type JpegNotes } from './jpeg-attachments';

/** The start of an image, also of one that the writer will refuse by name, or of an MP4. */
const NEXT_FILE = /\x89PNG\r\n|\xff\xd8\xff[\xc0-\xc4\xdb\xdd\xe0-\xef\xfe\xff]|RIFF.{4}WEBP|GIF8[79]a|.{4}ftyp/s;
const MP4_START = /^.{4}ftyp(?!avi[fs]|hei[cx]|mif1)/s;
const MP4_BOX = /^.{4}(ftyp|moov|mdat|free|skip|wide|uuid|meta|moof|mfra|sidx|udta)/s;
const SEARCH_BYTES = 4096;
/** Phones put a few notes of their own around a motion photo's video. */
const MAX_NOTE_BYTES = 4096;

const head = (window: ByteWindow, length = SIGNATURE_BYTES) => window.bytes.toString('latin1', 0, length);

// Each of these gives the length of the image at the window's start, or Infinity when it is cut short.

async function pngLength(window: ByteWindow): Promise<number> {
  for (let at = 8; await window.fill(at + 12); at += window.bytes.readUInt32BE(at) + 12) {
    if (window.bytes.toString('latin1', at + 4, at + 8) === 'IEND') return at + 12;
  }
  return Infinity;
}

async function webpLength(window: ByteWindow): Promise<number> {
  const length = 8 + window.bytes.readUInt32LE(4);
  return (await window.fill(length)) ? length : Infinity;
}

// Segments are skipped by their length, since one may hold a thumbnail with an end marker of its own.
async function jpegLength(window: ByteWindow): Promise<number> {
  let at = 2;
  do {
    const { bytes } = window;
    while (at < bytes.length) {
      const next = bytes.indexOf(0xff, at);
      at = next < 0 ? bytes.length : next;
      const marker = bytes[at + 1];
      if (marker === 0xd9) return at + 2;
      if (marker === undefined || at + 4 > bytes.length) break;
      const bare = marker <= 0x01 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd8);
      at += bare ? 1 : 2 + bytes.readUInt16BE(at + 2);
    }
  } while (await window.fill(window.bytes.length + 1));
  return Infinity;
}

const LENGTH_OF = { png: pngLength, jpeg: jpegLength, webp: webpLength };

/** Goes by the boxes' lengths, since a video may hold a JPEG. False when it is cut short. */
async function skipMp4(window: ByteWindow): Promise<boolean> {
  while ((await window.fill(8)) && MP4_BOX.test(head(window))) {
    const short = window.bytes.readUInt32BE(0);
    const length = short === 1 && (await window.fill(16)) ? Number(window.bytes.readBigUInt64BE(8)) : short;
    if (!(await window.skip(Math.max(8, length)))) return false;
  }
  return true;
}

/** Passes over what follows a JPEG's end marker, up to the next image. False if a frame may have been in it. */
async function skipTrailer(window: ByteWindow): Promise<boolean> {
  let [unknown, allowed] = [0, 0];
  for (let more = true; more || window.bytes.length > 0;) {
    more = await window.fill(SIGNATURE_BYTES);
    const text = head(window, SEARCH_BYTES);
    const found = text.search(NEXT_FILE);
    if (found === 0 && more) {
      if (!MP4_START.test(text)) break;
      if (!(await skipMp4(window))) return false;
      allowed = MAX_NOTE_BYTES;
      continue;
    }
    // A signature may lie across the end of what has come.
    const length = !more ? text.length : found > 0 ? found : text.length - SIGNATURE_BYTES + 1;
    unknown += window.take(length).filter((byte) => byte > 0x20 && byte !== 0xff).length;
  }
  return unknown <= allowed;
}

/** Each image is valid until the next is asked for. One that is cut short comes last, as it is. */
export async function* splitImages(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  warn: (message: string) => void,
): AsyncGenerator<Buffer> {
  const source = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  const window = new ByteWindow(source);
  let photo: JpegNotes | undefined;
  let [count, warned] = [0, false];
  try {
    for (;;) {
      // A shell's echo may have added a line end.
      while ((await window.fill(1)) && /^[\r\n\t ]/.test(head(window, 1))) window.take(1);
      const whole = await window.fill(16);
      if (window.bytes.length === 0) return;
      readFrame(window.bytes);
      const kind = whole ? imageKind(window.bytes) : undefined;
      const image = window.take(kind ? await LENGTH_OF[kind](window) : Infinity);
      const notes = kind === 'jpeg' ? readJpegNotes(image) : undefined;
      if (!(photo && notes && isAttachment(photo, notes, image.length))) {
        photo = notes;
        count++;
        yield image;
      }
      if (notes && !(await skipTrailer(window)) && !warned) {
        warned = true;
        warn(`Image ${count} on standard input is followed by bytes that are no image: such bytes are left out`);
      }
    }
  } finally {
    // An open pipe would keep the process alive after a failure.
    await source.return?.();
  }
}
