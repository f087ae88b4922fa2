import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { coded, quote } from '../errors';

/** A function, since a bundle may have no __dirname, and must get as far as the loader's advice. */
export const packagedFont = (): string => join(__dirname, '../../prebuilds/fonts/DejaVuSans.ttf');

export const isFont = (path: string): boolean => /\.(ttf|otf|ttc|otc)$/i.test(path);

const WINDOWS = 3;
const FAMILY = 1;

/** The names by which libass knows a font's family, from its OpenType name table. Of a collection, the first font's. */
export function familiesOf(path: string): string[] {
  try {
    const font = readFileSync(path);
    const start = font.toString('latin1', 0, 4) === 'ttcf' ? font.readUInt32BE(12) : 0;
    const records = (first: number, count: number, size: number) =>
      Array.from({ length: font.readUInt16BE(count) }, (_, i) => first + i * size);
    const entry = records(start + 12, start + 4, 16).find((at) => font.toString('latin1', at, at + 4) === 'name');
    if (entry === undefined) throw new Error('it is no TrueType or OpenType font');
    const table = font.readUInt32BE(entry + 8);
    const families = records(table + 6, table + 2, 12)
      .filter((at) => font.readUInt16BE(at) === WINDOWS && font.readUInt16BE(at + 6) === FAMILY)
      .map((at) => {
        const from = table + font.readUInt16BE(table + 4) + font.readUInt16BE(at + 10);
        const name = Buffer.from(font.subarray(from, from + font.readUInt16BE(at + 8)));
        return name.swap16().toString('utf16le');
      });
    if (families.length === 0) throw new Error('it names no family');
    return families;
  } catch (error) {
    throw coded(error, 'INPUT_UNREADABLE', `Cannot read the font ${quote(path)}`);
  }
}
