// The options of an audio encoder.
import { extname } from 'node:path';
import { FramereelError } from '../../errors';
import { fixedQuality } from '../format/formats';
import { chain, checkGraph } from '../parse/graph';
import { hintOn } from '../messages/ffmpeg-names';
import { optionNames, route } from '../parse/routing';
import type { CodecPlan, Libav, Pairs } from '../types';
import { badValue, type Option, type OptionMap } from '../parse/option-map';

const LAYOUTS = new Map(Object.entries({ mono: 1, stereo: 2, 2.1: 3, quad: 4, '5.0': 5, 5.1: 6, 7.1: 8 }));
/** libavcodec has these for all encoders, and only those of audio heed them. */
const GENERIC_FOR_AUDIO = ['compression_level', 'cutoff'];

/** Undefined for a format that holds no sound. */
export function defaultAudioEncoder(libav: Libav, format: string, path = ''): string | undefined {
  const { audioEncoder, wrapper } = libav.traitsOf(format);
  if (wrapper) {
    const inner = libav.guessMuxer(`x${extname(path).toLowerCase()}`);
    return inner && inner !== format ? defaultAudioEncoder(libav, inner) : 'aac';
  }
  const codec = audioEncoder || (libav.describeMuxer(format)?.audioCodec ?? 'none');
  return codec === 'none' ? undefined : (libav.findEncoder(codec, 'audio') ?? 'aac');
}

export function chooseAudioEncoder(libav: Libav, asked: Option): string {
  const encoder = libav.findEncoder(asked.value, 'audio');
  if (encoder) return encoder;
  const hint = /aac/.test(asked.value)
    ? ' Did you mean aac?'
    : hintOn('encoder', asked.value, libav.describe().audioEncoders);
  throw new FramereelError('NOT_IN_BUILD', `This build has no audio encoder ${asked.key}=${asked.value}.${hint}`);
}

/** The options that are meant for this encoder even with no stream specifier. */
export function ownOptionsOf(libav: Libav, encoder: string): string[] {
  const generic = new Set(optionNames(libav, 'encoder', '-'));
  const all = optionNames(libav, 'encoder', encoder);
  return [...all.filter((name) => !generic.has(name)), ...GENERIC_FOR_AUDIO];
}

function takeWhole(options: OptionMap, name: string, most: number, example: string): number | undefined {
  const option = options.peek(name);
  const number = options.takeParsed(name, 'number', example)?.[0];
  if (option && number !== undefined && !(Number.isInteger(number) && number >= 1 && number <= most))
    throw badValue(option, `expected ${example}`);
  return number;
}

function takeChannels(options: OptionMap): number | undefined {
  const layout = options.take('ch_layout');
  if (layout && !LAYOUTS.has(layout.value)) throw badValue(layout, `expected one of ${[...LAYOUTS.keys()].join(', ')}`);
  return takeWhole(options, 'ac', 8, 'a number of channels from 1 to 8') ?? LAYOUTS.get(layout?.value ?? '');
}

/** Takes all of the options. */
export function planAudio(options: OptionMap, libav: Libav, name: string): { encoder: CodecPlan; filter: string } {
  const drift = options.takeParsed('async', 'number', 'the samples a second to stretch by, such as 1')?.[0];
  const filter = chain(
    drift && `aresample=async=${drift}:min_hard_comp=0.1:first_pts=0`,
    checkGraph(options.take('filter')?.value.trim() ?? '', libav, options.notices),
  );
  const sampleRate = takeWhole(options, 'ar', 768_000, 'a sample rate such as 48000');
  const channels = takeChannels(options);
  const format = options.take('sample_fmt')?.value;
  const quality = options.takeParsed('q', 'number', 'a number such as 2')?.[0];
  const pairs: Pairs = quality === undefined ? [] : fixedQuality(quality);
  if (quality !== undefined && /opus|flac|pcm|ac3/.test(name))
    options.notices.push(`The option q:a does nothing with ${name}: write b:a, or leave it out`);
  const onUnused = ({ key }: Option) =>
    options.notices.push(`The option ${key} does nothing with the encoder ${name}: leave it out`);
  pairs.push(...route(options.rest(), libav, { caller: options.caller, encoder: name, onUnused }).encoder);
  const bitRate = options.peek('b');
  const bits = (bitRate && libav.parse('number', bitRate.value)?.[0]) ?? 0;
  if (bits > 0 && bits < 1000)
    options.notices.push(`The option ${bitRate?.key}=${bits} counts bits a second: for kilobits write ${bits}k`);
  return { encoder: { name, options: pairs, format, sampleRate, channels }, filter };
}

/** Beside `copy` a filter is a mistake, and the encoder's options do nothing. */
export function checkCopied(options: OptionMap, libav: Libav, copy: Option): void {
  const filter = options.take('filter');
  if (filter) throw badValue(copy, `the filter ${filter.value} needs the stream to be encoded`);
  const onUnused = ({ key }: Option) =>
    options.notices.push(`The option ${key} does nothing beside ${copy.key}=copy: leave one out`);
  route(options.rest(), libav, { caller: options.caller, onUnused });
}
