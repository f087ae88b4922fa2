// Where one output of a job goes: a file, a stream, a playlist, or the several files of f=tee.
import { resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { expected } from '../errors';
import { readTarget, type Target } from '../io/destination';
import { isImageSequence, isNumbered } from '../io/file-names';
import { localPath } from '../io/paths';
import { chooseFormat, liveMuxerDefaults, withMuxerDefaults } from '../options/format/formats';
import { withKeyFiles } from '../options/format/key-files';
import type { JobOptions } from '../options/parse/job-options';
import { readTee } from '../options/parse/tee';
import { takeOverwrite } from '../options/plan/plan';
import type { TargetPlan } from '../options/plan/stream-plan';
import type { Libav, Pairs } from '../options/types';

export interface PlannedTarget extends TargetPlan {
  overwrite: boolean;
  stream?: Writable;
}

export interface TargetContext {
  libav: Libav;
  live: boolean;
  /** For a whole command, which has ffmpeg's defaults. */
  command?: { folder: string };
}

function withDefaults(format: string, given: Pairs, streamed: boolean, { libav, live, command }: TargetContext): Pairs {
  const prompt = live && streamed ? liveMuxerDefaults(libav, format) : [];
  const options = [...(command ? prompt.filter(([name]) => name === 'flush_packets') : prompt), ...given];
  // Where ffmpeg would refuse a pipe, it gets fragments all the same.
  const isFragmented = given.some(
    ([name, value]) => name.startsWith('frag_') || (name === 'movflags' && /frag_|empty_moov/.test(value)),
  );
  return command && (!streamed || isFragmented) ? options : withMuxerDefaults(libav, format, options, streamed);
}

export function planTargets(jobOptions: JobOptions, given: Target, context: TargetContext): PlannedTarget[] {
  const { libav, command } = context;
  const target = readTarget(given);
  const asked = jobOptions.job.take('f');
  const overwrite = takeOverwrite(jobOptions.job);
  const plan = (path: string | undefined, named: typeof asked, own: Pairs = []): PlannedTarget => {
    const format = chooseFormat(libav, named, path);
    const forMuxer = withKeyFiles([...jobOptions.takeForMuxer(format), ...own], libav);
    const options = withDefaults(format, forMuxer, path === undefined, context);
    const keepsLast = path !== undefined && options.some(([name, value]) => name === 'update' && value !== '0');
    const isOneImage = isImageSequence(format) && !keepsLast && !isNumbered(path ?? '', options);
    // As a plain file, one image replaces the old one only once it is whole.
    if (isOneImage) return { format: 'image2pipe', options: [], path, overwrite, single: true };
    // The command asks before it replaces one file, and not a playlist or numbered ones.
    return { format, options, path, overwrite: overwrite || (!!command && !!libav.describeMuxer(format)?.opensFiles) };
  };
  if (asked?.value !== 'tee')
    return [typeof target === 'string' ? plan(target, asked) : { ...plan(undefined, asked), stream: target }];
  const outputs = typeof given === 'string' ? readTee(given) : [];
  if (outputs.length === 0) throw expected('paths with | between them for the target of f=tee', given);
  return outputs.map(({ path, format, select, options }) => {
    const local = localPath(command && path ? resolve(command.folder, path) : path, 'an output of tee');
    return { ...plan(local, format === undefined ? undefined : { key: 'f', value: format }, options), select };
  });
}
