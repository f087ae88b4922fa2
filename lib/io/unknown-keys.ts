// A key that we do not know is no error, since released programs may pass one. Its warning says what to write.
import { didYouMean } from '../options/messages/suggest';

/** Naming every key of a type keeps the list complete: a new option does not compile until it is listed. */
export const keysOf = <T>(keys: Record<keyof T, true>): string[] => Object.keys(keys);

const ON_AN_INPUT = (key: string) => `It belongs to an input: write { source, ${key} }`;
/** By the key that was given. Each applies only where the key that it advises is known. */
const ADVICE: [given: RegExp, known: string, advice: (key: string) => string][] = [
  [/^(duration|length|t|to|endTime)$/, 'end', () => 'Write end, in milliseconds from the beginning of the source'],
  [/^(ss|seek|from|startTime)$/, 'start', () => 'Write start, in milliseconds'],
  [/^(itsoffset|delay|at)$/, 'offset', () => 'Write offset, in milliseconds'],
  [/^(width|height)$/, 'size', () => 'Write size: { width, height }'],
  [/^(fps|frameRate|rate)$/, 'encoding', () => 'Write encoding: { r: … }'],
  [/^(start|end|offset|loop|title)$/, 'limits', ON_AN_INPUT],
  [/^(bytes|pixels|gap|outputBytes)$/, 'limits', (key) => `Write limits: { ${key}: … }`],
  [/^duration$/, 'encoding', () => 'To cut the output, write encoding: { t: … }, in seconds'],
  [/^(time|pts)$/, 'timestamp', () => 'Write timestamp, in milliseconds'],
];
/** The commonest of FFmpeg's options. Some are spelled much like our own keys. */
const FFMPEG_OPTION =
  /^(-.*|.*[:_].*|[a-z]{1,2}|crf|preset|tune|map|shortest|movflags|metadata|[av]codec|codec|frames)$/;

function adviceOn(key: string, known: string[]): string {
  const special = ADVICE.find(([given, needed]) => given.test(key) && known.includes(needed));
  if (special) return special[2](key);
  const takesEncoding = known.includes('encoding') || known.includes('source');
  if (takesEncoding && FFMPEG_OPTION.test(key)) {
    const name = key.replace(/^-+/, '');
    return `FFmpeg's options go inside the option encoding: write encoding: { ${/^\w+$/.test(name) ? name : `'${name}'`}: … }`;
  }
  const others = takesEncoding ? ", and FFmpeg's options go inside the option encoding" : '';
  return didYouMean(key, known).trim() || `The keys are ${known.join(', ')}${others}`;
}

/** A message for each key of `given` that has a value and does nothing. `harmless` ones get none, nor any advice. */
export function unknownKeys(given: unknown, known: string[], what: string, harmless: string[] = []): string[] {
  if (typeof given !== 'object' || given === null) return [];
  return Object.keys(given)
    .filter((key) => ![...known, ...harmless].includes(key) && (given as Record<string, unknown>)[key] !== undefined)
    .map((key) => `The key ${key} of ${what} does nothing. ${adviceOn(key, known)}`);
}
