import { addon } from '../addon/addon';
import { checkObject, expected } from '../errors';
import { cueText } from '../io/captions';
import type { Target } from '../io/destination';
import { closingOnFailure, readInput, SOURCE_KEYS, type Named, type Source, type SourceKeys } from '../io/inputs';
import type { Limits } from '../io/limits';
import type { RawAudio } from '../io/raw-audio';
import { keysOf, unknownKeys } from '../io/unknown-keys';
import { readArguments, type Arguments } from '../options/parse/arguments';
import { JobOptions } from '../options/parse/job-options';
import { nameAndSpecifier, optionOf } from '../options/parse/option-map';
import type { Cue, Encoding, EncodingArguments } from '../options/types';
import { convert, type ConversionOutput, type Made } from './conversion';
import type { FileListener } from './file-reports';
import { checkCallback, checkControls, type JobControls } from './jobs';
import { noticesOn } from './probe';

/** Times are milliseconds. `start` and `end` cut the source, and `offset` is where in the output it begins. */
export type MuxInput =
  | Source
  | (Named &
      SourceKeys & {
        start?: number;
        end?: number;
        offset?: number;
        loop?: boolean;
        salvage?: boolean;
        raw?: RawAudio;
        /** A stream is converted as it comes, and is not stored first. */
        live?: boolean;
      });

/** One of several. */
export interface MuxOutput<To = Target> {
  target: To;
  /** Added to the job's own. */
  encoding?: Encoding | EncodingArguments;
  chapters?: MuxOptions['chapters'];
}

export interface MuxOptions extends JobControls {
  /** FFmpeg's output options without the dash. */
  encoding?: Encoding | EncodingArguments;
  /** All that filters may open: subtitles, fonts and text files. */
  files?: readonly (string | URL)[];
  limits?: Limits;
  /** In place of the inputs' own. With no end, one runs up to the next. */
  chapters?: readonly { title: string; start: number; end?: number }[];
  /** The files of HLS, DASH or a sequence appear as they are made, and not together at the end. */
  progressive?: boolean;
  /** Called for each file once it is whole and has its name, and for a growing playlist each time. */
  onFile?: FileListener;
}

export const MUX_KEYS = keysOf<MuxOptions>({
  encoding: true,
  files: true,
  limits: true,
  chapters: true,
  progressive: true,
  onFile: true,
  signal: true,
  onProgress: true,
});

export type MuxResult<Path = string | undefined> = Omit<Made<Path>, 'chapters'>;
type PathOf<Output> = Output extends { target: string | URL } ? string : string | undefined;

export function checkMuxOptions(options: MuxOptions): void {
  const { progressive = false, onFile } = checkObject(options, 'options');
  if (typeof progressive !== 'boolean') throw expected('true or false for progressive', progressive);
  checkCallback(onFile, 'onFile');
  checkControls(options);
}

export function readChapters(given: MuxOptions['chapters']): Cue[] | undefined {
  if (given === undefined) return undefined;
  const list: unknown = given;
  if (!Array.isArray(list)) throw expected('a list of { title, start } for chapters', given);
  const chapters = Array.from(given, (chapter, i) => {
    const { title, start, end } = checkObject(chapter, `chapter ${i}`);
    if (!(Number.isFinite(start) && start >= 0))
      throw expected(`milliseconds from 0 on for the start of chapter ${i}`, start);
    if (end !== undefined && !(Number.isFinite(end) && end > start))
      throw expected(`a time after its start for the end of chapter ${i}`, end);
    return { text: cueText(title, `the title of chapter ${i}`), start: Math.round(start), end };
  }).sort((a, b) => a.start - b.start);
  return chapters.map((one, i) => ({ ...one, end: Math.round(one.end ?? chapters[i + 1]?.start ?? one.start) }));
}

function readOutputs(outputs: readonly MuxOutput[], common: Arguments, { chapters }: MuxOptions): ConversionOutput[] {
  if (outputs.length === 0) throw expected('a list of at least one output', outputs);
  return Array.from(outputs, (output, i) => {
    const {
      target,
      encoding = {},
      chapters: own = chapters,
    } = checkObject(output, `output ${i}, as { target, encoding }`);
    const options = new JobOptions([common, readArguments(encoding)], addon());
    options.notices.push(...unknownKeys(output, ['target', 'encoding', 'chapters'], `output ${i}`));
    return { target, options, chapters: readChapters(own) };
  });
}

/** Puts inputs side by side, as `ffmpeg -i a -i b … out` does. It copies what it can, and encodes the rest. */
export function mux(
  inputs: readonly MuxInput[],
  target: string | URL,
  options?: MuxOptions,
): Promise<MuxResult<string>>;
/** Reads and decodes the inputs once for all outputs, and replaces those together. */
export function mux<const Outputs extends readonly MuxOutput[]>(
  inputs: readonly MuxInput[],
  outputs: Outputs,
  options?: MuxOptions,
): Promise<{ -readonly [Place in keyof Outputs]: MuxResult<PathOf<Outputs[Place]>> }>;
export function mux(inputs: readonly MuxInput[], target: Target, options?: MuxOptions): Promise<MuxResult>;
export function mux(
  inputs: readonly MuxInput[],
  target: Target | readonly MuxOutput[],
  options: MuxOptions = {},
): Promise<MuxResult | MuxResult[]> {
  return closingOnFailure(inputs, async () => {
    if (!Array.isArray(inputs) || inputs.length === 0) throw expected('a list of at least one input', inputs);
    checkMuxOptions(options);
    const keys = ['offset', 'loop', 'salvage', 'raw', 'live', ...SOURCE_KEYS];
    const parts = Array.from(inputs, (input, i) => readInput(input, `input ${i}`, keys));
    const common = readArguments(options.encoding === undefined ? {} : options.encoding);
    const isGraph = ({ key }: { key: string }) => nameAndSpecifier(key).name === 'filter_complex';
    const graph = common.list.findLast(isGraph);
    const several = Array.isArray(target);
    const outputs = several ? (target as readonly MuxOutput[]) : [{ target: target as Target }];
    const made = await convert({
      ...controlsOf(options),
      inputs: parts.map((part) => ({ ...part, parts: [part] })),
      outputs: readOutputs(outputs, { ...common, list: common.list.filter((option) => !isGraph(option)) }, options),
      sharedGraph: graph && optionOf(graph.key, graph.value),
      notices: [...noticesOn(options, MUX_KEYS), ...parts.flatMap(({ notices }) => notices)],
    });
    const results = made.map(withoutChapters);
    return several ? results : (results[0] as MuxResult);
  });
}

export const withoutChapters = ({ path, files, duration, streams, warnings }: Made): MuxResult => ({
  path,
  files,
  duration,
  streams,
  warnings,
});

export const controlsOf = ({ signal, onProgress, files, limits, progressive, onFile }: MuxOptions) => ({
  signal,
  onProgress,
  files,
  limits,
  progressive,
  onFile,
});
