// One input of a command, with the options before it, as an input of a conversion.
import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname, extname, resolve, sep } from 'node:path';
import type { glob as Glob } from 'tinyglobby';
import { FramereelError, quote } from '../errors';
import { readSubtitles } from '../io/filter-files';
import { type CheckedInput, type Source, readInput } from '../io/inputs';
import type { Limits } from '../io/limits';
import { endToEnd } from '../io/range-reader';
import { findSequence } from '../io/sequence';
import { checkedFile, textOf } from '../io/sources';
import type { ConversionInput } from '../jobs/conversion';
import { hintOn } from '../options/messages/ffmpeg-names';
import { NO_EFFECT } from '../options/parse/job-options';
import { OptionMap, badValue, nameAndSpecifier } from '../options/parse/option-map';
import { takeSourceOptions } from '../options/parse/source-options';
import type { Placing } from '../options/plan/job-inputs';
import type { Libav, Pairs, SourceReading } from '../options/types';
import type { FileGroup } from './command-line';
import { readConcatList } from './concat-list';
import { MAX_TEXT_BYTES, pathOf, placeOf, readText } from './places';

export interface InputContext {
  libav: Libav;
  folder: string;
  notices: string[];
  limits?: Limits;
  signal?: AbortSignal;
  pipe(fd: number): Source;
}

/** They tune how ffmpeg finds, buffers and decodes what it reads. */
const TUNING =
  /^(c|threads|strict|f?flags2?|avioflags|flush_packets|(f_)?err_detect|max_delay|rtbufsize|guess_layout_max|seek_timestamp|seekable|(hwaccel|reconnect|readrate)\w*|auto_convert|fps_mode|async|format_whitelist|user_agent|headers|rw_timeout|timeout)$/;
/** The demuxers' own. */
const OF_DEMUXERS = 'ignore_editlist advanced_editlist ignore_chapters min_delay default_delay'.split(' ');
const DEVICES = /^(x11grab|gdigrab|avfoundation|dshow|v4l2|video4linux2|kmsgrab|alsa|pulse|fbdev|decklink)$/;
const STILL = /^\.(png|jpe?g|webp|bmp|tiff?|ppm|pgm)$/i;

function takeTime(options: OptionMap, name: string, mayBeNegative = false): number | undefined {
  const option = options.take(name);
  if (!option) return undefined;
  const seconds = options.libav.parse('time', option.value)?.[0];
  if (seconds === undefined || (seconds < 0 && !mayBeNegative))
    throw badValue(option, 'expected a time such as 1.5 or 00:01:30');
  return seconds * 1000;
}

function takeWhole(options: OptionMap, name: string, least: number): number | undefined {
  const option = options.take(name);
  if (option && !(/^-?\d{1,9}$/.test(option.value) && Number(option.value) >= least))
    throw badValue(option, `expected a whole number from ${least} on`);
  return option && Number(option.value);
}

function takePlacing(options: OptionMap): Placing {
  const [start = 0, to, length] = ['ss', 'to', 't'].map((name) => takeTime(options, name));
  const shift = takeTime(options, 'itsoffset', true) ?? 0;
  const repeats = takeWhole(options, 'stream_loop', -1) ?? 0;
  const endless = [options.takeFlag('loop'), options.take('ignore_loop')?.value === '0', repeats < 0].includes(true);
  const kept = length ?? (to === undefined ? undefined : to - start);
  if (kept !== undefined && kept <= 0)
    throw new FramereelError('INVALID_OPTION', 'The options ss, t and to leave nothing of an input');
  const early = Math.max(0, -shift);
  return {
    start: start + early,
    end: Infinity,
    offset: Math.max(0, shift),
    length: kept === undefined ? undefined : kept - early,
    loop: endless || repeats > 0,
    rounds: endless ? undefined : repeats + 1,
  };
}

