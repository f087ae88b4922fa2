// The list that `-f concat` reads.
import { FramereelError, quote } from '../errors';

/** Times are milliseconds. */
export interface ListedFile {
  name: string;
  inpoint?: number;
  outpoint?: number;
  duration?: number;
}

/** These describe what we learn from the files themselves. */
const NO_EFFECT = /^(ffconcat|stream|exact_stream_id|stream_\w+|file_packet_meta(data)?|option)$/;

/** FFmpeg's rule: below the list's folder, with letters, digits, dots, dashes and underscores, and no hidden name. */
const isSafe = (name: string) => name.split('/').every((part) => /^[\w-][\w.-]*$/.test(part));

/** The first word, as av_get_token reads it: a backslash keeps one character, and quotes keep all between them. */
function firstWord(text: string): string {
  let word = '';
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "'") quoted = !quoted;
    else if (!quoted && /[ \t]/.test(character)) break;
    else if (!quoted && character === '\\' && at + 1 < text.length) word += text.charAt(++at);
    else word += character;
  }
  return word;
}

export function readConcatList(
  text: string,
  rules: { label: string; safe: boolean; seconds: (time: string) => number | undefined },
): ListedFile[] {
  const files: ListedFile[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const refuse = (why: string) =>
      new FramereelError('INPUT_UNREADABLE', `Cannot read line ${index + 1} of ${rules.label}: ${why}`);
    const [keyword = ''] = line.trim().split(/\s/, 1);
    if (keyword === '' || keyword.startsWith('#') || NO_EFFECT.test(keyword)) continue;
    const value = firstWord(line.trim().slice(keyword.length).trimStart());
    if (keyword === 'file') {
      if (value === '' || value.includes('\0')) throw refuse("expected a file's name");
      if (rules.safe && !isSafe(value))
        throw refuse(`${quote(value)} is no safe name. If you trust the list, add -safe 0`);
      files.push({ name: value });
      continue;
    }
    if (keyword !== 'duration' && keyword !== 'inpoint' && keyword !== 'outpoint')
      throw refuse("expected file 'name', duration, inpoint or outpoint");
    const [file, seconds] = [files.at(-1), rules.seconds(value)];
    if (!file) throw refuse(`${keyword} belongs after a file`);
    if (seconds === undefined || seconds < 0) throw refuse(`expected seconds for ${keyword}, such as 2.5`);
    file[keyword] = seconds * 1000;
  }
  if (files.length === 0) throw new FramereelError('NO_FRAMES', `The list ${rules.label} names no file`);
  return files;
}
