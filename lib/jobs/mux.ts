import { checkObject, expected, FramereelError } from '../errors';
import { JobOptions } from '../options/parse/job-options';
import { planMux } from '../options/plan/mux-plan';
import { matching } from '../options/parse/streams';
import { takeRate } from '../options/video/timing';
import type { Encoding, EncodingArguments, MuxPlan, StreamPlan } from '../options/types';
import { badValue } from '../options/parse/option-map';
import {
  addon,
  fromNative,
  type Inspected,
  type MuxSpec,
  type NativeMuxResult,
  type NativeSource,
  type NativeWarning,
} from '../addon/addon';

import type { Target } from '../io/destination';
import { planOutputs, withOutputs } from './job-output';
import { checkControls, runJob, withStream, type JobControls } from './jobs';
import { queues } from './turns';
import { inspect, noticesOn, sourcesFor, summarize } from './probe';
import { closingOnFailure, readInput, type Named, type Source } from '../io/inputs';
import { FilterFiles } from '../io/filter-files';
import type { RawAudio } from '../io/raw-audio';
import type { Limits } from '../io/limits';
import { keysOf } from '../io/unknown-keys';

/** Times are milliseconds. `start` and `end` cut the source, and `offset` is where in the output it begins. */
export type MuxInput =
  | Source
  | (Named & { start?: number; end?: number; offset?: number; loop?: boolean; salvage?: boolean; raw?: RawAudio });

export interface MuxOptions extends JobControls {
  /** FFmpeg's output options without the dash. */
  encoding?: Encoding | EncodingArguments;
  /** All that filters may open: subtitles, fonts and text files. */
  files?: readonly (string | URL)[];
  limits?: Limits;
}

export const MUX_KEYS = keysOf<MuxOptions>({
  encoding: true,
  files: true,
  limits: true,
  signal: true,
  onProgress: true,
});

export interface MuxResult {
  /** Undefined for a stream, and the first of several outputs. */
  path: string | undefined;
  duration: number;
  streams: { type: 'video' | 'audio' | 'subtitle' | 'attachment'; codec: string; copied: boolean }[];
  warnings: FramereelError[];
}

/** Each once, however many streams or clips it holds for. */
export function warningsOf(found: NativeWarning[], notices: string[]): FramereelError[] {
  const all = [...found, ...notices.map((message): NativeWarning => ['OPTION_NOTICE', message])];
  return [...new Map(all.map(([code, message]) => [message, code]))].map(
    ([message, code]) => new FramereelError(code, message),
  );
}

async function describe(source: NativeSource, cut: boolean, signal: AbortSignal | undefined): Promise<Inspected> {
  // Only a few decoded frames tell for sure whether frames are reordered, which matters at a cut.
  const media = await inspect(source, cut, signal);
  const timed = media.tracks.some(({ type }) => type === 'video' || type === 'audio');
  // An image or a subtitle file has no length to find.
  if (media.still || !timed) return media;
  // A bare stream's is only a guess from its bit rate, and a cut file's is that of the whole.
  if (media.duration > 0 && !media.cutShort && !addon().traitsOf(media.format).bare) return media;
  return { ...media, duration: (await summarize(source, signal)).duration };
}

/** A few frames, and nothing else. */
const isThumbnail = ({ streams }: MuxPlan) => streams.every(({ maxFrames = Infinity }) => maxFrames <= 4);

function selected(streams: StreamPlan[], select: string | undefined): number[] | undefined {
  if (select === undefined) return undefined;
  const option = { key: 'select', value: select };
  const found = select.split(',').flatMap((specifier) => matching(streams, specifier.trim(), option));
  if (found.length === 0) throw badValue(option, 'it names no stream');
  return found.map((stream) => streams.indexOf(stream));
}

/** Puts inputs side by side, as `ffmpeg -i a -i b … out` does. It copies what it can, and encodes the rest. */
export function mux(inputs: readonly MuxInput[], target: Target, options: MuxOptions = {}): Promise<MuxResult> {
  return closingOnFailure(inputs, () => muxInputs(inputs, target, options));
}

async function muxInputs(inputs: readonly MuxInput[], target: Target, options: MuxOptions): Promise<MuxResult> {
  if (!Array.isArray(inputs) || inputs.length === 0) throw expected('a list of at least one input', inputs);
  const { encoding = {}, signal } = checkObject(options, 'options');
  checkControls(options);
  const checked = Array.from(inputs, (input, i) =>
    readInput(input, `input ${i}`, ['offset', 'loop', 'salvage', 'raw']),
  );
  const jobOptions = new JobOptions(encoding, addon());
  const rate = takeRate(jobOptions.job, 'framerate');
  const limited = jobOptions.has('t', 'to', 'frames');
  jobOptions.notices.push(...noticesOn(options, MUX_KEYS), ...checked.flatMap(({ notices }) => notices));
  const filterFiles = new FilterFiles(options.files);
  const sources = sourcesFor(options);
  try {
    const { outputs, stream } = planOutputs(jobOptions, target, filterFiles.libav);
    return await withStream(stream, signal, async (output) => {
      const opened = await sources.open(checked);
      const media = [];
      const inspected: MuxSpec['inputs'] = [];
      for (const [i, input] of checked.entries()) {
        const source = (opened[i] = { ...opened[i], salvage: input.salvage });
        const cut = limited || input.end < Infinity;
        let info = await describe(source, cut, signal);
        if (rate && addon().traitsOf(info.format).bare)
          info = await describe((opened[i] = { ...source, rate }), cut, signal);

        media.push({ ...info, ...input });
        inspected.push({ source: opened[i], handle: info.handle });
      }
      if (rate && !opened.some((source) => source.rate))
        jobOptions.notices.push('The option framerate does nothing: it is for images and bare streams. Write r');
      let plan: MuxPlan;
      try {
        plan = planMux(jobOptions, filterFiles.libav, { inputs: media, outputs });
      } catch (error) {
        throw fromNative(error);
      }
      const takes = outputs.map(({ select }) => selected(plan.streams, select));
      // More threads would decode frames past the one that is wanted.
      const thumbnail = isThumbnail(plan);
      const tagged = outputs.map((one) => ({ ...one, metadata: plan.metadata }));
      const { duration, fellBack, warnings } = await withOutputs(tagged, (files) => {
        const spec = { ...plan, inputs: inspected, outputs: files.map((file, i) => ({ ...file, streams: takes[i] })) };
        return runJob<NativeMuxResult>(
          (native, receiver, threads) =>
            native.mux(
              { ...spec, threads: thumbnail ? 1 : threads, outputBytes: options.limits?.outputBytes },
              receiver,
            ),
          options,
          output,
          thumbnail ? queues.quick : queues.converting,
        );
      });
      const streams = plan.streams.map(({ type, codec, copied, fallback, copyAsked }, i) => {
        if (!fallback || !fellBack.includes(i)) return { type, codec, copied };
        if (copyAsked)
          jobOptions.notices.push(`The ${type} is encoded in spite of copy, since its source changes on the way`);
        return { type, codec: addon().codecOf(fallback.name), copied: false };
      }) as MuxResult['streams'];
      const leftOut = plan.leftOut.map((message): NativeWarning => ['TRACK_LEFT_OUT', message]);
      return {
        path: outputs[0]?.path,
        duration,
        streams,
        warnings: warningsOf([...leftOut, ...warnings], jobOptions.notices),
      };
    });
  } finally {
    sources.release();
    filterFiles.release();
  }
}
