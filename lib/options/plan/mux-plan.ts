// What mux does with each stream: where it lies in time, and whether it is copied or encoded.
import { FramereelError } from '../../errors';
import { chooseEncoder, defaultEncoder } from '../format/formats';
import { chain, checkGraph, describeGraph } from '../parse/graph';
import { planVideo } from '../video/job-video';
import { changesStream, type JobOptions } from '../parse/job-options';
import { applyLabels, chaptersOf } from '../format/labels';
import { codecTag } from './plan';
import { graphInputs, selectStreams, tracksOf, type Chosen, type InputTrack } from './selection';
import { checkCopied, chooseAudioEncoder, defaultAudioEncoder, ownOptionsOf, planAudio } from '../audio/encoder';
import { COVER, isCover } from '../parse/streams';
import { takeLimits } from '../video/timing';
import type { CodecPlan, FormatTraits, Libav, MediaInfo, MuxPlan, OutputPlan, StreamPlan, TrackUse } from '../types';
import { badValue, type Option, OptionMap } from '../parse/option-map';

/** Milliseconds. `end` may be Infinity. */
export interface Placing {
  start: number;
  end: number;
  offset: number;
  loop: boolean;
}

export interface MuxContext {
  inputs: (MediaInfo & Placing)[];
  outputs: (OutputPlan & { path?: string; single?: boolean })[];
}

class MuxPlanner {
  private readonly tracks: InputTrack[][];
  private readonly limits: ReturnType<typeof takeLimits>;
  private readonly graphOption: Option | undefined;
  private readonly graph: string;
  private readonly format: string;
  private readonly traits: FormatTraits;
  private readonly path: string | undefined;
  private endlessOutputs: boolean[] = [];
  readonly leftOut: string[] = [];

  constructor(
    private readonly options: JobOptions,
    private readonly libav: Libav,
    private readonly context: MuxContext,
  ) {
    this.tracks = tracksOf(context.inputs);
    this.limits = takeLimits(options.job);
    this.graphOption = options.job.take('filter_complex');
    this.graph = checkGraph(this.graphOption?.value.trim() ?? '', libav, options.notices);
    this.format = context.outputs[0]?.format ?? '';
    this.traits = libav.traitsOf(this.format);
    this.path = context.outputs[0]?.path;
  }

  plan(): MuxPlan {
    const { options, libav, tracks, graphOption, graph } = this;
    const { inputs, outputs } = this.context;
    const pads = graph ? describeGraph(graph, libav) : { inputs: [], outputs: [] };
    const sources = graphOption ? graphInputs(pads.inputs, tracks, graphOption) : [];
    const loopUntil = () => (asked === undefined ? this.longestInput() + this.skip : this.loopEndBefore(graph));
    const asked = this.limits.maxSeconds === undefined ? undefined : this.limits.maxSeconds * 1000;
    const graphUses = sources.map((track) => this.useOf(track, false, loopUntil));
    this.endlessOutputs = this.endlessAfter(graph, graphUses);
    const selected = selectStreams(options, libav, { tracks, pads: pads.outputs, formats: outputs });
    const chosen = selected.filter((stream) => this.fits(stream));
    if (chosen.length === 0) {
      const reason = this.leftOut[0] ?? `The inputs hold no stream that the options and the format ${this.format} take`;
      throw new FramereelError('NO_FRAMES', reason);
    }
    const metadata = applyLabels(options, chosen, inputs, tracks);
    const streams = chosen.map((stream) => this.planStream(stream, chosen));
    const shortest = options.job.takeFlag('shortest');
    const chapters = chaptersOf(options, inputs, (input) => this.windowOf(input, true));
    options.finish(chosen);
    const playable = !(this.traits.images || this.traits.anyCodec || this.traits.animation || this.traits.subtitleFile);
    if (chapters.length > 0 && playable && !this.traits.chapters)
      this.leftOut.push(`The list of chapters is left out: ${this.format} has no place for it`);

    const timed = streams.filter(
      ({ type, disposition }) => (type === 'video' || type === 'audio') && !(disposition & COVER),
    );
    const bounded = timed.some(({ endless, maxFrames }) => !endless || maxFrames !== undefined);
    const limit = asked ?? (bounded || timed.length === 0 ? undefined : this.longestInput());
    const lengths = timed.filter(({ endless }) => !endless).map(({ use }) => this.lengthOf(use ? [use] : sources));
    const natural = lengths.length > 0 ? (shortest ? Math.min : Math.max)(...lengths) : (limit ?? 0);
    const expectedDuration =
      timed.some(({ endless }) => endless) && asked ? asked : Math.min(natural, limit ?? Infinity);
    return {
      ...{ graph, streams, metadata, limit, shortest, expectedDuration, maxBytes: this.limits.maxBytes },
      scalerFlags: streams.find(({ encoder }) => encoder?.scalerFlags)?.encoder?.scalerFlags ?? 'bicubic',
      graphInputs: graphUses,
      chapters: chapters.filter(({ start }) => start < (expectedDuration || Infinity)),
      leftOut: this.leftOut,
    };
  }

