// Under which names an output is written until it is whole. The addon checks it and puts it in place, so that this
// also happens while the process exits.
import { basename, dirname, extname, join } from 'node:path';
import { FramereelError, quote } from '../errors';
import { isRichFormat, takesPattern } from '../options/format/formats';
import type { OutputPlan, Pairs, Plan } from '../options/types';
import { addon, type JobOutput, type WriterSpec } from '../addon/addon';
import { identityOf, prepareTarget, sibling } from './paths';

export type Destination = Pick<WriterSpec, 'output' | 'target' | 'finishingPath'>;
type Planned = Pick<Plan, 'output' | 'overwrite'>;

const beingWritten = new Set<string>();
const literal = (path: string) => path.replaceAll('%', '%%');

/** Two writers would ruin each other's files. Returns the function that gives the path up. */
export function claim(target: string): () => void {
  const key = identityOf(sibling(target, 'finishing'));
  if (beingWritten.has(key)) {
    throw new FramereelError(
      'OUTPUT_BUSY',
      `${quote(target)} is being written already: wait for that, or choose another name`,
    );
  }
  beingWritten.add(key);
  return () => void beingWritten.delete(key);
}

/** libav reads a percent sign anywhere in these paths as a pattern; only one in the file's own name is meant so. */
function selfOpening(output: OutputPlan, path: string): Destination {
  const writing = (options: Pairs, name = path) => ({
    output: { ...output, path: name, options: [...options, ...output.options] },
  });
  if (takesPattern(output.format)) {
    const numbered = /%\d*d/.test(basename(path)) || output.options.some(([name]) => name === 'strftime');
    if (numbered || output.format !== 'image2') return writing([], join(literal(dirname(path)), basename(path)));
    return writing([['update', '1']]);
  }
  if (output.format !== 'hls' || !path.includes('%')) return writing([]);
  if (/%v/i.test(path)) {
    throw new FramereelError(
      'INVALID_ARGUMENT',
      `HLS reads the %v in ${quote(path)} as a pattern: choose another path`,
    );
  }
  const fragments = output.options.some(([name, value]) => name === 'hls_segment_type' && value === 'fmp4');
  // A playlist names its segments by URL, where a percent sign means something else again.
  const segment = `${basename(path, extname(path)).replaceAll('%', '_')}%d.${fragments ? 'm4s' : 'ts'}`;
  return writing([['hls_segment_filename', join(literal(dirname(path)), segment)]]);
}

async function stage(plan: Planned, path: string | undefined, label: string): Promise<Destination> {
  const { output } = plan;
  if (output.format === 'null') return { output };
  const opensFiles = addon().describeMuxer(output.format)?.opensFiles;
  if (path === undefined) {
    if (!opensFiles) return { output };
    throw new FramereelError(
      'INVALID_OPTION',
      `The format ${output.format} writes several files: give a path, not a stream`,
    );
  }
  const target = await prepareTarget(path, plan.overwrite);
  if (opensFiles) return selfOpening(output, path);
  return {
    output: { ...output, path: sibling(target, label) },
    target,
    finishingPath: isRichFormat(output.format) ? sibling(target, 'finishing') : undefined,
  };
}

export const stageJob = (plan: Planned, path: string | undefined): Promise<JobOutput> => stage(plan, path, 'finishing');
export const stageRecording = (plan: Planned, path: string | undefined): Promise<Destination> =>
  stage(plan, path, 'partial');

/** One file, beside its prepared target. */
export const stagedFile = (output: OutputPlan, target: string): JobOutput & { target: string } => ({
  output: { ...output, path: sibling(target, 'finishing') },
  target,
});

/** Keeps others in this process from the outputs' targets while the work runs. It starts before this returns. */
export async function withClaims<T>(outputs: JobOutput[], work: () => Promise<T>): Promise<T> {
  const releases: (() => void)[] = [];
  try {
    for (const { output, target = output.path } of outputs) if (target) releases.push(claim(target));
    return await work();
  } finally {
    for (const release of releases) release();
  }
}
