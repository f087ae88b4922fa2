import { readFile } from 'node:fs/promises';
import { coded, expected, FramereelError, quote } from '../errors';
import { addon } from '../media/addon';
import { VideoWriter } from '../media/writer';
import type { VideoResult, WriterOptions } from '../media/writer-options';
import type { Fit } from '../options/types';
import { splitImages } from './image-stream';
import { findImages } from './inputs';
import { Progress } from './progress';

export interface EncodeFlags {
  output: string;
  rate?: string;
  encoding?: string[];
  size?: string;
  fit?: Fit;
}

function writerOptions({ rate, encoding: words = [], size, fit }: EncodeFlags): WriterOptions {
  const encoding = new Map<string, string | string[] | true>(rate ? [['r', rate]] : []);
  for (const word of words) {
    const [name = '', ...rest] = word.split('=');
    const value = rest.join('=');
    if (name.includes('metadata')) encoding.set(name, [...((encoding.get(name) as string[] | undefined) ?? []), value]);
    else encoding.set(name, rest.length > 0 ? value : true);
  }
  const [width, height] = size === undefined ? [] : (addon().parse('size', size) ?? []);
  if (size !== undefined && !(width && height)) throw expected('a size such as 1280x720 for --size', size);
  return { encoding: Object.fromEntries(encoding), size: width && height ? { width, height } : undefined, fit };
}

async function* readFiles(paths: string[]): AsyncGenerator<Buffer> {
  for (const path of paths) yield await readFile(path);
}

export async function encode(inputs: string[], flags: EncodeFlags): Promise<VideoResult> {
  const paths = inputs.length === 1 && inputs[0] === '-' ? undefined : await findImages(inputs);
  const writer = await VideoWriter.open(flags.output === '-' ? process.stdout : flags.output, writerOptions(flags));
  const progress = new Progress(paths?.length);
  writer.on('warning', ({ message }) => {
    progress.clear();
    process.stderr.write(`framereel: warning: ${message}\n`);
  });
  let written = 0;
  try {
    for await (const image of paths ? readFiles(paths) : splitImages(process.stdin)) {
      await writer.write(image);
      progress.show(++written);
    }
  } catch (thrown) {
    const name = paths ? quote(paths[written] ?? '') : `Image ${written + 1} on standard input`;
    const error = coded(thrown, 'INPUT_UNREADABLE', `Cannot read ${name}`);
    if (error.code !== 'INVALID_FRAME' && error.code !== 'LIMIT_EXCEEDED' && error.code !== 'INPUT_UNREADABLE')
      throw error;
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
