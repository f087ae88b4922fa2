// Tells the picture of an empty page from a painted one, without decoding its pixels.
import { debug } from '../debug';
import { messageOf } from '../errors';
import { isJpeg } from '../writer/frames';

/** The brightness of about:blank in the light and the dark colour scheme. */
const EMPTY_LEVELS = [255, 18];
/** A flat picture repeats one short code. This many bytes hold a whole number of them, with any usual tables. */
const PERIOD = 84;
/** Leaves out the first block, which alone carries the colour, and the padding after the last. */
const MARGIN = 16;
const [QUANTISER, HUFFMAN, SCAN] = [0xdb, 0xc4, 0xda];

/** The first number in the scan: how far the first block's mean brightness is from grey, in steps of the quantiser. */
function firstDifference(scan: Buffer, table: Buffer): number {
  const bits = [...scan.subarray(0, 6)]
    .filter((byte, i) => byte !== 0 || scan[i - 1] !== 0xff)
    .map((byte) => byte.toString(2).padStart(8, '0'))
    .join('');
  for (let length = 1, firstCode = 0, passed = 0; length <= 16; length++) {
    const count = table[length - 1] ?? 0;
    const index = parseInt(bits.slice(0, length), 2) - firstCode;
    if (index < count) {
      const size = table[16 + passed + index] ?? 0;
      const value = parseInt(`0${bits.slice(length, length + size)}`, 2);
      return value >= 2 ** (size - 1) ? value : value - 2 ** size + 1;
    }
    [firstCode, passed] = [(firstCode + count) * 2, passed + count];
  }
  return NaN;
}

function isBlankJpeg(bytes: Buffer): boolean {
  // The first table of each kind is the one for brightness.
  const segments = new Map<number, Buffer>();
  let at = 2;
  for (; at + 4 < bytes.length && !segments.has(SCAN); at += 2 + bytes.readUInt16BE(at + 2)) {
    const marker = bytes.readUInt8(at + 1);
    if (!segments.has(marker)) segments.set(marker, bytes.subarray(at + 5));
  }
  const [step, table] = [segments.get(QUANTISER)?.[0], segments.get(HUFFMAN)];
  const rest = bytes.subarray(at + MARGIN, -MARGIN);
  if (!step || !table || rest.length < 2 * PERIOD) return false;
  if (!rest.subarray(PERIOD).equals(rest.subarray(0, -PERIOD))) return false;
  const level = 128 + (firstDifference(bytes.subarray(at), table) * step) / 8;
  return EMPTY_LEVELS.some((empty) => Math.abs(level - empty) <= 1 + step / 16);
}

/** What one of PNG's five filters makes of a row in one colour, given whether the same colour is above it. */
function flatRow(filter: number, colour: Buffer, width: number, below: boolean): Buffer {
  const filtered = (beside: boolean) =>
    colour.map((level) => {
      const [left, above] = [beside ? level : 0, below ? level : 0];
      return level - ([0, left, above, (left + above) >> 1, left || above][filter] ?? 0);
    });
  return Buffer.concat([Buffer.of(filter), filtered(false), Buffer.alloc((width - 1) * colour.length, filtered(true))]);
}

function isBlankPng(bytes: Buffer): boolean {
  const [width, height] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20)];
  const pixelBytes = { '08020000': 3, '08060000': 4 }[bytes.toString('hex', 24, 28)];
  // No flat picture packs this badly, and most pages are spared the inflating.
  if (!pixelBytes || bytes.length > 1000 + (width * height) / 16) return false;
  const deflated = [];
  for (let at = 8; at + 8 < bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    if (bytes.toString('latin1', at + 4, at + 8) === 'IDAT')
      deflated.push(bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at)));
  }
  const rowBytes = 1 + width * pixelBytes;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Most programs never need it.
  const { inflateSync } = require('node:zlib') as typeof import('node:zlib');
  const rows = inflateSync(Buffer.concat(deflated), { maxOutputLength: rowBytes * height });
  const colour = rows.subarray(1, 1 + pixelBytes);
  if (!EMPTY_LEVELS.some((empty) => colour.subarray(0, 3).every((level) => level === empty))) return false;
  for (let at = 0; at < rows.length; at += rowBytes) {
    if (!flatRow(rows.readUInt8(at), colour, width, at > 0).equals(rows.subarray(at, at + rowBytes))) return false;
  }
  return true;
}

/** True for a browser's JPEG or PNG that is all in the colour of an empty page. */
export function isBlank(image: Uint8Array): boolean {
  const bytes = Buffer.from(image.buffer, image.byteOffset, image.length);
  try {
    return isJpeg(bytes) ? isBlankJpeg(bytes) : isBlankPng(bytes);
  } catch (error) {
    // The writer warns of the damage.
    debug(`cannot tell whether a frame is blank: ${messageOf(error)}`);
    return false;
  }
}
