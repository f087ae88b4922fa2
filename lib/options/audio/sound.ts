// The options of a sound's encoder.
import { extname } from 'node:path';
import { FramereelError } from '../../errors';
import { fixedQuality, isMovFamily } from '../format/formats';
import { checkGraph } from '../parse/graph';
import { didYouMean } from '../messages/suggest';
import type { CodecPlan, Libav, Pairs } from '../types';
import { badValue, type Word, type WordMap } from '../parse/word-map';

const AAC_FORMATS = ['matroska', 'mpegts', 'hls', 'dash', 'flv', 'ismv', 'smoothstreaming', 'asf'];
const LAYOUTS = new Map(Object.entries({ mono: 1, stereo: 2, 2.1: 3, quad: 4, '5.0': 5, 5.1: 6, 7.1: 8 }));
/** libavcodec has these for all encoders, and only those of sound heed them. */
const GENERIC_FOR_SOUND = ['compression_level', 'cutoff'];

/** Undefined for a format that holds no sound. */
export function defaultSoundEncoder(libav: Libav, format: string, path = ''): string | undefined {
  if (/segment$|^fifo$/.test(format)) {
    const inner = libav.guessMuxer(`x${extname(path).toLowerCase()}`);
    return inner && inner !== format ? defaultSoundEncoder(libav, inner) : 'aac';
  }
  if (isMovFamily(format) || AAC_FORMATS.includes(format)) return 'aac';
  const codec = format === 'webm_chunk' ? 'opus' : (libav.describeMuxer(format)?.soundCodec ?? 'none');
  return codec === 'none' ? undefined : (libav.findEncoder(codec, 'audio') ?? 'aac');
}

export function chooseSoundEncoder(libav: Libav, asked: Word): string {
  const encoder = libav.findEncoder(asked.value, 'audio');
  if (encoder) return encoder;
  const hint = /aac/.test(asked.value) ? ' Did you mean aac?' : didYouMean(asked.value, libav.describe().soundEncoders);
  throw new FramereelError('NOT_IN_BUILD', `This build has no sound encoder ${asked.key}=${asked.value}.${hint}`);
}

/** The options that are meant for this encoder even with no stream specifier. */
export function ownOptionsOf(libav: Libav, encoder: string): string[] {
  const generic = new Set(libav.listOptions('encoder', '-').map(({ name }) => name));
  const all = libav.listOptions('encoder', encoder).map(({ name }) => name);
  return [...all.filter((name) => !generic.has(name)), ...GENERIC_FOR_SOUND];
}

function takeWhole(words: WordMap, name: string, most: number, example: string): number | undefined {
  const word = words.peek(name);
  const number = words.takeParsed(name, 'number', example)?.[0];
  if (word && number !== undefined && !(Number.isInteger(number) && number >= 1 && number <= most))
    throw badValue(word, `expected ${example}`);
  return number;
}

function takeChannels(words: WordMap): number | undefined {
  const layout = words.take('ch_layout');
  if (layout && !LAYOUTS.has(layout.value)) throw badValue(layout, `expected one of ${[...LAYOUTS.keys()].join(', ')}`);
  return takeWhole(words, 'ac', 8, 'a number of channels from 1 to 8') ?? LAYOUTS.get(layout?.value ?? '');
}

/** Takes all of the words. */
export function planSound(words: WordMap, libav: Libav, name: string): { encoder: CodecPlan; filter: string } {
  const filter = checkGraph(words.take('filter')?.value.trim() ?? '', libav);
  const sampleRate = takeWhole(words, 'ar', 768_000, 'a sample rate such as 48000');
  const channels = takeChannels(words);
  const format = words.take('sample_fmt')?.value;
  const quality = words.takeParsed('q', 'number', 'a number such as 2')?.[0];
  const options: Pairs = quality === undefined ? [] : fixedQuality(quality);
  if (quality !== undefined && /opus|flac|pcm|ac3/.test(name))
    words.notices.push(`The option q:a does nothing with ${name}: write b:a, or leave it out`);
  const namesOf = (encoder: string) => libav.listOptions('encoder', encoder).map((option) => option.name);
  for (const [option, word] of words.rest()) {
    if (namesOf(name).includes(option)) options.push([option, word.value]);
    else if (namesOf('').includes(option) || ['frames', 'tag', 'bsf'].includes(option))
      words.notices.push(`The option ${word.key} does nothing with the encoder ${name}: leave it out`);
    else throw new FramereelError('UNKNOWN_OPTION', `Unknown option ${word.key}.${didYouMean(option, namesOf(name))}`);
    const bits = option === 'b' ? (libav.parse('number', word.value)?.[0] ?? 0) : 0;
    if (bits > 0 && bits < 1000)
      words.notices.push(`The option ${word.key}=${bits} counts bits a second: for kilobits write ${bits}k`);
  }
  return { encoder: { name, options, format, sampleRate, channels }, filter };
}

/** Beside `copy` a filter is a mistake, and the encoder's options do nothing. */
export function checkCopied(words: WordMap, copy: Word): void {
  const filter = words.take('filter');
  if (filter) throw badValue(copy, `the filter ${filter.value} needs the stream to be encoded`);
  for (const [, { key }] of words.rest())
    words.notices.push(`The option ${key} does nothing beside ${copy.key}=copy: leave one out`);
}
