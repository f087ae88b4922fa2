import { checkSignal, throwIfAborted } from '../abort';
import { expected } from '../errors';
import type { NativeWarning } from '../addon/addon';
import { probeResultOf, type ProbeResult } from './probe-result';
import { runJob } from './jobs';
import { queues } from './turns';
import { closingOnFailure, isRangeSource, readInput, type Source } from '../io/inputs';
import { LIMIT_KEYS, readLimits, type Limits } from '../io/limits';
import { Sources } from '../io/sources';
import { keysOf, unknownKeys } from '../io/unknown-keys';

export interface ProbeOptions {
  /** With false, only the headers are read, and the length and frames are what those state. Default: true, but for a source of ranges. */
  count?: boolean;
  signal?: AbortSignal;
  limits?: Limits;
}

const KEYS = keysOf<ProbeOptions>({ count: true, signal: true, limits: true });

/** For the inputs of one call. */
export const sourcesFor = ({ signal, limits }: Pick<ProbeOptions, 'signal' | 'limits'>, answersReads = true): Sources =>
  new Sources({
    signal,
    answersReads,
    limits: readLimits(limits),
    identify: (source, stop) => runJob('identify', { source }, { signal: stop, queue: queues.quick }),
  });

/** For a call whose result has no place for warnings. */
export function emitWarnings(warnings: NativeWarning[], notices: string[]): void {
  for (const [code, message] of [...warnings, ...notices.map((notice) => ['OPTION_NOTICE', notice] as const)])
    process.emitWarning(message, { type: 'FramereelWarning', code });
}

/** About the keys of a call's options that do nothing. */
export const noticesOn = (options: { limits?: Limits }, known: string[]): string[] => [
  ...unknownKeys(options, known, 'the options'),
  ...unknownKeys(options.limits, LIMIT_KEYS, 'limits'),
];

/** Describes a video or audio file. By default its length and frames are counted, not taken from its headers. */
export function probe(source: Source, options?: ProbeOptions): Promise<ProbeResult>;
/** As in `files.map(probe)`, which passes an index. */
export function probe(source: Source): Promise<ProbeResult>;
export function probe(source: Source, options?: ProbeOptions): Promise<ProbeResult> {
  return closingOnFailure(source, () => describe(source, typeof options === 'object' && options ? options : {}));
}

async function describe(source: Source, options: ProbeOptions): Promise<ProbeResult> {
  const { signal, count = !isRangeSource(source) } = options;
  if (typeof count !== 'boolean') throw expected('true or false for count', count);
  checkSignal(signal);
  throwIfAborted(signal);
  emitWarnings([], noticesOn(options, KEYS));
  const sources = sourcesFor(options);
  try {
    const [opened = {}] = await sources.open([readInput({ source }, 'the video')]);
    const queue = count ? queues.counting : queues.quick;
    const { headers, counted } = await runJob('probe', { source: opened, count }, { signal, sources, queue });
    return probeResultOf(headers, counted);
  } finally {
    sources.release();
  }
}
