// Where mux and concat write: one file, a stream, a playlist, or the several files of f=tee.
import type { Writable } from 'node:stream';
import { expected } from '../errors';
import { chooseFormat, withMuxerDefaults } from '../options/format/formats';
import type { JobOptions } from '../options/parse/job-options';
import { takeOverwrite } from '../options/plan/plan';
import { readTee } from '../options/parse/tee';
import { withKeyFiles } from '../options/format/key-files';
import type { Libav, OutputPlan, Pairs } from '../options/types';
import { addon, type JobOutput } from '../addon/addon';
import { readTarget, type Target } from '../io/destination';
import { isImageSequence, isNumbered } from '../io/file-names';
import { localPath } from '../io/paths';
import { stageJob, withClaims } from '../io/staging';

export interface PlannedOutput extends OutputPlan {
  path?: string;
  overwrite: boolean;
  /** One image, which takes one frame. */
  single?: boolean;
  /** Stream specifiers, with commas between them. */
  select?: string;
}

export function planOutputs(
  jobOptions: JobOptions,
  given: Target,
  libav: Libav,
): { outputs: PlannedOutput[]; stream?: Writable } {
  const target = readTarget(given);
  const asked = jobOptions.job.take('f');
  const overwrite = takeOverwrite(jobOptions.job);
  const plan = (path: string | undefined, named: typeof asked, own: Pairs = []): PlannedOutput => {
    const format = chooseFormat(addon(), named, path);
    const options = withMuxerDefaults(
      addon(),
      format,
      withKeyFiles([...jobOptions.takeForMuxer(format), ...own], libav),
      path === undefined,
    );
    const numbered = isNumbered(path ?? '', options);
    if (!isImageSequence(format) || numbered) return { format, options, path, overwrite };
    // As a plain file, one image replaces the old one only once it is whole.
    return { format: 'image2pipe', options: [], path, overwrite, single: true };
  };
  if (asked?.value !== 'tee')
    return typeof target === 'string'
      ? { outputs: [plan(target, asked)] }
      : { outputs: [plan(undefined, asked)], stream: target };
  if (typeof given !== 'string') throw expected('paths with | between them for the target of f=tee', given);
  const outputs = readTee(given).map(({ path, format, select, options }) => ({
    ...plan(
      localPath(path, 'an output of tee'),
      format === undefined ? undefined : { key: 'f', value: format },
      options,
    ),
    select,
  }));
  if (outputs.length === 0) throw expected('paths with | between them for the target of f=tee', given);
  return { outputs };
}

/** Makes the outputs' folders, and keeps others from their paths while the work runs. */
export async function withOutputs<T>(planned: PlannedOutput[], work: (outputs: JobOutput[]) => Promise<T>): Promise<T> {
  const outputs: JobOutput[] = [];
  for (const { path, overwrite, ...output } of planned) outputs.push(await stageJob({ output, overwrite }, path));
  return withClaims(outputs, () => work(outputs));
}
