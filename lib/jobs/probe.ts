import { checkSignal, throwIfAborted } from '../abort';
import { expected } from '../errors';
import type { Inspected, NativeHeaders, NativeSource, NativeSummary } from '../addon/addon';
import { probeResultOf, type ProbeResult } from './probe-result';
import { runJob } from './jobs';
import { queues } from './turns';
import { closingOnFailure, readInput, type Source } from '../io/inputs';
import { LIMIT_KEYS, readLimits, type Limits } from '../io/limits';
import { Sources } from '../io/sources';
import { keysOf, unknownKeys } from '../io/unknown-keys';

export interface ProbeOptions {
  /** With false, only the headers are read, and the length and frames are what those state. Default: true. */
  count?: boolean;
  signal?: AbortSignal;
  limits?: Limits;
}

const KEYS = keysOf<ProbeOptions>({ count: true, signal: true, limits: true });

/** Reads all of the packets. */
export const summarize = (source: NativeSource, signal?: AbortSignal): Promise<NativeSummary> =>
  runJob((native, receiver) => native.probe(source, receiver), { signal }, undefined, queues.counting);

/** Reads the header, and with `decode` a few frames. */
export const inspect = (source: NativeSource, decode: boolean, signal?: AbortSignal): Promise<Inspected> =>
  runJob((native, receiver) => native.inspect(source, decode, receiver), { signal }, undefined, queues.quick);

/** For the inputs of one call. */
export const sourcesFor = ({ signal, limits }: Pick<ProbeOptions, 'signal' | 'limits'>): Sources =>
  new Sources({
    signal,
    limits: readLimits(limits),
    identify: (start, stop) =>
      runJob((native, receiver) => native.identify(start, receiver), { signal: stop }, undefined, queues.quick),
  });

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
  const { signal, count = true } = options;
  if (typeof count !== 'boolean') throw expected('true or false for count', count);
  checkSignal(signal);
  throwIfAborted(signal);
  // Its result has no place for warnings.
  for (const notice of noticesOn(options, KEYS))
    process.emitWarning(notice, { type: 'FramereelWarning', code: 'OPTION_NOTICE' });
  const sources = sourcesFor(options);
  try {
    const [opened = {}] = await sources.open([readInput({ source }, 'the video')]);
    const counted = count ? await summarize(opened, signal) : undefined;
    const headers = await runJob<NativeHeaders>(
      (native, receiver) => native.headers(opened, receiver),
      { signal },
      undefined,
      queues.quick,
    );
    return probeResultOf(headers, counted);
  } finally {
    sources.release();
  }
}
