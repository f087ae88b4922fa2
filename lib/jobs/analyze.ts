import { checkObject, expected, FramereelError } from '../errors';
import { closingOnFailure, type Named, type Source } from '../io/inputs';
import type { Limits } from '../io/limits';
import type { RawAudio } from '../io/raw-audio';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { levelsOf, Silences, Waveform, type Silence } from './analysis/levels';
import { Loudness } from './analysis/loudness';
import { sampleSink, type SampleLayout } from './analysis/sample-sink';
import { TruePeak } from './analysis/true-peak';
import type { JobControls } from './jobs';
import { mux } from './mux';

export type AnalyzeInput = Source | (Named & { start?: number; end?: number; salvage?: boolean; raw?: RawAudio });

export interface AnalyzeOptions extends JobControls {
  loudness?: boolean;
  /** Quieter than `below` dBFS (default: -40) for `atLeast` milliseconds (default: 500). */
  silence?: boolean | { below?: number; atLeast?: number };
  /** How many peaks to return. */
  waveform?: number;
  limits?: Limits;
}

/** It has what was asked for. */
export interface AnalyzeResult {
  duration: number;
  /** In LUFS, LU and dBTP. The first and the last are -Infinity for silence. */
  loudness?: { integrated: number; range: number; truePeak: number };
  silences?: Silence[];
  /** Peaks, from 0 to 1. */
  waveform?: number[];
  warnings: FramereelError[];
}

const KEYS = keysOf<AnalyzeOptions>({
  loudness: true,
  silence: true,
  waveform: true,
  limits: true,
  signal: true,
  onProgress: true,
});
const MAX_POINTS = 100_000;
const AS_FLOATS = { f: 'wav', map: '0:a:0?', 'c:a': 'pcm_f32le', map_metadata: -1, map_chapters: -1 };

function readRequest({ loudness = false, silence = false, waveform }: AnalyzeOptions) {
  if (typeof loudness !== 'boolean') throw expected('true or false for loudness', loudness);
  const { below = -40, atLeast = 500 } = typeof silence === 'boolean' ? {} : checkObject(silence, 'silence');
  if (!(Number.isFinite(below) && below < 0)) throw expected('decibels under 0, such as -40, for below', below);
  if (!(Number.isFinite(atLeast) && atLeast >= 1)) throw expected('milliseconds from 1 on for atLeast', atLeast);
  if (waveform !== undefined && !(Number.isInteger(waveform) && waveform >= 1 && waveform <= MAX_POINTS))
    throw expected(`a number of peaks from 1 to ${MAX_POINTS} for waveform`, waveform);
  if (!loudness && !silence && !waveform)
    throw new FramereelError('INVALID_ARGUMENT', 'There is nothing to measure: ask for loudness, silence or waveform');
  return { loudness, silence: silence ? { below, atLeast } : undefined, waveform };
}

function metersFor(request: ReturnType<typeof readRequest>, layout: SampleLayout) {
  const loudness = request.loudness ? { mean: new Loudness(layout), peak: new TruePeak(layout.channels) } : undefined;
  const silences = request.silence && new Silences(layout, request.silence);
  const waveform = request.waveform ? new Waveform(request.waveform) : undefined;
  let count = 0;
  return {
    add: (samples: Float32Array) => {
      count += samples.length / layout.channels;
      loudness?.mean.add(samples);
      loudness?.peak.add(samples);
      if (!silences && !waveform) return;
      const levels = levelsOf(samples, layout.channels);
      silences?.add(levels);
      waveform?.add(levels);
    },
    result: () => ({
      duration: (count * 1000) / layout.sampleRate,
      ...(loudness && { loudness: { ...loudness.mean.result(), truePeak: loudness.peak.result() } }),
      ...(silences && { silences: silences.result() }),
      ...(waveform && { waveform: waveform.result() }),
    }),
  };
}

/** Measures the first audio stream of a source, in one pass. */
export function analyze(source: AnalyzeInput, options: AnalyzeOptions): Promise<AnalyzeResult> {
  return closingOnFailure(source, async () => {
    const request = readRequest(checkObject(options, 'options'));
    const { signal, onProgress, limits, silence } = options;
    let meters = undefined as ReturnType<typeof metersFor> | undefined;
    const sink = sampleSink((layout) => (meters = metersFor(request, layout)).add);
    const noSound = new FramereelError('NO_FRAMES', 'The source has no sound to measure');
    const { warnings } = await mux([source], sink, {
      encoding: AS_FLOATS,
      signal,
      onProgress,
      limits: limits && { ...checkObject(limits, 'limits'), outputBytes: undefined },
    }).catch((error: unknown) => {
      throw error instanceof FramereelError && error.code === 'NO_FRAMES' ? noSound : error;
    });
    if (!meters) throw noSound;
    const notices = [
      ...unknownKeys(options, KEYS, 'the options'),
      ...(typeof silence === 'object' ? unknownKeys(silence, ['below', 'atLeast'], 'silence') : []),
    ].map((notice) => new FramereelError('OPTION_NOTICE', notice));
    return { ...meters.result(), warnings: [...warnings, ...notices] };
  });
}
