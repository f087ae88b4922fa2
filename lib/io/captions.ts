import { stripVTControlCharacters } from 'node:util';
import { expected } from '../errors';
import { addon, type Cue } from '../addon/addon';
import { truncateBytes } from './paths';

/** MP4 gives a text's length two bytes, and several captions may share one. */
const MAX_TEXT_BYTES = 8000;

/** Text as containers can hold it: no terminal colours or control characters, and no empty line, which would end a WebVTT cue. */
export function cueText(text: unknown, name: string): string {
  if (typeof text !== 'string') throw expected(`text for ${name}`, text);
  const lines = stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\r\n\t]/gu, '')
    .split(/[\r\n]+/);
  return truncateBytes(lines.filter((line) => line.trim() !== '').join('\n'), MAX_TEXT_BYTES);
}

/** MP4 shows one caption at a time, so where captions overlap they become one with several lines. */
export function withoutOverlaps(cues: readonly Cue[], length: number): Cue[] {
  const rounded = cues
    .filter(({ text }) => text !== '')
    .map(({ text, start, end }) => ({ text, start: Math.max(0, Math.round(start)), end: Math.round(end) }));
  return rounded.length > 0 ? addon().mergeCaptions(rounded, Math.floor(length)) : [];
}

function clock(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return hours + new Date(milliseconds).toISOString().slice(13, 23);
}

export const escapeMarkup = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

export function webVttOf(cues: readonly Cue[]): string {
  const blocks = cues.map(({ text, start, end }) => `${clock(start)} --> ${clock(end)}\n${escapeMarkup(text)}\n`);
  return ['WEBVTT\n', ...blocks].join('\n');
}
