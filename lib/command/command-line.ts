// An ffmpeg command's words, grouped by its manual's rule: an option belongs to the next file, unless it is global.
import { FramereelError, expected, quote } from '../errors';
import { isFlag, shellValue, shellWords } from '../options/parse/arguments';
import type { Option } from '../options/parse/option-map';

export interface FileGroup {
  name: string;
  options: Option[];
}

export interface CommandLine {
  global: Option[];
  inputs: FileGroup[];
  outputs: FileGroup[];
  /** After the last file, and so for none. */
  trailing: Option[];
}

const GLOBAL = new Set(
  `y n v loglevel hide_banner stdin nostdin stats nostats stats_period progress version filter_complex lavfi copyts
   start_at_zero vsync benchmark report xerror abort_on max_error_rate max_alloc ignore_unknown copy_unknown
   filter_threads filter_complex_threads`.split(/\s+/),
);
/** They ask what the program has. */
const LISTING =
  /^(h|help|\?|buildconf|formats|(de)?muxers|codecs|(en|de)coders|bsfs|protocols|filters|devices|hwaccels|\w+_fmts)$/;

interface Word {
  text: string;
  /** As the value of this option. */
  valueFor(key: string): string;
}

function wordsOf(command: unknown): Word[] {
  if (typeof command === 'string')
    return shellWords(command).map((word) => ({
      text: shellValue('', word),
      valueFor: (key) => shellValue(key, word),
    }));
  if (!Array.isArray(command)) throw expected('a list of arguments, or a line of them, for the command', command);
  return Array.from(command, (item: unknown) => {
    if (typeof item !== 'string' && typeof item !== 'number')
      throw expected('text or a number for each argument', item);
    return { text: String(item), valueFor: () => String(item) };
  });
}

/** `-/filter:v file` and the older `-filter_script:v file` name a file that holds the value. */
function keyBehindScript(key: string): string | undefined {
  if (key.startsWith('/')) return key.slice(1);
  return /^filter(_complex)?_script(:|$)/.test(key) ? key.replace('_script', '') : undefined;
}

export function readCommandLine(command: unknown, readScript: (name: string) => string): CommandLine {
  const words = wordsOf(command);
  const broken = words.find(({ text }) => text.includes('\0'));
  if (broken) throw expected('no NUL character in an argument', broken.text);
  if (/(^|[/\\])ffmpeg(\.exe)?$/.test(words[0]?.text ?? '')) words.shift();
  const line: CommandLine = { global: [], inputs: [], outputs: [], trailing: [] };
  for (let word; (word = words.shift());) {
    if (typeof command === 'string' && /^(\d?[<>].*|[|;&]+)$/.test(word.text)) {
      throw new FramereelError(
        'INVALID_ARGUMENT',
        `${quote(word.text)} is for a shell: use the options stdin and stdout, and the result's log`,
      );
    }
    if (word.text === '--' || !/^-./s.test(word.text)) {
      const name = word.text === '--' ? words.shift()?.text : word.text;
      if (!name) throw expected('the name of an output', name);
      line.outputs.push({ name, options: line.trailing.splice(0) });
      continue;
    }
    const key = word.text.slice(1);
    if (LISTING.test(key))
      throw new FramereelError(
        'UNKNOWN_OPTION',
        `The option ${key} is not taken: framereel doctor lists what this build has`,
      );
    const value = isFlag(key) ? '1' : words.shift()?.valueFor(key);
    if (value === undefined)
      throw new FramereelError('INVALID_OPTION', `The option ${key} has no value: write one after it`);
    const scripted = keyBehindScript(key);
    const option = scripted === undefined ? { key, value } : { key: scripted, value: readScript(value) };
    if (scripted !== undefined && option.value.trim() === '')
      throw new FramereelError('INVALID_OPTION', `The file ${quote(value)} of ${key} is empty`);
    if (option.key === 'i') line.inputs.push({ name: option.value, options: line.trailing.splice(0) });
    else (GLOBAL.has(option.key) ? line.global : line.trailing).push(option);
  }
  return line;
}
