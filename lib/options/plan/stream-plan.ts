// What the options ask of one stream of a job's output. Whether it is then copied is for the addon to decide.
import { FramereelError } from '../../errors';
import { checkCopied, chooseAudioEncoder, defaultAudioEncoder, ownOptionsOf, planAudio } from '../audio/encoder';
import { chooseEncoder, defaultEncoder } from '../format/formats';
import { chain, describeGraph } from '../parse/graph';
import { changesStream, type JobOptions } from '../parse/job-options';
import { badValue, OptionMap, type Option } from '../parse/option-map';
import { isCover } from '../parse/streams';
import type { CodecPlan, Libav, OutputPlan, Pairs, StreamPlan } from '../types';
import { planVideo } from '../video/job-video';
import { shift, trim, type JobInputs, type Reach } from './job-inputs';
import { codecTag } from './plan';
import type { Chosen, InputTrack } from './selection';

export interface TargetPlan extends OutputPlan {
  /** Undefined for a stream. */
  path?: string;
  /** One image, which takes one frame. */
  single?: boolean;
  /** Stream specifiers, with commas between them. */
  select?: string;
}

export interface StreamContext extends Reach {
  options: JobOptions;
  libav: Libav;
  inputs: JobInputs;
  /** All of the rendition's, which specifiers count. */
  streams: Chosen[];
  target: TargetPlan;
  limitsBytes: boolean;
  live: boolean;
  asFfmpeg: boolean;
}

type Planned = Omit<StreamPlan, 'output' | 'type' | 'metadata' | 'disposition'>;

/** These change every frame. Others, such as crf, may be meant for the frames that a join has to encode anyway. */
const CHANGES_ALL = ['filter', 's', 'r', 'fpsmax', 'pix_fmt', 'aspect', 'fps_mode', 'pass', 'force_key_frames'];

/** These frames stand between some that were encoded once only, and must not be told from them. */
function qualityAtCuts(encoder: string, options: OptionMap): Pairs {
  const chosen = ['b', 'crf', 'qp', 'q'].some((name) => options.peek(name));
  if (encoder === 'libvpx-vp9') return chosen ? [] : Object.entries({ crf: '18', b: '0' });
  if (!encoder.startsWith('libx26')) return [];
  return Object.entries({ ...(!options.peek('preset') && { preset: 'veryfast' }), ...(!chosen && { crf: '17' }) });
}

class StreamPlanner {
  private readonly asked: Option | undefined;
  private readonly copy: Option | undefined;

  constructor(
    private readonly stream: Chosen,
    private readonly context: StreamContext,
  ) {
    const codec = context.options.codecFor(stream, context.streams);
    [this.copy, this.asked] = codec?.value === 'copy' ? [codec, undefined] : [undefined, codec];
  }

  plan(): Planned {
    const { from, type } = this.stream;
    const { inputs, target, skip, live } = this.context;
    if (from && type === 'subtitle')
      return { origin: inputs.originOf(from, skip, () => 0), wish: 'any', encoder: this.subtitleCodec(from) };
    if (from && type === 'attachment') return { origin: inputs.originOf(from, 0, () => 0), wish: 'copy' };
    const options = this.optionsFor(() => this.encoderName());
    const single = type === 'video' && (target.single || isCover(this.stream)) ? 1 : undefined;
    const maxFrames = options.takeParsed('frames', 'number', 'a number of frames')?.[0] ?? single;
    const common = {
      maxFrames,
      codecTag: codecTag(options.take('tag')?.value),
      bitstreamFilters: options.take('bsf')?.value,
    };
    const hasPackets = from && typeof inputs.input(from.input).from === 'number';
    if (this.copy && !hasPackets) throw badValue(this.copy, 'what comes out of filter_complex must be encoded');
    const { changes, cutEncoder } = from ? this.forJoin(from, options) : { changes: true, cutEncoder: undefined };
    if (!from || !hasPackets || (changes && !this.copy)) return { ...common, wish: 'encode', ...this.encoded(options) };
    const loops = inputs.input(from.input).loop;
    if (!this.copy && skip > 0 && (loops || live)) return { ...common, wish: 'encode', ...this.encoded(options) };
    if (this.copy && !cutEncoder && changesStream(options)) checkCopied(options, this.context.libav, this.copy);
    const origin = inputs.originOf(from, isCover(this.stream) ? 0 : skip, () => Infinity);
    const ifEncoded = this.hasEncoder() && this.encoderFrom(this.copy ? new OptionMap(this.context.libav) : options);
    return {
      ...common,
      origin,
      wish: this.copy ? 'copy' : 'any',
      ...ifEncoded,
      cutEncoder,
      endless: inputs.isEndless(origin),
    };
  }

