// The names of an output of several files, as libavformat must be given them.
import { basename, dirname, extname, join, sep } from 'node:path';
import { FramereelError, quote } from '../errors';
import { addon } from '../addon/addon';
import type { OutputPlan, Pairs } from '../options/types';
import { truncateBytes } from './paths';

/** These mean something in a URL, or in the playlist around it. */
const SPECIAL_IN_URLS = /[\s#?%:"<>&$\\]/g;
/** What is left of a file name's 255 bytes beside a checksum, a number and an extension. */
const MAX_STEM_BYTES = 220;

const literal = (path: string) => path.replaceAll('%', '%%');
/** The HLS and DASH muxers find a playlist's folder only by this separator, on Windows too. */
const withSlashes = (path: string) => path.replaceAll(sep, '/');
const optionOf = (options: Pairs, wanted: string) => options.findLast(([name]) => name === wanted)?.[1];

/**
 * Where the number goes: at %d or %03d, or else at a width of one digit, as in %4d. The rest is a name, such as the
 * escaped space of my%20dog.png.
 */
function numberIn(name: string): RegExpExecArray | undefined {
  const last = (pattern: RegExp) => [...name.matchAll(pattern)].findLast(([text]) => text !== '%%');
  return last(/%%|%(0\d*)?d/g) ?? last(/%%|%\dd/g);
}

/** It writes a file for each frame. */
export function isImageSequence(format: string): boolean {
  const { images, pattern } = addon().traitsOf(format);
  return images && pattern;
}

export const isNumbered = (path: string, options: Pairs): boolean =>
  numberIn(basename(path)) !== undefined || optionOf(options, 'strftime') !== undefined;

/** A percent sign that is doubled already stays so, as in ffmpeg. */
function patternOf(name: string, options: Pairs): string {
  if (optionOf(options, 'strftime') !== undefined) return name;
  const escaped = (text: string) => text.replace(/%%?/g, '%%');
  const number = numberIn(name);
  if (!number) return escaped(name);
  return escaped(name.slice(0, number.index)) + number[0] + escaped(name.slice(number.index + number[0].length));
}

/**
 * A playlist names its segments by URL, and players differ in whether they undo escapes in a local file. So those of
 * "Episode #1" get a name that needs none, with a checksum that keeps them apart from those of "Episode ?1".
 */
function plainStemOf(path: string): string | undefined {
  const stem = basename(path, extname(path));
  const plain = stem.replace(SPECIAL_IN_URLS, '_');
  if (plain === stem) return undefined;
  const checksum = Buffer.from(stem).reduce((sum, byte) => Math.imul(sum ^ byte, 16777619) >>> 0, 2166136261);
  return `${truncateBytes(plain, MAX_STEM_BYTES)}-${checksum.toString(36)}-`;
}

function hlsNames(path: string, options: Pairs): Pairs {
  const plainStem = plainStemOf(path);
  if (plainStem === undefined && !path.includes('%')) return [];
  const singleFile = /(^|\+)single_file/.test(optionOf(options, 'hls_flags') ?? '');
  const timed = /^(1|true)$/.test(optionOf(options, 'strftime') ?? '');
  const extension = optionOf(options, 'hls_segment_type') === 'fmp4' ? 'm4s' : 'ts';
  const stem = plainStem ?? basename(path, extname(path));
  const number = singleFile ? '' : timed ? '%Y%m%d%H%M%S' : '%d';
  return [['hls_segment_filename', join(literal(dirname(path)), `${stem}${number}.${extension}`)]];
}

/** HLS in several qualities, where %v stands for each one's name. */
const hasVariants = ({ format, options }: OutputPlan): boolean =>
  format === 'hls' && optionOf(options, 'var_stream_map') !== undefined;

/** A file that stands for the whole output, in a folder that is no pattern. Of several qualities, their master playlist. */
export function mainFileOf(output: OutputPlan, path: string): string {
  if (!hasVariants(output)) return path;
  const folder = dirname(path.replace(/%v.*/s, '%v'));
  return join(folder, basename(optionOf(output.options, 'master_pl_name') ?? path));
}

function dashNames(path: string): Pairs {
  const stem = plainStemOf(path);
  return stem === undefined ? [] : [['single_file_name', `${stem}stream$RepresentationID$.$ext$`]];
}

/** libavformat reads a percent sign anywhere in these paths as a pattern. Only one in the file's own name is meant so. */
export function withFileNames(output: OutputPlan, path: string, target = path): OutputPlan & { path: string } {
  const { format, options } = output;
  const writing = (defaults: Pairs, name = path) => ({
    ...output,
    path: withSlashes(name),
    options: [...defaults, ...options],
  });
  if (hasVariants(output)) return writing([]);
  if (format === 'hls' && /%v/i.test(target))
    throw new FramereelError(
      'INVALID_ARGUMENT',
      `HLS reads the %v in ${quote(target)} as a pattern: set var_stream_map, or choose another path`,
    );
  if (format === 'hls') return writing(hlsNames(path, options));
  // Naming the single file turns that mode on.
  if (format === 'dash')
    return writing(/^(1|true)$/.test(optionOf(options, 'single_file') ?? '') ? dashNames(path) : []);
  if (!addon().traitsOf(format).pattern) return writing([]);
  if (isImageSequence(format) && !isNumbered(path, options)) return writing([['update', '1']]);
  return writing([], join(literal(dirname(path)), patternOf(basename(path), options)));
}
