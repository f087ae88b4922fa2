import { expected } from '../errors';
import type { Chapter } from './addon';
import { cueText } from './captions';
import { isUrl, localPath, prepareTarget } from './paths';
import { remux } from './remux';

export type ConcatInput = string | URL | { path: string | URL; title?: string };

export interface ConcatResult {
  path: string;
  duration: number;
  chapters: Chapter[];
}

function readInput(input: ConcatInput, index: number): { path: string; title?: string } {
  const { path, title } =
    typeof input === 'object' && input !== null && !isUrl(input) ? input : { path: input, title: undefined };
  const name = `input ${index + 1}`;
  return {
    path: localPath(path, name),
    title: title === undefined ? undefined : cueText(title, `the title of ${name}`),
  };
}

/** Joins videos by copying their packets. The output may be one of the inputs. */
export async function concat(inputs: readonly ConcatInput[], output: string | URL): Promise<ConcatResult> {
  if (!Array.isArray(inputs) || inputs.length === 0) throw expected('a list of at least one input', inputs);
  const spec = { inputs: Array.from(inputs, readInput) };
  const path = localPath(output, 'the output');
  const { duration, chapters } = await remux(await prepareTarget(path), spec);
  return { path, duration, chapters };
}