  private get skip(): number {
    return this.limits.skipSeconds * 1000;
  }

  private input(index: number): MediaInfo & Placing {
    return this.context.inputs[index] as MediaInfo & Placing;
  }

  /** With `skipping`, ss is part of the cut, so that what it leaves out is not decoded. */
  private windowOf(input: number, skipping: boolean): Omit<Placing, 'loop'> {
    const { start, end, offset } = this.input(input);
    const skip = skipping ? this.skip : 0;
    return { start: start + Math.max(0, skip - offset), end, offset: Math.max(0, offset - skip) };
  }

  private useOf({ input, track }: InputTrack, skipping: boolean, loopUntil: () => number): TrackUse {
    return { input, track, ...this.windowOf(input, skipping), loopUntil: this.input(input).loop ? loopUntil() : 0 };
  }

  private lengthOf(uses: { input: number }[]): number {
    const lengths = uses.map(({ input }) => {
      const { start, end, offset, duration, still, loop } = this.input(input);
      return loop ? 0 : offset + (still && end < Infinity ? end : Math.min(end, duration)) - start - this.skip;
    });
    return Math.max(0, ...lengths);
  }

  /** What a loop or an endless filter ends with, when nothing else says. */
  private longestInput(): number {
    const length = this.lengthOf(this.context.inputs.map((_, input) => ({ input })));
    if (length > 0) return length;
    throw new FramereelError(
      'INVALID_OPTION',
      'The output would never end: set the option t, or add an input that ends',
    );
  }

  /** A filter that waits for its input to end gets a loop that ends with the output, if it keeps the frames' times. */
  private loopEndBefore(graph: string): number {
    const facts = graph ? describeGraph(graph, this.libav) : undefined;
    if (!facts?.holder || facts.retimes) return Infinity;
    const { maxSeconds } = this.limits;
    return this.skip + (maxSeconds === undefined ? this.longestInput() : maxSeconds * 1000);
  }

  /** For each of the graph's outputs. */
  private endlessAfter(graph: string, uses: TrackUse[]): boolean[] {
    const looping = uses.map(({ loopUntil }) => loopUntil === Infinity);
    return graph ? describeGraph(graph, this.libav, looping).endless : looping;
  }

  /** Leaves out, with a warning, what no format here has a place for. */
  private fits(stream: Chosen): boolean {
    const { from } = stream;
    if (!from) return true;
    if (this.traits.images) stream.disposition &= ~COVER;
    const fits = this.hasPlaceFor(stream, from);
    // An MP4 keeps its chapters in a data track.
    if (!fits && from.codec !== 'bin_data') {
      const what = isCover(stream) ? 'cover art' : `${from.codec === 'none' ? 'unknown' : from.codec} ${from.type}`;
      this.leftOut.push(`Stream ${from.input}:${from.track} is left out: its ${what} cannot go into ${this.format}`);
    }
    return fits && !from.empty;
  }

  private hasPlaceFor(stream: Chosen, { type, text, codec }: InputTrack): boolean {
    if (codec === 'none' && type !== 'attachment') return false;
    if (type === 'attachment') return this.format === 'matroska';
    if (type === 'subtitle') return text && this.traits.subtitleCodec !== '';
    if (isCover(stream)) return this.traits.covers;
    return type === 'video' || type === 'audio';
  }

  private holds(codec: string): boolean {
    return this.context.outputs.every((output) => this.libav.holds(output, codec));
  }

  /** Whether a copy would show and sound exactly as it should. */
  private copiesWell(from: InputTrack, limited: boolean): boolean {
    const { libav, context } = this;
    const { loop, handle } = this.input(from.input);
    const { start, end, offset } = this.windowOf(from.input, true);
    if (!context.outputs.every((output) => libav.copiesWell(output, handle, from.track))) return false;
    // A copy begins at a keyframe, and nothing can be put before it.
    if (start > 0 || offset > 0) return false;
    // Each pass would bring its encoder delay along.
    if (from.type === 'audio') return !loop;
    // Only an edit list can go on hiding frames, and only at the ends of a file.
    const hasEditList = this.path !== undefined && context.outputs.every(({ format }) => libav.traitsOf(format).mov);
    if (from.hiddenFrames && (loop || !hasEditList)) return false;
    // Reordered frames at the end of a cut need those after it.
    const cutAtEnd = limited || end < Infinity;
    return !(from.reorders && cutAtEnd);
  }

  private planSubtitles(from: InputTrack, asked: Option | undefined): Pick<StreamPlan, 'encoder' | 'codec' | 'copied'> {
    const kept = this.holds(from.codec) ? from.codec : this.traits.subtitleCodec;
    const codec = (!asked || asked.value === 'copy' ? kept : asked.value.replace(/^srt$/, 'subrip')) ?? '';
    if (asked && !['mov_text', 'subrip', 'webvtt', 'ass'].includes(codec))
      throw badValue(asked, 'expected mov_text, srt, webvtt, ass or copy');
    return { encoder: { name: codec, options: [] }, codec, copied: codec === from.codec };
  }

