// The one plan of mux, concat and whole commands: which streams each output gets, and how long it lasts.
import { isDeepStrictEqual } from 'node:util';
import { FramereelError } from '../../errors';
import { applyLabels, chaptersOf } from '../format/labels';
import type { JobOptions } from '../parse/job-options';
import { badValue, type Option } from '../parse/option-map';
import { COVER, isCover, matching } from '../parse/streams';
import type { Cue, GraphPlan, Libav, Pairs, RenditionPlan, StreamPlan } from '../types';
import { takeLimits } from '../video/timing';
import { JobInputs, type PlannedInput, type Reach } from './job-inputs';
import { selectStreams, typesTaken, type Chosen, type GraphEnd } from './selection';
import { planStream, type TargetPlan } from './stream-plan';

export interface RenditionRequest {
  options: JobOptions;
  /** There are several only with f=tee. */
  targets: TargetPlan[];
  chapters?: Cue[];
}

export interface JobRequest {
  inputs: PlannedInput[];
  /** A graph whose outputs any rendition may take. */
  sharedGraph?: Option;
  renditions: RenditionRequest[];
  live: boolean;
  /** With the defaults of the ffmpeg command in place of ours. */
  asFfmpeg: boolean;
}

export interface PlannedRendition extends RenditionPlan {
  metadata: Pairs;
  /** What its muxers are told besides. */
  muxerOptions: Pairs;
  leftOut: string[];
}

function hasPlaceFor(stream: Chosen, { format }: TargetPlan, libav: Libav): boolean {
  if (!stream.from) return true;
  const { type, text, codec } = stream.from;
  const traits = libav.traitsOf(format);
  if (type === 'attachment') return format === 'matroska';
  if (codec === 'none') return false;
  if (type === 'subtitle') return text && traits.subtitleCodec !== '';
  if (isCover(stream)) return traits.covers;
  return type === 'video' || type === 'audio';
}

function selectedBy(select: string, streams: Chosen[]): Chosen[] {
  const option = { key: 'select', value: select };
  const found = select.split(',').flatMap((specifier) => matching(streams, specifier.trim(), option));
  if (found.length === 0) throw badValue(option, 'it names no stream');
  return found;
}

class RenditionPlanner {
  readonly reach: Reach;
  private readonly maxBytes: number | undefined;
  private readonly leftOut: string[] = [];

  constructor(
    private readonly request: RenditionRequest,
    private readonly job: JobRequest,
    private readonly inputs: JobInputs,
    private readonly libav: Libav,
  ) {
    const { options } = request;
    const lengthIsGiven = options.job.peek('t') !== undefined;
    const { skipSeconds, maxSeconds, maxBytes } = takeLimits(options.job);
    // With copyts, ss and to are times of the source's clock.
    const early = Math.max(0, inputs.clockStart - skipSeconds * 1000);
    const limit = maxSeconds === undefined ? undefined : maxSeconds * 1000 - (lengthIsGiven ? 0 : early);
    this.reach = { skip: Math.max(0, skipSeconds * 1000 - inputs.clockStart), limit };
    this.maxBytes = maxBytes;
  }

  /** It removes the ends that it takes. */
  plan(ends: GraphEnd[]): PlannedRendition {
    const { inputs, libav, reach } = this;
    const { options, targets } = this.request;
    const chosen = this.choose(ends);
    const metadata = applyLabels(options, chosen, inputs.inputs, inputs.tracks);
    const planned = targets.flatMap((target, output) => {
      const { live, asFfmpeg } = this.job;
      const limitsBytes = this.maxBytes !== undefined;
      const context = { ...reach, options, libav, inputs, streams: chosen, target, limitsBytes, live, asFfmpeg };
      return this.streamsOf(target, chosen).map((stream) => ({ stream, output, plan: planStream(stream, context) }));
    });
    const streams = planned.map(({ stream, output, plan }, index): StreamPlan => {
      const first = planned.findIndex((other) => other.stream === stream && isDeepStrictEqual(other.plan, plan));
      return { ...plan, output, sameAs: first < index ? first : undefined };
    });
    const shortest = options.job.takeFlag('shortest');
    const timed = planned.filter(({ stream }) => /^(video|audio)$/.test(stream.type) && !isCover(stream));
    const bounded = timed.some(({ plan }) => !plan.endless || plan.maxFrames !== undefined);
    const maxTime = reach.limit ?? (bounded || timed.length === 0 ? undefined : inputs.longest(reach.skip));
    const lengths = timed
      .filter(({ plan }) => !plan.endless)
      .map(({ stream }) => inputs.lengthOf(stream.from ? [stream.from.input] : stream.inputs, reach.skip));
    const natural = lengths.length > 0 ? (shortest ? Math.min : Math.max)(...lengths) : (maxTime ?? 0);
    const expected =
      timed.some(({ plan }) => plan.endless) && reach.limit ? reach.limit : Math.min(natural, maxTime ?? Infinity);
    const expectedDuration = expected < Infinity ? expected : 0;
    const chapters = this.chapters().filter(({ start }) => start < (expectedDuration || Infinity));
    options.finish(chosen);
    const muxerOptions: Pairs = inputs.clockStart ? [['output_ts_offset', (inputs.clockStart / 1000).toFixed(6)]] : [];
    const { leftOut, maxBytes } = this;
    return { streams, chapters, maxTime, maxBytes, shortest, expectedDuration, metadata, muxerOptions, leftOut };
  }

