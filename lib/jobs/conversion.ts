// What mux, concat, analyze and whole commands all come to: open the inputs, plan the outputs, and run.
import { isDeepStrictEqual } from 'node:util';
import {
  addon,
  type InputSpec,
  type JobSpec,
  type NativeSource,
  type NativeWarning,
  type RenditionResult,
} from '../addon/addon';
import { FramereelError } from '../errors';
import type { Target } from '../io/destination';
import { FilterFiles } from '../io/filter-files';
import { isStream, type CheckedInput } from '../io/inputs';
import type { Limits } from '../io/limits';
import { isLive } from '../io/sources';
import { claim, stageJob } from '../io/staging';
import { withStreams } from '../io/stream-target';
import { checkGraph } from '../options/parse/graph';
import type { JobOptions } from '../options/parse/job-options';
import type { Option } from '../options/parse/option-map';
import { takeSourceOptions } from '../options/parse/source-options';
import { generatedInfo, type Placing, type PlannedInput } from '../options/plan/job-inputs';
import { planJob, type PlannedRendition } from '../options/plan/job-plan';
import type { Chapter, Cue, Libav, MediaInfo } from '../options/types';
import { FileReports, type FileListener } from './file-reports';
import { planTargets, type PlannedTarget } from './job-output';
import { runJob, type JobControls } from './jobs';
import { sourcesFor } from './probe';
import { queues } from './turns';

export interface ConversionInput extends Placing, Pick<PlannedInput, 'join' | 'without'> {
  /** One source, the sources of a join, or none beside a `generator`. */
  parts: (CheckedInput & { title?: string })[];
  /** A filter graph that makes its frames. */
  generator?: string;
  fitsMismatches?: boolean;
}

export interface ConversionOutput {
  target: Target;
  options: JobOptions;
  chapters?: Cue[];
}

export interface Conversion extends JobControls {
  inputs: ConversionInput[];
  outputs: ConversionOutput[];
  sharedGraph?: Option;
  notices: string[];
  files?: readonly (string | URL)[];
  limits?: Limits;
  progressive?: boolean;
  onFile?: FileListener;
  onLog?: (text: string) => void;
  /** A whole command has ffmpeg's defaults, and opens the files that it names. */
  command?: { folder: string };
  /** Before anything is read. */
  checkTargets?: (targets: PlannedTarget[]) => void;
  checkInput?: (info: MediaInfo) => void;
}

export interface MadeStream {
  type: 'video' | 'audio' | 'subtitle' | 'attachment';
  codec: string;
  copied: boolean;
}

export interface Made<Path = string | undefined> {
  /** Undefined for a stream, and the first of the several files of f=tee. */
  path: Path;
  /** Every file that was written, with playlists last. */
  files: string[];
  duration: number;
  streams: MadeStream[];
  chapters: Chapter[];
  warnings: FramereelError[];
}

/** Each once, however many streams or sources it holds for. */
export function warningsOf(found: NativeWarning[], notices: string[]): FramereelError[] {
  const all = [...found, ...notices.map((message): NativeWarning => ['OPTION_NOTICE', message])];
  return [...new Map(all.map(([code, message]) => [message, code]))].map(
    ([message, code]) => new FramereelError(code, message),
  );
}

/** For each, an earlier one that is read just as it is, if there is one. */
function earlierUses(sources: NativeSource[]): (number | undefined)[] {
  const firstUses = new Map<unknown, number>();
  return sources.map((source, i) => {
    const key = source.path ?? source.bytes ?? source.reader;
    const first = firstUses.get(key);
    if (first === undefined) firstUses.set(key, i);
    return first !== undefined && isDeepStrictEqual(source, sources[first]) ? first : undefined;
  });
}

class Converter {
  private readonly libav: Libav;
  private readonly inputs: ConversionInput[];
  private readonly targets: PlannedTarget[][];
  private readonly releases: (() => void)[] = [];
  private planned: PlannedRendition[] = [];
  private infos: MediaInfo[] = [];
  private live: boolean;

  constructor(
    private readonly conversion: Conversion,
    filterFiles: FilterFiles,
  ) {
    const { inputs, outputs, command } = conversion;
    this.libav = filterFiles.libav;
    const forAll = outputs.map(({ options }) => takeSourceOptions(options.job));
    const reading = Object.assign({}, ...forAll.map((one) => one.reading)) as CheckedInput['reading'];
    this.inputs = inputs.map((input) => ({
      ...input,
      beforeEnd: input.beforeEnd ?? forAll.find((one) => one.beforeEnd)?.beforeEnd,
      parts: input.parts.map((part) => ({ ...part, reading: { ...reading, ...part.reading } })),
    }));
    this.live = inputs.some(({ parts }) => parts.some(({ live, source }) => live && isStream(source)));
    const context = { libav: this.libav, live: this.live, command };
    this.targets = outputs.map(({ options, target }) => planTargets(options, target, context));
    conversion.checkTargets?.(this.targets.flat());
  }

  async run(): Promise<Made[]> {
    const { conversion } = this;
    const { onProgress, onLog, limits } = conversion;
    const streams = this.targets.flat().flatMap(({ stream }) => stream ?? []);
    if (new Set(streams).size < streams.length)
      throw new FramereelError('INVALID_ARGUMENT', 'Two outputs have the same stream as their target');
    const reports = new FileReports(conversion.onFile, conversion.signal);
    const { signal } = reports;
    const sources = sourcesFor({ signal, limits });
    try {
      return await withStreams(streams, signal, async (targets) => {
        const opened = await sources.open(this.inputs.flatMap(({ parts }) => parts));
        const live = (this.live = opened.some(isLive));
        // More threads would decode frames past the one that is wanted.
        const brief = this.makesThumbnails();
        const results = await runJob(
          'mux',
          { inputs: this.inputSpecs(opened, brief) },
          {
            ...{ signal, onProgress, onLog, sources, live, streams: targets, outputBytes: limits?.outputBytes },
            queue: live ? queues.live : brief ? queues.quick : queues.converting,
            threads: brief ? 1 : undefined,
            plan: (infos) => this.plan(infos),
            onFile: reports.report,
          },
        );
        await reports.finish(results.flatMap(({ files }) => files));
        return results.map((result, i) => this.madeOf(result, i));
      });
    } catch (error) {
      throw reports.failure ?? error;
    } finally {
      for (const release of [reports.release, sources.release, ...this.releases]) release();
    }
  }

