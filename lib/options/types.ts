import type { FilterAssets } from './video/text-filters';

/** FFmpeg's output options, without the dash. */
export type Encoding = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

/** The same as the ffmpeg command's arguments: `['-crf', 18]`, `['-crf 18']` or `'-crf 18'`. */
export type EncodingArguments = string | readonly (string | number)[];

export type Fit = 'contain' | 'cover' | 'fill';

export interface Size {
  width: number;
  height: number;
}

export interface Rational {
  num: number;
  den: number;
}

export type Pairs = [name: string, value: string][];

export interface OptionInfo {
  name: string;
  constants: string[];
}

/** A format's row in the table of native/media/container/formats.cpp. formats.h beside it explains each trait. */
export interface FormatTraits {
  mov: boolean;
  matroska: boolean;
  chapters: boolean;
  covers: boolean;
  audioOnly: boolean;
  wrapper: boolean;
  segments: boolean;
  pattern: boolean;
  images: boolean;
  anyCodec: boolean;
  animation: boolean;
  rgba: boolean;
  bare: boolean;
  subtitleFile: boolean;
  /** Where these two are empty, the muxer chooses. */
  videoEncoder: string;
  audioEncoder: string;
  /** Empty for a format with no subtitles. */
  subtitleCodec: string;
}

/** What the option language asks libav, so that no list of ours stands between the user and it. */
export interface Libav {
  /** Absent where a plan is only checked, and never run. */
  filterAssets?: FilterAssets;
  describe(): Record<'encoders' | 'audioEncoders' | 'decoders' | 'muxers' | 'filters' | 'pixelFormats', string[]>;
  /** With an empty name, the options of every encoder or muxer. With one that is none, those common to all. */
  listOptions(kind: 'encoder' | 'muxer', name: string): OptionInfo[];
  findEncoder(name: string, type?: 'audio'): string | undefined;
  codecOf(encoder: string): string;
  guessMuxer(fileName: string): string | undefined;
  /** The default codecs are `none` for a kind of stream that it does not take. */
  describeMuxer(name: string): { opensFiles: boolean; codec: string; audioCodec: string } | undefined;
  holds(output: OutputPlan & { path?: string }, codec: string): boolean;
  traitsOf(format: string): FormatTraits;
  /** Whether the output's usual players take this track of an inspected source as it is. */
  copiesWell(output: OutputPlan & { path?: string }, handle: unknown, track: number): boolean;
  /** Each option's names, in the order in which values with no name fill them. */
  listFilterOptions(filter: string): string[][];
  describeGraph(graph: string, endlessInputs: boolean[]): GraphFacts;
  parse(kind: 'rate' | 'size' | 'ratio' | 'time' | 'number', text: string): [number, number?] | undefined;
}

export type StreamType = 'video' | 'audio' | 'subtitle' | 'data' | 'attachment';

export interface GraphPad {
  label: string;
  type: 'video' | 'audio';
}

/** native/media/encode/graph_flow.h describes all but the pads. */
export interface GraphFacts {
  inputs: GraphPad[];
  outputs: GraphPad[];
  endless: boolean[];
  holder: string;
  retimes: boolean;
}

export interface Chapter {
  title: string;
  start: number;
  end: number;
}

export interface Cue {
  text: string;
  start: number;
  end: number;
}

export interface TrackInfo extends Size {
  type: StreamType;
  codec: string;
  sampleRate: number;
  channels: number;
  metadata: Pairs;
  disposition: number;
  rotation: number;
  /** An edit list hides its first or last frames. */
  hiddenFrames: boolean;
  reorders: boolean;
  empty: boolean;
  /** Subtitles that are text, not pictures. */
  text: boolean;
}

/** What a source's header says. Times are milliseconds. */
export interface MediaInfo {
  format: string;
  still: boolean;
  cutShort: boolean;
  duration: number;
  metadata: Pairs;
  chapters: Chapter[];
  tracks: TrackInfo[];
  /** All that the addon has read of the header. One mux uses it up. */
  handle: unknown;
}

/** native/media/encode/stream_encoder.h describes the fields. */
export interface CodecPlan {
  name: string;
  options: Pairs;
  format?: string;
  sampleRate?: number;
  channels?: number;
  rate?: Rational;
  variableRate?: boolean;
  displayAspect?: Rational;
  scalerFlags?: string;
  keyframeSeconds?: number[];
  keyframeExpression?: string;
  toneMapFirst?: boolean;
  pass?: number;
  passLog?: string;
}

/** With no encoder, the packets are copied. */
export interface AudioPlan {
  encoder?: CodecPlan;
  filter?: string;
  shortest: boolean;
  metadata: Pairs;
  skipped?: number;
}

/** native/media/job/mux.h describes these three. Times are milliseconds. */
export interface TrackUse {
  input: number;
  track: number;
  start: number;
  end: number;
  offset: number;
  loopUntil: number;
}

export interface StreamPlan {
  type: StreamType;
  codec: string;
  copied: boolean;
  use?: TrackUse;
  graphOutput?: number;
  encoder?: CodecPlan;
  filter?: string;
  metadata: Pairs;
  disposition: number;
  codecTag?: number;
  rotation?: number;
  endless?: boolean;
  maxFrames?: number;
  /** For a copy whose source turns out to change its parameters on the way. */
  fallback?: CodecPlan;
  copyAsked?: boolean;
}

export interface MuxPlan {
  graph: string;
  scalerFlags: string;
  graphInputs: TrackUse[];
  streams: StreamPlan[];
  metadata: Pairs;
  chapters: Cue[];
  limit?: number;
  maxBytes?: number;
  shortest: boolean;
  expectedDuration: number;
  leftOut: string[];
}

/** native/media/job/remux.h describes these two. */
export interface Transcoding {
  encoder?: CodecPlan;
  filter?: string;
  always?: boolean;
  copy?: boolean;
  drop?: boolean;
  metadata?: Pairs;
}

export interface JoinPlan {
  video: Transcoding;
  audio: Transcoding;
  dropSubtitles: boolean;
  metadata: Pairs;
  videoMetadata: Pairs;
}

export interface OutputPlan {
  format: string;
  options: Pairs;
  metadata?: Pairs;
  videoMetadata?: Pairs;
  codecTag?: number;
}

/** An `encoding` object, understood. native/media/recording/plan.h describes the fields. */
export interface Plan {
  rate: Rational;
  rateIsDefault: boolean;
  variableRate: boolean;
  /** The option framerate: how long a frame lasts when no timestamp says. Not read by the addon. */
  imageRate?: Rational;
  /** The option loop: a lone picture stays until this time. Not read by the addon. */
  loopSeconds?: number;
  stretchTo?: Size;
  displayAspect?: Rational;
  filter?: string;
  scalerFlags: string;
  encoder: { name: string; pixelFormat?: string; options: Pairs; cheapRepeats: boolean };
  keyframeSeconds?: number[];
  keyframeExpression?: string;
  skipSeconds: number;
  maxSeconds?: number;
  maxFrames?: number;
  maxBytes?: number;
  audio?: AudioPlan;
  output: OutputPlan;
  overwrite: boolean;
  /** The user's options as `name=value`, for messages. Empty when all is default. */
  given: string[];
  notices: string[];
}
