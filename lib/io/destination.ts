// Where a recording's bytes go: which files, under which names, or which stream.
import { basename, dirname, extname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { FramereelError, quote } from '../errors';
import { isRichFormat, takesPattern } from '../options/format/formats';
import type { OutputPlan, Pairs, Plan } from '../options/types';
import { addon, type WriterSpec } from '../addon/addon';
import { localPath, prepareTarget, sibling } from './paths';

export type Target = string | URL | Writable;
export type Destination = Pick<WriterSpec, 'output' | 'target' | 'finishingPath'>;

const literal = (path: string) => path.replaceAll('%', '%%');

export function isWritable(target: unknown): target is Writable {
  const stream = target as Partial<Writable> | null | undefined;
  return typeof stream?.write === 'function' && typeof stream.end === 'function' && typeof stream.on === 'function';
}

export const readTarget = (target: Target): string | Writable =>
  isWritable(target) ? target : localPath(target, 'the target, or a Writable');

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

/** `label` names the file while it is being written. */
export async function prepareDestination(
  plan: Pick<Plan, 'output' | 'overwrite'>,
  path: string | undefined,
  label = 'partial',
): Promise<Destination> {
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
