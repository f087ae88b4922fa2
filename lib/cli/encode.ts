import { readFile } from 'node:fs/promises';
import { coded, expected, FramereelError, quote } from '../errors';
import { addon } from '../addon/addon';
import { VideoWriter } from '../writer/writer';
import type { VideoResult, WriterOptions } from '../writer/writer-options';
import { readArguments } from '../options/parse/arguments';
import { MAX_RATE } from '../options/video/timing';
import type { Encoding, Fit } from '../options/types';
import { splitImages } from './image-stream';
import { findImages, type ImageFile } from './inputs';
import { Progress } from './progress';

export interface EncodeFlags {
  output: string;
  rate?: string;
  encoding?: string[];
  size?: string;
  fit?: Fit;
  audio?: string;
}

/** The options that say how ffmpeg finds numbered or globbed files, as opposed to how it writes the video. */
const FINDS_FILES = /^-*(start_number|pattern_type)[= ]/;

/** `-r` is the rate of the images, unless `-e framerate` is: then it is the video's. */
export function encodingOf(options: string[], rate?: string): Encoding {
  // A key may hold its value, and so a repeated name keeps each of its values.
  const encoding = Object.fromEntries(options.map((option) => [option, true]));
  if (rate === undefined) return encoding;
  const [num = Infinity, den = 1] = addon().parse('rate', rate) ?? [];
  const slideshow = readArguments(encoding).list.some(({ key }) => key === 'framerate');
  // As r, a bad rate is an error and not just a warning.
  return { [slideshow || num / den > MAX_RATE ? 'r' : 'framerate']: rate, ...encoding };
}

function writerOptions({ rate, size, fit, audio }: EncodeFlags, options: string[]): WriterOptions {
  const [width, height] = size === undefined ? [] : (addon().parse('size', size) ?? []);
  if (size !== undefined && !(width && height)) throw expected('a size such as 1280x720 for --size', size);
  return { encoding: encodingOf(options, rate), size: width && height ? { width, height } : undefined, fit, audio };
}

async function* readFiles(files: ImageFile[]): AsyncGenerator<Buffer> {
  for (const { path } of files) yield await readFile(path);
}

export async function encode(inputs: string[], flags: EncodeFlags): Promise<VideoResult> {
  let progress = new Progress(undefined);
  const warn = (message: string) => {
    progress.clear();
    process.stderr.write(`framereel: warning: ${message}\n`);
  };
  const given = flags.encoding ?? [];
  const finding = inputs.some((input) => /%\d*d|\*/.test(input))
    ? given.filter((option) => FINDS_FILES.test(option))
    : [];
  const start = finding.findLast((option) => option.includes('start_number'))?.replace(FINDS_FILES, '');
  if (start !== undefined && !/^\d+$/.test(start))
    throw expected('a whole number for start_number', start, 'INVALID_OPTION');
  const search = { output: flags.output, startNumber: start === undefined ? undefined : Number(start), warn };
  const paths = inputs.length === 1 && inputs[0] === '-' ? undefined : await findImages(inputs, search);
  const options = writerOptions(
    flags,
    given.filter((option) => !finding.includes(option)),
  );
  const writer = await VideoWriter.open(flags.output === '-' ? process.stdout : flags.output, options);
  progress = new Progress(paths?.length);
  writer.on('warning', ({ message }) => warn(message));
  let written = 0;
  try {
    for await (const image of paths ? readFiles(paths) : splitImages(process.stdin, warn)) {
      await writer.write(image);
      progress.show(++written);
    }
  } catch (thrown) {
    const name = paths ? quote(paths[written]?.name ?? '') : `Image ${written + 1} on standard input`;
    const error = coded(thrown, 'INPUT_UNREADABLE', `Cannot read ${name}`);
    const blamesImage = ['INVALID_FRAME', 'LIMIT_EXCEEDED', 'INPUT_UNREADABLE'].includes(error.code);
    if (!blamesImage) throw error;
    // Files can be encoded again, but what came down a pipe cannot. Exiting leaves it in the partial file.
    if (paths) await writer.abort();
    const kept =
      !paths && written > 0 ? `. The ${written} before it are in the partial file, for framereel recover` : '';
    throw error.code === 'INPUT_UNREADABLE'
      ? error
      : new FramereelError(error.code, `${name}: ${error.message}${kept}`);
  } finally {
    progress.clear();
  }
  return writer.close();
}