/** What raw pixels or samples cannot say of themselves. */
function takeRawOptions(options: OptionMap, format: string): Pairs {
  const first = (...names: string[]) => names.map((name) => options.take(name)?.value).find((value) => value);
  const [size, pixels] = [first('s', 'video_size'), first('pix_fmt', 'pixel_format')];
  const [rate = '44100', channels = '1', layout] = [
    first('ar', 'sample_rate'),
    first('ac', 'channels'),
    first('ch_layout'),
  ];
  if (format === 'mjpeg' || !options.libav.traitsOf(format).raw) return [];
  if (format !== 'rawvideo') return Object.entries({ sample_rate: rate, ch_layout: layout ?? `${channels}c` });
  if (!size) throw new FramereelError('INVALID_OPTION', 'Raw video needs its size: write -s 1280x720 before -i');
  return Object.entries({ video_size: size, pixel_format: pixels ?? 'yuv420p' });
}

function takeFormat(options: OptionMap, name: string): string {
  const format = options.take('f')?.value ?? (/\.(yuv|rgb)$/i.test(name) ? 'rawvideo' : '');
  if (DEVICES.test(format)) {
    const remedy = format === 'x11grab' ? ': to record a display, run framereel record, or call recordDisplay' : '';
    throw new FramereelError('NOT_IN_BUILD', `A command reads no device such as ${format}${remedy}`);
  }
  const { raw, demuxer } = options.libav.traitsOf(format);
  if (raw || demuxer || /^(|lavfi|concat|image2(pipe)?|m4a)$/.test(format)) return format;
  throw new FramereelError(
    'NOT_IN_BUILD',
    `This build cannot read the format ${format}.${hintOn('format', format, options.libav.describe().muxers)}`,
  );
}

function refuseTheRest(options: OptionMap): void {
  const [name, option] = options.rest().find(([key]) => !NO_EFFECT.has(key) && !TUNING.test(key)) ?? [];
  if (!name || !option) return;
  const hint = hintOn('option', name, []) || ' If it is for an output, put it after the last input.';
  throw new FramereelError('UNKNOWN_OPTION', `The option ${option.key} is not taken before -i.${hint}`);
}

async function joinedBytes(paths: string[]): Promise<Source> {
  const files = [];
  for (const path of paths) {
    await checkedFile(path);
    files.push({ path, size: (await stat(path)).size });
  }
  return endToEnd(files);
}

