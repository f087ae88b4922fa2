import { isDeepStrictEqual } from 'node:util';
import { checkObject, expected, FramereelError } from '../errors';
import { planJoin } from '../options/plan/concat-plan';
import { JobOptions } from '../options/parse/job-options';
import { addon, type Chapter, type JobOutput, type NativeSource, type RemuxResult } from '../addon/addon';
import { cueText } from '../io/captions';
import type { Target } from '../io/destination';
import { isImageSequence } from '../io/file-names';
import { planOutputs, withOutputs } from './job-output';
import { checkControls, runJob, withStream } from './jobs';
import { MUX_KEYS, warningsOf, type MuxOptions } from './mux';
import { inspect, noticesOn, sourcesFor } from './probe';
import type { RawAudio } from '../io/raw-audio';
import { FilterFiles } from '../io/filter-files';
import { closingOnFailure, isSource, readInput, type Named, type Source } from '../io/inputs';

/** `start` and `end` cut it, in milliseconds. A title makes a chapter. */
export type ConcatInput =
  Source | (Named & { start?: number; end?: number; title?: string; salvage?: boolean; raw?: RawAudio });

export interface ConcatOptions extends MuxOptions {
  /** What happens to an input that cannot follow the first by copying. Default: refuse. */
  mismatch?: 'refuse' | 'encode';
}

export interface ConcatResult<Path = string> {
  /** Undefined for a stream. */
  path: Path;
  duration: number;
  chapters: Chapter[];
  warnings: FramereelError[];
}

function readClip(input: ConcatInput, index: number) {
  const name = `input ${index + 1}`;
  const title = isSource(input) || input.title === undefined ? undefined : cueText(input.title, `the title of ${name}`);
  return { ...readInput(input, name, ['title', 'salvage', 'raw']), title };
}

/** For each, an earlier input that is read just as it is, if there is one. */
function earlierUses(sources: NativeSource[]): (number | undefined)[] {
  const firstUses = new Map<unknown, number>();
  return sources.map((source, i) => {
    const key = source.path ?? source.bytes;
    const first = firstUses.get(key);
    if (first === undefined) firstUses.set(key, i);
    return first !== undefined && isDeepStrictEqual(source, sources[first]) ? first : undefined;
  });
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
  const { encoding = {}, mismatch = 'refuse', signal } = checkObject(options, 'options');
  if (mismatch !== 'refuse' && mismatch !== 'encode') throw expected('refuse or encode for mismatch', mismatch);
  checkControls(options);
  const clips = Array.from(inputs, readClip);
  const filterFiles = new FilterFiles(options.files);
  const jobOptions = new JobOptions(encoding, addon());
  const { outputs, stream } = planOutputs(jobOptions, target, filterFiles.libav);
  const [planned] = outputs;
  const writesImages = outputs.some(({ single, format }) => single ?? isImageSequence(format));
  if (!planned || outputs.length > 1 || writesImages)
    throw new FramereelError(
      'INVALID_ARGUMENT',
      'concat writes one video or audio file: choose a target such as all.mp4',
    );
  jobOptions.notices.push(...noticesOn(options, [...MUX_KEYS, 'mismatch']), ...clips.flatMap(({ notices }) => notices));
  const sources = sourcesFor(options);
  try {
    return await withStream(stream, signal, async (output) => {
      const opened = (await sources.open(clips)).map((source, i) => ({ ...source, salvage: clips[i]?.salvage }));
      const first = await inspect(opened[0] as NativeSource, false, signal);
      const { metadata, videoMetadata, ...plan } = planJoin(jobOptions, filterFiles.libav, { first, output: planned });
      const sameAs = earlierUses(opened);
      const spec = {
        ...plan,
        inputs: clips.map((clip, i) => ({ ...clip, source: opened[i] as NativeSource, sameAs: sameAs[i] })),
        fitMismatches: mismatch === 'encode',
        outputBytes: options.limits?.outputBytes,
      };
      const { duration, chapters, warnings } = await withOutputs([{ ...planned, metadata, videoMetadata }], ([file]) =>
        runJob<RemuxResult>(
          (native, receiver, threads) => native.remux({ ...spec, ...(file as JobOutput), threads }, receiver),
          options,
          output,
        ),
      );
      return {
        path: planned.path,
        duration,
        chapters,
        warnings: warningsOf(warnings, jobOptions.notices),
      };
    });
  } finally {
    sources.release();
    filterFiles.release();
  }
}
