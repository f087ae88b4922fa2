// A photo can carry more JPEGs after its end marker: an HDR gain map, a depth map or a preview.

const MPF_ENTRIES_TAG = 0xb002;
const GAIN_MAP = /hdr-gain-map|HDRGainMap|urn:iso:std:iso:ts:21496/;

export interface JpegNotes {
  /** The lengths of the files that it says follow it. */
  attached: number[];
  /** It speaks of a gain map, which both an HDR photo and its gain map do. */
  hdr: boolean;
}

/** The Multi-Picture Format's index is a TIFF directory, with 16 bytes for each image. The first is the photo. */
function indexedLengths(tiff: Buffer): number[] {
  const little = tiff[0] === 0x49;
  const read = (at: number, size: number) =>
    at + size > tiff.length ? 0 : little ? tiff.readUIntLE(at, size) : tiff.readUIntBE(at, size);
  const directory = read(4, 4);
  for (let i = 0; i < read(directory, 2); i++) {
    const field = directory + 2 + 12 * i;
    if (read(field, 2) !== MPF_ENTRIES_TAG) continue;
    const images = Math.min(read(field + 4, 4), tiff.length) >> 4;
    return Array.from({ length: images }, (_, image) => read(read(field + 8, 4) + 16 * image + 4, 4)).slice(1);
  }
  return [];
}

export function readJpegNotes(jpeg: Buffer): JpegNotes {
  const notes: JpegNotes = { attached: [], hdr: false };
  for (let at = 2; at + 4 <= jpeg.length && jpeg[at] === 0xff && jpeg[at + 1] !== 0xda;) {
    const marker = jpeg[at + 1];
    const segment = jpeg.subarray(at + 4, (at += 2 + jpeg.readUInt16BE(at + 2)));
    if (marker !== 0xe1 && marker !== 0xe2) continue;
    const text = segment.toString('latin1');
    if (text.startsWith('MPF\0')) notes.attached.push(...indexedLengths(segment.subarray(4)));
    for (const [, length] of text.matchAll(/Item:Length(?:=["']|>)([1-9]\d*)/g)) notes.attached.push(Number(length));
    notes.hdr ||= GAIN_MAP.test(text);
  }
  return notes;
}

/** An index alone is not trusted: editors drop the attachments and keep the index, and then the next photo follows. */
export function isAttachment(photo: JpegNotes, next: JpegNotes, nextLength: number): boolean {
  if (next.attached.length > 0) return false;
  return photo.attached.includes(nextLength) || (photo.attached.length > 0 && next.hdr);
}
