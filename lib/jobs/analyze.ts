import { Writable } from 'node:stream';
import { addon } from '../addon/addon';
import { checkObject, expected, FramereelError } from '../errors';
import { closingOnFailure, readInput, type Named, type Source } from '../io/inputs';
import type { Limits } from '../io/limits';
import type { RawAudio } from '../io/raw-audio';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { readArguments } from '../options/parse/arguments';
import { JobOptions } from '../options/parse/job-options';
import type { Encoding, MediaInfo } from '../options/types';
import { blackFilters, Findings, LOUDNESS_FILTERS, sceneFilters, type Scene } from './analysis/findings';
import { levelsOf, Silences, Waveform, type Silence } from './analysis/levels';
import { sampleSink, type SampleLayout } from './analysis/sample-sink';
import { TruePeak } from './analysis/true-peak';
import { convert, type Made } from './conversion';
import { checkControls, type JobControls } from './jobs';
import { noticesOn } from './probe';

export type AnalyzeInput =
  Source | (Named & { start?: number; end?: number; salvage?: boolean; raw?: RawAudio; live?: boolean });

export interface AnalyzeOptions extends JobControls {
  loudness?: boolean;
  /** Quieter than `below` dBFS (default: -40) for `atLeast` milliseconds (default: 500). */
  silence?: boolean | { below?: number; atLeast?: number };
  /** How many peaks to return. */
  waveform?: number;
  /** Where the picture changes by a score `above` this (default: 0.3). */
  scenes?: boolean | { above?: number };
  /** Black for `atLeast` milliseconds (default: 500). */
  black?: boolean | { atLeast?: number };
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
  scenes?: Scene[];
  black?: { start: number; end: number }[];
  warnings: FramereelError[];
}

const KEYS = keysOf<AnalyzeOptions>({
  loudness: true,
  silence: true,
  waveform: true,
  scenes: true,
  black: true,
  limits: true,
  signal: true,
  onProgress: true,
});
const MAX_POINTS = 100_000;
const AS_FLOATS = { f: 'wav', map: '0:a:0?', 'c:a': 'pcm_f32le' };
const UNSEEN = { f: 'null', map: '0:V:0?', fps_mode: 'vfr' };

function readRequest(options: AnalyzeOptions) {
  const { loudness = false, waveform } = options;
  const notices = noticesOn(options, KEYS);
  function settingsOf<T extends object>(key: 'silence' | 'scenes' | 'black', defaults: T): T | undefined {
    const given = options[key] ?? false;
    if (typeof given === 'boolean') return given ? defaults : undefined;
    notices.push(...unknownKeys(checkObject(given, key), Object.keys(defaults), key));
    return { ...defaults, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) };
  }
  const silence = settingsOf('silence', { below: -40, atLeast: 500 });
  const [scenes, black] = [settingsOf('scenes', { above: 0.3 }), settingsOf('black', { atLeast: 500 })];
  if (typeof loudness !== 'boolean') throw expected('true or false for loudness', loudness);
  if (silence && !(Number.isFinite(silence.below) && silence.below < 0))
    throw expected('decibels under 0, such as -40, for below', silence.below);
  for (const { atLeast } of [silence, black].filter((one) => one !== undefined))
    if (!(Number.isFinite(atLeast) && atLeast >= 1)) throw expected('milliseconds from 1 on for atLeast', atLeast);
  if (scenes && !(Number.isFinite(scenes.above) && scenes.above >= 0 && scenes.above < 1))
    throw expected('a score from 0 up to 1 for above', scenes.above);
  if (waveform !== undefined && !(Number.isInteger(waveform) && waveform >= 1 && waveform <= MAX_POINTS))
    throw expected(`a number of peaks from 1 to ${MAX_POINTS} for waveform`, waveform);
  const [listens, looks] = [loudness || !!silence || !!waveform, !!scenes || !!black];
  if (listens || looks) return { loudness, silence, waveform, scenes, black, listens, looks, notices };
  throw new FramereelError(
    'INVALID_ARGUMENT',
    'There is nothing to measure: ask for loudness, silence, waveform, scenes or black',
  );
}

function metersFor(request: ReturnType<typeof readRequest>, layout: SampleLayout, findings: Findings) {
  const peak = request.loudness ? new TruePeak(layout.channels) : undefined;
  const silences = request.silence && new Silences(layout, request.silence);
  const waveform = request.waveform ? new Waveform(request.waveform) : undefined;
  let count = 0;
  return {
    add: (samples: Float32Array) => {
      count += samples.length / layout.channels;
      peak?.add(samples);
      if (!silences && !waveform) return;
      const levels = levelsOf(samples, layout.channels);
      silences?.add(levels);
      waveform?.add(levels);
    },
    result: () => ({
      duration: (count * 1000) / layout.sampleRate,
      ...(peak && { loudness: { ...findings.loudness, truePeak: peak.result() } }),
      ...(silences && { silences: silences.result() }),
      ...(waveform && { waveform: waveform.result() }),
    }),
  };
}

function checkHas({ tracks }: MediaInfo, type: string, what: string): void {
  if (!tracks.some((track) => track.type === type && !track.empty))
    throw new FramereelError('NO_FRAMES', `The source has no ${what} to measure`);
}

function outputOf(encoding: Encoding, target = new Writable()) {
  const bare = { ...encoding, map_metadata: -1, map_chapters: -1 };
  return { target, options: new JobOptions([readArguments(bare)], addon()) };
}

/** Measures the first audio stream and the first video of a source, in one pass. */
export function analyze(source: AnalyzeInput, options: AnalyzeOptions): Promise<AnalyzeResult> {
  return closingOnFailure(source, async () => {
    const request = readRequest(checkObject(options, 'options'));
    const { listens, looks, scenes, black } = request;
    const { signal, onProgress, limits } = options;
    checkControls(options);
    const input = readInput(source, 'input 0', ['salvage', 'raw', 'live', 'offset', 'loop']);
    const findings = new Findings();
    let meters = undefined as ReturnType<typeof metersFor> | undefined;
    const sink = sampleSink((layout) => (meters = metersFor(request, layout, findings)).add);
    const made = await convert({
      ...{ signal, onProgress, onLog: findings.read, notices: [...request.notices, ...input.notices] },
      limits: limits && { ...checkObject(limits, 'limits'), outputBytes: undefined },
      inputs: [{ ...input, parts: [input] }],
      outputs: [
        listens && outputOf({ ...AS_FLOATS, af: request.loudness ? LOUDNESS_FILTERS : undefined }, sink),
        looks && outputOf({ ...UNSEEN, vf: scenes && sceneFilters(scenes.above) }),
        black && outputOf({ ...UNSEEN, vf: blackFilters(black.atLeast) }),
      ].filter((output) => !!output),
      checkInput(info) {
        if (listens) checkHas(info, 'audio', 'sound');
        if (looks) checkHas(info, 'video', 'video');
      },
    });
    const { duration, warnings } = made[0] as Made;
    return {
      duration,
      ...meters?.result(),
      ...(scenes && { scenes: findings.scenes }),
      ...(black && { black: findings.black }),
      warnings,
    };
  });
}
