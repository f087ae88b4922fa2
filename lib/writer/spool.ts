// A spool's name, and the note in its metadata that lets `recover` finish it. docs/formats.md describes both.
import { extname } from 'node:path';
import type { Fit, Pairs, Rational, Size } from '../options/types';
import { sibling } from '../io/paths';

export interface SpoolNote {
  version: 1;
  extension: string;
  rate: string;
  size?: Size;
  fit?: Fit;
}

export const spoolPathOf = (target: string): string => sibling(target, 'spool.partial', '.mkv');

export function writeSpoolNote(target: string, rate: Rational, size?: Size, fit?: Fit): string {
  const note: SpoolNote = { version: 1, extension: extname(target), rate: `${rate.num}/${rate.den}`, size, fit };
  return JSON.stringify(note);
}

/** Undefined for a file that is no spool. Throws for a note that this release cannot read. */
export function readSpoolNote(metadata: Pairs): SpoolNote | undefined {
  const text = metadata.find(([name]) => name === 'FRAMEREEL_SPOOL')?.[1];
  if (text === undefined) return undefined;
  const note = JSON.parse(text) as SpoolNote;
  if (note.version !== 1 || !/^(\.\w+)?$/.test(note.extension))
    throw new Error('its note is damaged or from a later release');
  return note;
}