  private encoderFor(stream: Chosen, asked: Option | undefined): string {
    const { libav, format, path } = this;
    if (stream.type === 'video')
      return chooseEncoder(libav, asked, isCover(stream) ? 'image2' : format, isCover(stream) ? 'cover.jpg' : path);
    const name = asked ? chooseAudioEncoder(libav, asked) : defaultAudioEncoder(libav, format, path);
    if (name) return name;
    throw new FramereelError('INVALID_OPTION', `The format ${format} holds no sound: change map, or set an`);
  }

  /** The format's own encoder, with its defaults. Undefined where the build has none. */
  private fallbackFor(stream: Chosen): CodecPlan | undefined {
    const { libav, format, path } = this;
    const none = new OptionMap(libav);
    const name =
      stream.type === 'audio'
        ? defaultAudioEncoder(libav, format, path)
        : libav.findEncoder(defaultEncoder(libav, format, path));
    if (!name) return undefined;
    return (
      stream.type === 'audio' ? planAudio(none, libav, name) : planVideo(none, libav, { name, named: false, index: 0 })
    ).encoder;
  }

  private planStream(stream: Chosen, all: Chosen[]): StreamPlan {
    const { from, type } = stream;
    const asked = this.options.codecFor(stream, all);
    const rotate = stream.metadata.findLast(([name]) => name === 'rotate')?.[1];
    const common = { ...stream, rotation: rotate === undefined ? undefined : Number(rotate) || 0 };
    if (from && type === 'subtitle')
      return { ...common, use: this.useOf(from, true, () => 0), ...this.planSubtitles(from, asked) };

    if (from && type === 'attachment')
      return { ...common, use: this.useOf(from, false, () => 0), codec: from.codec, copied: true };

    const copy = asked?.value === 'copy' ? asked : undefined;
    const encoderName = () => this.encoderFor(stream, copy ? undefined : asked);
    const options = this.options.forStream(stream, all, () => ownOptionsOf(this.libav, encoderName()));
    const changed = changesStream(options);
    const single = type === 'video' && (this.context.outputs[0]?.single || isCover(stream)) ? 1 : undefined;
    const maxFrames = options.takeParsed('frames', 'number', 'a number of frames')?.[0] ?? single;
    const limits = { ...common, maxFrames, codecTag: codecTag(options.take('tag')?.value) };
    const limited = maxFrames !== undefined || this.limits.maxSeconds !== undefined;
    if (copy && !from) throw badValue(copy, 'what comes out of filter_complex must be encoded');
    const asItIs = from && (isCover(stream) ? /^(mjpeg|png)$/.test(from.codec) : this.copiesWell(from, limited));
    if (from && (copy ?? (!asked && !changed && asItIs))) {
      if (copy && changed) checkCopied(options, copy);
      const use = this.useOf(from, !isCover(stream), () => Infinity);
      const fallback = this.fallbackFor(stream);
      return {
        ...limits,
        use,
        endless: use.loopUntil > 0,
        codec: from.codec,
        copied: true,
        fallback,
        copyAsked: !!copy,
      };
    }
    return {
      ...limits,
      ...this.planEncoded(stream, options, { name: encoderName(), named: !!asked, index: all.indexOf(stream) }),
    };
  }

  private planEncoded(
    stream: Chosen,
    options: OptionMap,
    encoding: { name: string; named: boolean; index: number },
  ): Pick<StreamPlan, 'use' | 'encoder' | 'filter' | 'endless' | 'codec' | 'copied'> {
    const { from, type } = stream;
    const graph = from ? '' : this.graph;
    if (this.traits.rgba && !options.peek('pix_fmt')) options.set('pix_fmt', { key: 'pix_fmt', value: 'rgba' });
    const { encoder, filter } =
      type === 'video'
        ? planVideo(options, this.libav, { ...encoding, graph })
        : planAudio(options, this.libav, encoding.name);
    // A filter must see the times before ss too, and a loop must start again at its own start.
    const skipping = !!from && !filter && !this.input(from.input).loop;
    const [a, seconds] = [type === 'audio' ? 'a' : '', this.limits.skipSeconds];
    const trim = !skipping && seconds && `${a}trim=start=${seconds},${a}setpts=PTS-${seconds}/TB`;
    const use = from && this.useOf(from, skipping, () => this.loopEndBefore(filter));
    const ofGraph = !stream.from && this.endlessOutputs[stream.graphOutput];
    const [endless] = this.endlessAfter(filter, [use ?? ({ loopUntil: ofGraph ? Infinity : 0 } as TrackUse)]);
    return {
      use,
      encoder,
      filter: chain(filter, trim),
      endless,
      codec: this.libav.codecOf(encoder.name),
      copied: false,
    };
  }
}

export const planMux = (options: JobOptions, libav: Libav, context: MuxContext): MuxPlan =>
  new MuxPlanner(options, libav, context).plan();