  private choose(ends: GraphEnd[]): Chosen[] {
    const { inputs, libav } = this;
    const { options, targets } = this.request;
    const selected = selectStreams(options, libav, {
      tracks: inputs.tracks,
      ends,
      formats: targets,
      keepsAllAudio: inputs.inputs.some(({ join }) => join?.keepsAllAudio),
      asFfmpeg: this.job.asFfmpeg,
    });
    const makesImages = targets.some(({ format }) => libav.traitsOf(format).images);
    if (makesImages) for (const stream of selected) stream.disposition &= ~COVER;
    const chosen = selected.filter((stream) => targets.filter((target) => this.fits(stream, target)).length > 0);
    const { format = '' } = targets[0] ?? {};
    if (format === 'ffmetadata') return [];
    if (chosen.length > 0) return chosen;
    const reason = this.leftOut[0] ?? `The inputs hold no stream that the options and the format ${format} take`;
    throw new FramereelError('NO_FRAMES', reason);
  }

  /** Leaves out, with a warning, what the format has no place for. */
  private fits(stream: Chosen, target: TargetPlan): boolean {
    const { from } = stream;
    if (!from || hasPlaceFor(stream, target, this.libav)) return !from?.empty;
    const what = isCover(stream) ? 'cover art' : `${from.codec === 'none' ? 'unknown' : from.codec} ${from.type}`;
    // An MP4 keeps its chapters in a data track.
    if (from.codec !== 'bin_data' && !from.empty)
      this.leftOut.push(`Stream ${from.input}:${from.track} is left out: its ${what} cannot go into ${target.format}`);
    return false;
  }

  private streamsOf(target: TargetPlan, chosen: Chosen[]): Chosen[] {
    if (this.request.targets.length === 1 && target.select === undefined) return chosen;
    const types = typesTaken(this.libav, target.format, target.path);
    const selected = target.select === undefined ? undefined : selectedBy(target.select, chosen);
    const isWanted = (stream: Chosen) =>
      selected
        ? selected.includes(stream)
        : !(stream.from && stream.automatic) || isCover(stream) || types.includes(stream.type);
    return chosen.filter((stream) => isWanted(stream) && hasPlaceFor(stream, target, this.libav));
  }

  private chapters(): Cue[] {
    const { options, targets, chapters: given } = this.request;
    const carried = chaptersOf(options, this.inputs.inputs, (input) => this.inputs.windowOf(input, this.reach.skip));
    const chapters = given ?? carried;
    const traits = targets.map(({ format }) => ({ format, ...this.libav.traitsOf(format) }));
    for (const { format, images, anyCodec, animation, subtitleFile, chapters: holdsThem } of traits) {
      const plays = given !== undefined || !(images || anyCodec || animation || subtitleFile);
      if (chapters.length > 0 && plays && !holdsThem)
        this.leftOut.push(`The list of chapters is left out: ${format} has no place for it`);
    }
    return traits.some((one) => one.chapters) ? chapters : [];
  }
}

function checkAllTaken([unused]: GraphEnd[]): void {
  if (unused) throw new FramereelError('INVALID_OPTION', `No map takes the output [${unused.label}] of filter_complex`);
}

export function planJob(job: JobRequest, libav: Libav): { graphs: GraphPlan[]; renditions: PlannedRendition[] } {
  const isSet = (flag: string) => job.renditions.filter(({ options }) => options.job.takeFlag(flag)).length > 0;
  const [keepsTimes, fromZero] = [isSet('copyts'), isSet('start_at_zero')];
  const inputs = new JobInputs(job.inputs, libav, keepsTimes ? { fromZero } : undefined);
  const planners = job.renditions.map((request) => new RenditionPlanner(request, job, inputs, libav));
  const ends = planners.map(({ reach: { skip, limit = Infinity } }) => skip + limit);
  const furthest = planners[ends.indexOf(Math.max(...ends))]?.reach as Reach;
  const notices = job.renditions[0]?.options.notices ?? [];
  let open = job.sharedGraph ? inputs.addGraph(job.sharedGraph, furthest, notices) : [];
  const renditions = planners.map((planner, i) => {
    const { options } = job.renditions[i] as RenditionRequest;
    const option = options.job.take('filter_complex');
    const own = option ? inputs.addGraph(option, planner.reach, options.notices) : [];
    // Among several outputs, a shared graph's named end is for the one that maps it.
    const takesNamed = job.renditions.length === 1 || options.has('map');
    const offered = [...own, ...open.filter(({ label }) => takesNamed || !label)];
    const left = [...offered];
    const rendition = planner.plan(left);
    checkAllTaken(left.filter((end) => own.includes(end)));
    open = open.filter((end) => left.includes(end) || !offered.includes(end));
    return rendition;
  });
  checkAllTaken(open);
  return { graphs: inputs.graphs, renditions };
}
