// The commands mux and concat.
import { parse } from 'node:path';
import { expected } from '../errors';
import { concat, type ConcatOptions, type ConcatResult } from '../jobs/concat';
import { mux, type MuxOptions, type MuxResult } from '../jobs/mux';
import type { Source } from '../io/inputs';
import { encodingOf } from './encode';
import { Progress } from './progress';

interface JobFlags {
  output: string;
  encoding?: string[];
}

export interface MuxFlags extends JobFlags {
  loop?: string[];
  file?: string[];
}

export interface ConcatFlags extends JobFlags, Pick<ConcatOptions, 'mismatch'> {
  chapters?: boolean;
}

export const sourceOf = (input: string): Source => (input === '-' ? process.stdin : input);
const targetOf = ({ output }: JobFlags) => (output === '-' ? process.stdout : output);

/** Lets Ctrl-C remove the unfinished files. */
export async function interruptible<T>(job: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const abort = () => stop.abort();
  process.once('SIGINT', abort).once('SIGTERM', abort);
  try {
    return await job(stop.signal);
  } finally {
    process.off('SIGINT', abort).off('SIGTERM', abort);
  }
}

/** Shows progress. */
function attended<T>(flags: JobFlags, job: (options: MuxOptions) => Promise<T>): Promise<T> {
  const progress = new Progress(undefined);
  const seconds = (time: number) => (time / 1000).toFixed(1);
  const onProgress: MuxOptions['onProgress'] = ({ time, duration }) =>
    progress.show(time, duration, `${seconds(time)}/${seconds(duration)} s`);
  const encoding = encodingOf(flags.encoding ?? []);
  return interruptible((signal) => job({ encoding, signal, onProgress })).finally(() => progress.clear());
}

export function muxCommand(inputs: string[], flags: MuxFlags): Promise<MuxResult> {
  const wrong = flags.loop?.find((index) => !/^\d+$/.test(index) || Number(index) >= inputs.length);
  if (wrong !== undefined) throw expected(`an input's number from 0 to ${inputs.length - 1} for --loop`, wrong);
  const sources = inputs.map((input, i) => ({ source: sourceOf(input), loop: flags.loop?.includes(String(i)) }));
  return attended(flags, (options) => mux(sources, targetOf(flags), { ...options, files: flags.file }));
}

export function concatCommand(inputs: string[], flags: ConcatFlags): Promise<ConcatResult<string | undefined>> {
  const parts = inputs.map((input) => ({
    source: sourceOf(input),
    title: flags.chapters ? parse(input).name : undefined,
  }));
  return attended(flags, (options) => concat(parts, targetOf(flags), { ...options, mismatch: flags.mismatch }));
}
