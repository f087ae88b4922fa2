import { FramereelError, quote } from '../errors';
import { chooseFormat, withMuxerDefaults } from '../options/format/formats';
import { addon, type Totals, type RemuxSpec } from '../addon/addon';
import { runJob } from './jobs';
import { stagedFile, claim } from '../io/staging';

/** Stream-copies into a prepared target, which is replaced only by a complete file. */
export async function remux(
  target: string,
  spec: Omit<RemuxSpec, 'output' | 'target'>,
  output?: RemuxSpec['output'],
): Promise<Totals> {
  const format = output?.format ?? chooseFormat(addon(), undefined, target);
  if (addon().describeMuxer(format)?.opensFiles) {
    throw new FramereelError(
      'INVALID_ARGUMENT',
      `Cannot copy into ${quote(target)}: choose a format with one file, such as .mp4`,
    );
  }
  const staged = stagedFile({ format, options: withMuxerDefaults(addon(), format, [], false), ...output }, target);
  const release = claim(target);
  return runJob('remux', { ...spec, ...staged }).finally(release);
}