  /** A few frames, and nothing else. */
  private makesThumbnails(): boolean {
    return this.conversion.outputs.every(({ options }, i) =>
      this.targets[i]?.every(
        ({ single, format }) => single ?? (this.libav.traitsOf(format).images && options.maxFrames <= 4),
      ),
    );
  }

  private inputSpecs(opened: NativeSource[], brief: boolean): InputSpec[] {
    const { outputs } = this.conversion;
    const limited = outputs.map(({ options }) => options.has('t', 'to', 'frames'));
    const loops = this.inputs.some(({ loop }) => loop);
    return this.inputs.flatMap((input) => {
      if (input.generator !== undefined) return [];
      const sources = opened.splice(0, input.parts.length);
      const sameAs = earlierUses(sources);
      const isCut = input.end < Infinity || input.length !== undefined;
      const isOnlyLookedAt = brief || isCut || limited.every(Boolean) || sources[0]?.reader !== undefined;
      return {
        parts: input.parts.map(({ start, end, title }, i) => ({
          source: sources[i] ?? {},
          sameAs: sameAs[i],
          start,
          end,
          title,
        })),
        joined: input.join !== undefined,
        fitsMismatches: input.fitsMismatches ?? false,
        copiesChanges: outputs.some(({ options }) => options.copiesVideo),
        // Only a few decoded frames tell for sure whether frames are reordered, which matters to a copy at a cut.
        decode: !brief && (isCut || limited.includes(true)),
        measure: loops || input.beforeEnd !== undefined || !isOnlyLookedAt,
      };
    });
  }

  private async plan(infos: MediaInfo[]): Promise<JobSpec> {
    const { conversion, libav, live } = this;
    const { outputs, sharedGraph, command, notices } = conversion;
    this.infos = infos;
    for (const info of infos) conversion.checkInput?.(info);
    let count = 0;
    const inputs = this.inputs.map((input): PlannedInput => {
      // A concat list has no tags or chapters of its own.
      const blank = command && input.join && { metadata: [], chapters: [] };
      if (input.generator === undefined) return { ...input, ...(infos[count] as MediaInfo), ...blank, from: count++ };
      const graph = checkGraph(input.generator, libav, notices);
      return { ...input, ...generatedInfo(graph, libav), from: graph };
    });
    const statesRate = this.inputs.some(({ parts }) =>
      parts.some(({ reading }) => reading.rate && !reading.forcesRate),
    );
    if (statesRate && !infos.some(({ format }) => libav.traitsOf(format).bare))
      notices.push('The option framerate does nothing: it is for images and bare streams. Write r');
    const renditions = outputs.map((output, i) => ({ ...output, targets: this.targets[i] ?? [] }));
    const plan = planJob({ inputs, sharedGraph, renditions, live, asFfmpeg: command !== undefined }, libav);
    this.planned = plan.renditions;
    const spec: JobSpec = { graphs: plan.graphs, renditions: [] };
    // A live source's playlist is of use only while it grows.
    const progressive = conversion.progressive ?? (live && command !== undefined);
    let streams = 0;
    for (const [i, rendition] of plan.renditions.entries()) {
      const staged = [];
      for (const { path, overwrite, stream, format, options } of this.targets[i] ?? []) {
        const output = { format, options: [...rendition.muxerOptions, ...options], metadata: rendition.metadata };
        const files = await stageJob({ output, overwrite }, path, progressive);
        if (files.target) this.releases.push(claim(files.target));
        staged.push({ ...files, stream: stream && streams++ });
      }
      spec.renditions.push({ ...rendition, outputs: staged });
    }
    return spec;
  }

  private madeOf({ duration, streams, chapters, files, warnings }: RenditionResult, index: number): Made {
    const { streams: planned, leftOut, maxTime, maxBytes } = this.planned[index] as PlannedRendition;
    const [input] = this.inputs;
    // A join's length is that of its sources, without the padding of its audio.
    const isPlainJoin =
      this.inputs.length === 1 &&
      input?.join &&
      !input.loop &&
      (maxTime ?? maxBytes) === undefined &&
      planned.every(({ origin, filter, maxFrames }) => origin.use?.start === 0 && !filter && !maxFrames);
    const notices = [...(this.conversion.outputs[index]?.options.notices ?? []), ...this.conversion.notices];
    return {
      path: this.targets[index]?.[0]?.path,
      files,
      duration: isPlainJoin && !this.planned[index]?.shortest ? (this.infos[0]?.duration ?? duration) : duration,
      streams: streams.flatMap(({ codec, copied, shared }, i) =>
        shared ? [] : { type: planned[i]?.type as MadeStream['type'], codec, copied },
      ),
      chapters,
      warnings: warningsOf(
        [...leftOut.map((message): NativeWarning => ['TRACK_LEFT_OUT', message]), ...warnings],
        notices,
      ),
    };
  }
}

export async function convert(conversion: Conversion): Promise<Made[]> {
  addon();
  const filterFiles = new FilterFiles(conversion.files, conversion.command);
  try {
    return await new Converter(conversion, filterFiles).run();
  } finally {
    filterFiles.release();
  }
}
