// The shapes in which people write options (an object, a list of arguments, a command line) as one list.
import { expected, FramereelError, quote } from '../../errors';
import type { Encoding, EncodingArguments } from '../types';

export interface Argument {
  /** As the user spelled it, without the dash. */
  key: string;
  value: unknown;
}

export interface Arguments {
  list: Argument[];
  /** As on a command line, what stands before an `i` describes that input. An object's order means nothing. */
  positional: boolean;
  /** A last word that is no option, such as a pasted command's output file. */
  output?: string;
}

/** The ffmpeg command's options that take no value. */
const FLAGS = new Set(
  `y n an vn sn dn shortest re hide_banner stdin stats copyts start_at_zero accurate_seek autorotate autoscale
   bitexact benchmark report xerror ignore_unknown copy_unknown sameq deinterlace copyinkf
   fix_sub_duration force_fps version`.split(/\s+/),
);
const FILTER = /^(vf|af|filter|filter_complex|lavfi)(:|$)/;
const OPTION = /^--?[a-z]/i;
const SHELL_WORD = /(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|\S)+/gs;
const SHELL_QUOTING = /"((?:\\.|[^"\\])*)"|'([^']*)'|\\([\\"' ();])/gs;

const withoutDash = (key: string) => key.trimStart().replace(/^--?/, '');
export const isFlag = (key: string) => FLAGS.has(key.replace(/:.*/, '')) || FLAGS.has(key.replace(/^no|:.*/g, ''));
export const shellWords = (line: string): string[] => line.replace(/[\\^`]\r?\n/g, ' ').match(SHELL_WORD) ?? [];

/** Removes quotes around a whole value, which were meant for a shell. */
export const unquote = (text: string): string => /^\s*(["'])((?:(?!\1).)*)\1\s*$/s.exec(text)?.[2] ?? text;

/** What a shell would pass on. Single quotes inside a filter are the filter's own, and stay. */
export function shellValue(key: string, word: string): string {
  return word.replace(SHELL_QUOTING, (all, double?: string, single?: string, escaped?: string) => {
    if (double !== undefined) return double.replace(/\\(["\\$`])/g, '$1');
    return escaped ?? (FILTER.test(key) && all !== word ? all : (single ?? ''));
  });
}

interface Token {
  text: string;
  /** It still has its shell quoting. */
  quoted: boolean;
}

const tokensOf = (line: string): Token[] => shellWords(line).map((text) => ({ text, quoted: true }));

/** One item that starts with an option: '-y', '-crf 18', '-metadata title=Two words' or '-crf 18 -g 30'. */
function splitItem(item: string): Token[] {
  const words = tokensOf(item);
  const [name, value, ...more] = words;
  if (!name || !value || isFlag(withoutDash(name.text)) || more.some(({ text }) => OPTION.test(text))) return words;
  const text = item.trim().slice(name.text.length).trim();
  return [name, { text, quoted: more.length === 0 && /^([\w-]+=)?(["']).*\2$/s.test(text) }];
}

function readTokens(tokens: Token[]): Arguments {
  const list: Argument[] = [];
  if (/(^|[/\\])ffmpeg(\.exe)?$/.test(tokens[0]?.text ?? '')) tokens.shift();
  for (let token; (token = tokens.shift());) {
    const text = token.text.trim();
    if (!text) continue;
    if (!OPTION.test(text)) {
      if (tokens.length === 0 && /^(-|pipe:1?|[^=]*\.[a-z]\w*["']?)$/i.test(text))
        return { list, positional: true, output: unquote(text) };
      throw new FramereelError(
        'INVALID_ARGUMENT',
        `Expected an option such as -crf 18 in encoding, but got ${quote(text)}: ` +
          'start a name with a dash, and quote a value that has spaces',
      );
    }
    if (/\s/.test(text) && !token.quoted) {
      tokens.unshift(...splitItem(text));
      continue;
    }
    const key = withoutDash(text);
    if (isFlag(key) || key.includes('=')) {
      list.push(...readKey(key, true));
      continue;
    }
    const value = tokens.shift();
    if (!value || /^-[a-z][\w:]*\s/i.test(value.text))
      throw new FramereelError('INVALID_OPTION', `The option ${key} has no value: write one after it`);
    list.push({ key, value: value.quoted ? shellValue(key, value.text) : value.text });
  }
  return { list, positional: true };
}

/** One entry of an object. Its key may hold the value too, as in `{ '-crf 18': true }` or `{ 'crf=18': true }`. */
function readKey(spelled: string, value: unknown): Argument[] {
  const whole = withoutDash(spelled);
  const [, key = whole.trim(), separator, rest = ''] = /^([^\s=]+)(=|\s+(?=\S))(.*)$/s.exec(whole) ?? [];
  if (separator) {
    if (value !== true && value !== '') {
      throw new FramereelError(
        'UNKNOWN_OPTION',
        `The option ${quote(spelled)} has a value in its name: write ${key}: ${JSON.stringify(rest)}`,
      );
    }
    return separator === '=' ? [{ key, value: rest }] : readTokens([{ text: `-${whole}`, quoted: false }]).list;
  }
  if (!Array.isArray(value)) return [{ key, value }];
  const values = value as unknown[];
  if (FILTER.test(key) && values.every((one) => typeof one === 'string'))
    return [{ key, value: values.join(/^(filter_complex|lavfi)/.test(key) ? ';' : ',') }];
  return values.map((one) => ({ key, value: one }));
}

export function readArguments(encoding: Encoding | EncodingArguments): Arguments {
  if (typeof encoding === 'string') return readTokens(tokensOf(encoding));
  if (Array.isArray(encoding)) {
    return readTokens(
      (encoding as unknown[]).map((item) => {
        if (typeof item === 'string' || typeof item === 'number') return { text: String(item), quoted: false };
        throw expected('text or a number for each argument in encoding', item, 'INVALID_OPTION');
      }),
    );
  }
  if (typeof encoding !== 'object' || encoding === null)
    throw expected('an object, a list of arguments or a line of them for encoding', encoding);
  const entries = Object.entries(encoding).filter(([, value]) => value !== undefined && value !== null);
  return { list: entries.flatMap(([key, value]) => readKey(key, value)), positional: false };
}