/** In the order of their names, as ffmpeg takes them. */
async function findMatches(pattern: string): Promise<string[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Few programs need it, and jest refuses import().
  const { glob } = require('tinyglobby') as { glob: typeof Glob };
  const cwd = dirname(pattern.replace(/[*?[{].*/s, '*'));
  const names = await glob(pattern.slice(cwd.length).replaceAll(sep, '/').replace(/^\//, ''), { cwd });
  return names.sort().map((name) => resolve(cwd, name));
}

/** Empty where the name is no pattern. */
async function takeImages(options: OptionMap, path: string, notices: string[]): Promise<string[]> {
  const kind = options.take('pattern_type')?.value;
  const startNumber = takeWhole(options, 'start_number', 0);
  options.take('start_number_range');
  if (kind === 'none' || existsSync(path) || !(kind === 'glob' || /%\d*d/.test(path))) return [];
  const images = await (kind === 'glob'
    ? findMatches(path)
    : findSequence(path, startNumber, (message) => notices.push(message)));
  if (images.length === 0) throw new FramereelError('INPUT_UNREADABLE', `No file matches ${quote(path)}`);
  if (/\.tiff?$/i.test(path))
    throw new FramereelError(
      'NOT_IN_BUILD',
      'Numbered TIFF images cannot be read as one input: name them in a list for -f concat',
    );
  return images;
}

async function takeList(options: OptionMap, name: string, context: InputContext): Promise<CheckedInput[]> {
  const safe = options.take('safe')?.value !== '0';
  const place = placeOf(name, context.folder, 'in');
  const isFile = 'path' in place;
  const piped = (fd: number) => textOf(readInput({ source: context.pipe(fd) }, name), MAX_TEXT_BYTES, context.signal);
  const text = isFile ? readText(place.path) : await piped(place.fd);
  const seconds = (time: string) => context.libav.parse('time', time)?.[0];
  return readConcatList(text, { label: quote(name), safe, seconds }).map((file) => {
    const source = pathOf(file.name, isFile ? dirname(place.path) : context.folder);
    // Any other file knows its length.
    const end = STILL.test(extname(source)) ? file.duration : file.outpoint;
    return readInput({ source, start: file.inpoint, end }, quote(file.name));
  });
}

async function takeSource(
  options: OptionMap,
  name: string,
  format: string,
  context: InputContext,
): Promise<CheckedInput> {
  const { folder, libav, notices } = context;
  const { raw, demuxer } = libav.traitsOf(format);
  const demuxerOptions = takeRawOptions(options, format);
  for (const key of OF_DEMUXERS)
    demuxerOptions.push(...[options.take(key) ?? []].flat().map(({ value }): Pairs[0] => [key, value]));
  const reading: SourceReading = { demuxerOptions, imageSequence: /^image2pipe$|_pipe$/.test(format) };
  if (raw || demuxer) reading.demuxer = raw ? format : demuxer;
  const checked = (source: Source) => ({ ...readInput({ source }, quote(name)), reading });
  if (name.startsWith('concat:'))
    return checked(
      await joinedBytes(
        name
          .slice('concat:'.length)
          .split('|')
          .map((part) => pathOf(part, folder)),
      ),
    );
  const place = placeOf(name, folder, 'in');
  if ('fd' in place) {
    reading.imageSequence ||= format === 'image2';
    return { ...checked(context.pipe(place.fd)), live: 'ifPossible' };
  }
  const charset = options.take('sub_charenc')?.value;
  if (charset) return checked(Buffer.from(readSubtitles(place.path, charset)));
  const images = await takeImages(options, place.path, notices);
  if (images.length === 0) return checked(place.path);
  reading.imageSequence = true;
  return checked(await joinedBytes(images));
}

export async function commandInput(group: FileGroup, context: InputContext): Promise<ConversionInput> {
  const options = new OptionMap(context.libav, context.notices, 'job');
  for (const option of group.options) options.set(nameAndSpecifier(option.key).name, option);
  const format = takeFormat(options, group.name);
  const without = Object.entries({ video: 'vn', audio: 'an', subtitle: 'sn' }).flatMap(([type, flag]) =>
    options.takeFlag(flag) ? type : [],
  );
  const { reading, beforeEnd } = takeSourceOptions(options);
  const input: ConversionInput = { ...takePlacing(options), beforeEnd, without, parts: [] };
  if (format === 'lavfi') {
    input.generator = group.name;
    const rate = reading.rate && `${reading.rate.num}/${reading.rate.den}`;
    if (rate && !group.name.includes('[')) input.generator += `,setpts=N/(${rate})/TB,fps=${rate}`;
    takeRawOptions(options, format);
  } else if (format === 'concat') {
    input.parts = await takeList(options, group.name, context);
    input.join = { several: input.parts.length > 1, forCuts: false, keepsAllAudio: false };
    input.fitsMismatches = true;
  } else {
    const part = await takeSource(options, group.name, format, context);
    // A loop reads its source again.
    input.parts = [{ ...part, live: !input.loop && beforeEnd === undefined && part.live }];
  }
  for (const part of input.parts) part.reading = { ...part.reading, ...reading };
  if (options.takeFlag('use_wallclock_as_timestamps'))
    context.notices.push(
      'The option use_wallclock_as_timestamps does nothing: to time frames as they come, use VideoWriter',
    );
  refuseTheRest(options);
  return input;
}