  private optionsFor(encoder: () => string): OptionMap {
    const { options, streams, libav } = this.context;
    return options.forStream(this.stream, streams, () => (this.hasEncoder() ? ownOptionsOf(libav, encoder()) : []));
  }

  /** Whether the options leave no room for a copy, and how a join encodes the frames at its cuts. */
  private forJoin(from: InputTrack, options: OptionMap): { changes: boolean; cutEncoder?: CodecPlan } {
    const { libav, inputs, asFfmpeg } = this.context;
    const { join, still } = inputs.input(from.input);
    const isCoverAsItIs = !isCover(this.stream) || /^(mjpeg|png)$/.test(from.codec);
    const changes = asFfmpeg || !isCoverAsItIs || this.asked !== undefined || changesStream(options);
    if (!join || from.type !== 'video' || isCover(this.stream)) return { changes };
    const otherCodec = this.asked !== undefined && libav.codecOf(this.encoderName()) !== from.codec;
    const changesAll = join.forCuts ? otherCodec || CHANGES_ALL.some((name) => options.peek(name)) : changes;
    if (this.copy && options.peek('filter')) return { changes };
    if ((changesAll || still) && !this.copy) return { changes: true };
    const name = (!this.asked && libav.findEncoder(from.codec)) || (this.hasEncoder() ? this.encoderName() : undefined);
    if (!name) return { changes: false };
    const own = this.optionsFor(() => name);
    for (const taken of ['frames', 'tag', 'bsf', ...CHANGES_ALL]) own.take(taken);
    const better = qualityAtCuts(name, own);
    const { encoder } = planVideo(own, libav, { name, named: this.asked !== undefined, index: 0 });
    return { changes: false, cutEncoder: { ...encoder, options: [...encoder.options, ...better] } };
  }

  private subtitleCodec({ codec: own, input }: InputTrack): CodecPlan {
    const { libav, target, asFfmpeg } = this.context;
    const { matroska, subtitleCodec } = libav.traitsOf(target.format);
    // Joined recordings have captions whose brackets are text, and SubRip cannot say so.
    const usual = matroska && this.context.inputs.input(input).join?.several ? 'webvtt' : subtitleCodec;
    const ffmpegs = asFfmpeg && !this.copy ? libav.describeMuxer(target.format)?.subtitleCodec : undefined;
    const unasked = ffmpegs && ffmpegs !== 'none' ? ffmpegs : libav.holds(target, own) ? own : usual;
    const name = this.asked?.value.replace(/^srt$/, 'subrip').replace(/^ssa$/, 'ass') ?? unasked;
    if (this.asked && !['mov_text', 'subrip', 'webvtt', 'ass'].includes(name))
      throw badValue(this.asked, 'expected mov_text, srt, webvtt, ass or copy');
    return { name, options: [] };
  }

