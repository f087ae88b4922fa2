// Numbered files, as ffmpeg names them: frame%03d.png.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { quote } from '../errors';

const unescaped = (text: string) => text.replaceAll('%%', '%');

/** The files from the first number up to the first gap. Empty when `pattern` is none, or matches nothing. */
export async function findSequence(
  pattern: string,
  startNumber: number | undefined,
  warn: (message: string) => void,
): Promise<string[]> {
  const place = [...pattern.matchAll(/%%|%(\d{0,2})d/g)].findLast(([text]) => text !== '%%');
  if (!place) return [];
  const head = `${pattern.slice(0, place.index)}0`;
  // ffmpeg wants a percent sign doubled in the folder's name too, which nobody expects.
  const folder = [dirname(head), unescaped(dirname(head))].find((path) => existsSync(path));
  if (folder === undefined) return [];
  const prefix = unescaped(basename(head).slice(0, -1));
  const suffix = unescaped(pattern.slice(place.index + place[0].length));
  const pathOf = (number: number) => join(folder, prefix + String(number).padStart(Number(place[1]), '0') + suffix);

  const candidates = (await readdir(folder))
    .filter((name) => name.startsWith(prefix))
    .map((name) => Number.parseInt(name.slice(prefix.length), 10));
  const numbers = [...new Set(candidates)]
    .filter((number) => number >= (startNumber ?? 0) && existsSync(pathOf(number)))
    .sort((a, b) => a - b);
  const run = numbers.filter((number, i) => number - i === numbers[0]);
  if (run.length < numbers.length) {
    warn(
      `${quote(pathOf((run.at(-1) ?? 0) + 1))} is missing, so the ${numbers.length - run.length} after it are left out: ` +
        'name the folder or a glob to take them all',
    );
  }
  return run.map(pathOf);
}
