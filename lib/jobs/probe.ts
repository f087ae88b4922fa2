import { checkSignal, throwIfAborted } from '../abort';
import type { Chapter, Inspected, NativeSource, NativeSummary } from '../addon/addon';
import { runJob } from './jobs';
import { queues } from './turns';
import { closingOnFailure, readInput, type Source } from '../io/inputs';
import { LIMIT_KEYS, readLimits, type Limits } from '../io/limits';
import { Sources } from '../io/sources';
import { keysOf, unknownKeys } from '../io/unknown-keys';

export interface ProbeOptions {
  signal?: AbortSignal;
  limits?: Limits;
}

const KEYS = keysOf<ProbeOptions>({ signal: true, limits: true });

/** For audio with no video, `codec` is empty and the picture's numbers are 0. */
export interface ProbeResult {
  format: string;
  codec: string;
  /** As stored, before any rotation. */
  width: number;
  height: number;
  /** The average, where it varies. */
  frameRate: number;
  duration: number;
  frames: number;
  /** Degrees clockwise by which a player turns the picture. */
  rotation: number;
  audio: { codec: string; sampleRate: number; channels: number; duration: number }[];
  chapters: Chapter[];
}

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

/** Describes a video or audio file. Its length and frames are counted, not taken from its header. */
export function probe(source: Source, options?: ProbeOptions): Promise<ProbeResult>;
/** As in `files.map(probe)`, which passes an index. */
export function probe(source: Source): Promise<ProbeResult>;
export function probe(source: Source, options?: ProbeOptions): Promise<ProbeResult> {
  return closingOnFailure(source, () => describe(source, typeof options === 'object' && options ? options : {}));
}

async function describe(source: Source, options: ProbeOptions): Promise<ProbeResult> {
  const { signal } = options;
  checkSignal(signal);
  throwIfAborted(signal);
  // Its result has no place for warnings.
  for (const notice of noticesOn(options, KEYS))
    process.emitWarning(notice, { type: 'FramereelWarning', code: 'OPTION_NOTICE' });
  const sources = sourcesFor(options);
  try {
    const [opened = {}] = await sources.open([readInput({ source }, 'the video')]);
    const { format, codec, width, height, frameRate, duration, frames, rotation, chapters, audio } = await summarize(
      opened,
      signal,
    );
    const streams = audio.map((one) => ({
      codec: one.codec,
      sampleRate: one.sampleRate,
      channels: one.channels,
      duration: one.duration,
    }));
    return { format, codec, width, height, frameRate, duration, frames, rotation, audio: streams, chapters };
  } finally {
    sources.release();
  }
}