  private usualEncoder(): string | undefined {
    const { libav, target, asFfmpeg, limitsBytes } = this.context;
    const audio = this.stream.type === 'audio';
    if (isCover(this.stream)) return 'mjpeg';
    const muxer = libav.describeMuxer(target.format);
    const { images, wrapper } = libav.traitsOf(target.format);
    const ffmpegs = (audio ? muxer?.audioCodec : muxer?.codec) ?? 'none';
    const own = audio
      ? defaultAudioEncoder(libav, target.format, target.path)
      : libav.findEncoder(defaultEncoder(libav, target.format, target.path));
    // The other encoder of WebP gives all its frames at the end, when it is too late to stop.
    if (own === 'libwebp_anim' && limitsBytes) return 'libwebp';
    return (asFfmpeg && !images && !wrapper && libav.findEncoder(ffmpegs, audio ? 'audio' : undefined)) || own;
  }

  private hasEncoder(): boolean {
    return this.asked !== undefined || this.usualEncoder() !== undefined;
  }

  private encoderName(): string {
    const { libav, target } = this.context;
    const usual = this.asked ? undefined : this.usualEncoder();
    if (this.stream.type === 'video') return usual ?? chooseEncoder(libav, this.asked, target.format, target.path);
    const name = this.asked ? chooseAudioEncoder(libav, this.asked) : usual;
    if (name) return name;
    throw new FramereelError('INVALID_OPTION', `The format ${target.format} holds no sound: change map, or set an`);
  }

  private encoderFrom(options: OptionMap): { encoder: CodecPlan; filter: string } {
    const { libav, inputs, target, streams, asFfmpeg, live } = this.context;
    const { stream } = this;
    const name = this.encoderName();
    if (stream.type === 'audio') return planAudio(options, libav, name);
    if (libav.traitsOf(target.format).rgba && !options.peek('pix_fmt'))
      options.set('pix_fmt', { key: 'pix_fmt', value: 'rgba' });
    const graph = stream.from ? '' : inputs.graphs[stream.graph]?.description;
    const prompt = live && target.path === undefined;
    const named = this.asked !== undefined;
    const { encoder, filter } = planVideo(options, libav, {
      name,
      named,
      index: streams.indexOf(stream),
      graph,
      asFfmpeg,
      prompt,
    });
    return { encoder: { ...encoder, countsFrames: target.options.some(([key]) => key === 'frame_pts') }, filter };
  }

  private encoded(options: OptionMap): Omit<Planned, 'wish'> {
    const { libav, inputs, skip, live } = this.context;
    const { stream } = this;
    const { from, type } = stream;
    const { encoder, filter } = this.encoderFrom(options);
    const input = from && inputs.input(from.input);
    // A filter must see the times before ss too, and a loop must start again at its own start.
    const seeks = typeof input?.from === 'number' && !filter && !input.loop && !live;
    const origin = stream.from
      ? inputs.originOf(stream.from, seeks ? skip : 0, () => inputs.loopEndBefore(filter, this.context))
      : { graph: stream.graph, graphOutput: stream.graphOutput };
    const graph = stream.from ? undefined : inputs.graphs[stream.graph];
    if (graph && type === 'video') graph.scalerFlags = encoder.scalerFlags ?? graph.scalerFlags;
    if (graph && encoder.toneMapFirst) graph.toneMapsFirst = true;
    const comesEndless = inputs.isEndless(origin);
    const endless = filter ? describeGraph(filter, libav, [comesEndless]).endless[0] : comesEndless;
    const late = from && !filter ? 0 : inputs.clockStart;
    const before = from && late > 0 && shift(type, late);
    const skipped = (seeks ? 0 : skip) + late;
    const after = [!seeks && skip > 0 && trim(type, skipped), skipped > 0 && shift(type, -skipped)];
    return { origin, encoder, filter: chain(before, filter, ...after), endless };
  }
}

export function planStream(stream: Chosen, context: StreamContext): Omit<StreamPlan, 'output'> {
  const { type, metadata, disposition } = stream;
  const rotate = metadata.findLast(([name]) => name === 'rotate')?.[1];
  const rotation = rotate === undefined ? undefined : Number(rotate) || 0;
  return { type, metadata, disposition, rotation, ...new StreamPlanner(stream, context).plan() };
}
