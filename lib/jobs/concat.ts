import { addon } from '../addon/addon';
import { expected, FramereelError } from '../errors';
import { cueText } from '../io/captions';
import type { Target } from '../io/destination';
import { isImageSequence } from '../io/file-names';
import { closingOnFailure, isSource, readInput, type Named, type Source } from '../io/inputs';
import type { RawAudio } from '../io/raw-audio';
import { readArguments } from '../options/parse/arguments';
import { JobOptions } from '../options/parse/job-options';
import { convert, type Made } from './conversion';
import type { PlannedTarget } from './job-output';
import { checkMuxOptions, controlsOf, MUX_KEYS, readChapters, type MuxOptions } from './mux';
import { noticesOn } from './probe';

/** `start` and `end` cut it, in milliseconds. A title makes a chapter. */
export type ConcatInput =
  Source | (Named & { start?: number; end?: number; title?: string; salvage?: boolean; raw?: RawAudio });

export interface ConcatOptions extends MuxOptions {
  /** What happens to an input that cannot follow the first by copying. Default: refuse. */
  mismatch?: 'refuse' | 'encode';
}

export type ConcatResult<Path = string> = Made<Path>;

function readPart(input: ConcatInput, index: number) {
  const name = `input ${index + 1}`;
  const title = isSource(input) || input.title === undefined ? undefined : cueText(input.title, `the title of ${name}`);
  return { ...readInput(input, name, ['title', 'salvage', 'raw']), title };
}

function checkTargets(targets: PlannedTarget[]): void {
  if (targets.length === 1 && !targets.some(({ single, format }) => single ?? isImageSequence(format))) return;
  throw new FramereelError(
    'INVALID_ARGUMENT',
    'concat writes one video or audio file: choose a target such as all.mp4',
  );
}

/** Puts inputs end to end, copying all that can be copied. The target may be one of the inputs. */
export function concat(
  inputs: readonly ConcatInput[],
  target: string | URL,
  options?: ConcatOptions,
): Promise<ConcatResult>;
export function concat(
  inputs: readonly ConcatInput[],
  target: Target,
  options?: ConcatOptions,
): Promise<ConcatResult<string | undefined>>;
export function concat(
  inputs: readonly ConcatInput[],
  target: Target,
  options: ConcatOptions = {},
): Promise<ConcatResult<string | undefined>> {
  return closingOnFailure(inputs, () => join(inputs, target, options));
}

async function join(
  inputs: readonly ConcatInput[],
  target: Target,
  options: ConcatOptions,
): Promise<ConcatResult<string | undefined>> {
  if (!Array.isArray(inputs) || inputs.length === 0) throw expected('a list of at least one input', inputs);
  checkMuxOptions(options);
  const { encoding = {}, mismatch = 'refuse' } = options;
  if (mismatch !== 'refuse' && mismatch !== 'encode') throw expected('refuse or encode for mismatch', mismatch);
  const parts = Array.from(inputs, readPart);
  const fitsMismatches = mismatch === 'encode';
  const forCuts = (fitsMismatches && parts.length > 1) || parts.some(({ start, end }) => start > 0 || end < Infinity);
  const whole = { start: 0, end: Infinity, offset: 0, loop: false };
  const [made] = await convert({
    ...controlsOf(options),
    inputs: [{ ...whole, parts, fitsMismatches, join: { several: parts.length > 1, forCuts, keepsAllAudio: true } }],
    outputs: [
      { target, options: new JobOptions([readArguments(encoding)], addon()), chapters: readChapters(options.chapters) },
    ],
    notices: [...noticesOn(options, [...MUX_KEYS, 'mismatch']), ...parts.flatMap(({ notices }) => notices)],
    checkTargets,
  });
  return made as Made;
}
