import type { FilterAssets } from './video/text-filters';

type Value = string | number | boolean | readonly string[] | undefined;
/** An editor offers these, and any other value is taken too. */
type Often<Text extends string> = Text | (string & {}) | Exclude<Value, string>;

/** FFmpeg's output options, without the dash. Those that are named here are only the commonest. */
export type Encoding = {
  /** The format, where the target's name does not tell it. */
  readonly f?: Often<'mp4' | 'webm' | 'matroska' | 'mpegts' | 'hls' | 'dash' | 'gif' | 'mp3' | 'ogg' | 'wav' | 's16le'>;
  readonly c?: Often<'copy'>;
  readonly 'c:v'?: Often<'copy' | 'libx264' | 'libvpx-vp9' | 'libvpx' | 'mjpeg' | 'png' | 'libwebp'>;
  readonly 'c:a'?: Often<'copy' | 'aac' | 'libopus' | 'libmp3lame' | 'flac' | 'pcm_s16le'>;
  /** The video's quality. Lower is better, and x264's default is 23. */
  readonly crf?: Value;
  readonly preset?: Often<'ultrafast' | 'superfast' | 'veryfast' | 'faster' | 'fast' | 'medium' | 'slow'>;
  /** Bits a second, such as '2M'. */
  readonly 'b:v'?: Value;
  /** Bits a second, such as '128k'. */
  readonly 'b:a'?: Value;
  /** Frames a second. */
  readonly r?: Value;
  /** The picture's size, such as '1280x720'. */
  readonly s?: Value;
  readonly pix_fmt?: Often<'yuv420p' | 'yuv444p' | 'yuva420p' | 'yuv420p10le'>;
  /** Filters for the video, such as 'scale=640:-2'. */
  readonly vf?: Value;
  /** Filters for the audio, such as 'volume=2'. */
  readonly af?: Value;
  readonly filter_complex?: Value;
  readonly map?: Value;
  /** Where the output starts, in seconds. */
  readonly ss?: Value;
  /** How long the output is, in seconds. */
  readonly t?: Value;
  /** Samples a second. */
  readonly ar?: Value;
  /** The number of channels. */
  readonly ac?: Value;
  /** Leaves the audio out. */
  readonly an?: Value;
  /** Leaves the video out. */
  readonly vn?: Value;
  /** A tag, such as 'title=Checkout'. */
  readonly metadata?: Value;
  readonly [option: string]: Value;
};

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

/** A format's row in the table of native/media/core/formats.cpp. formats.h beside it explains each trait. */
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
  raw: boolean;
  oneAudioStream: boolean;
  /** Empty for a format that is not told by its content. */
  demuxer: string;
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
  describeMuxer(
    name: string,
  ): { opensFiles: boolean; codec: string; audioCodec: string; subtitleCodec: string } | undefined;
  holds(output: OutputPlan & { path?: string }, codec: string): boolean;
  traitsOf(format: string): FormatTraits;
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
  empty: boolean;
  /** Subtitles that are text, not pictures. */
  text: boolean;
}

/** How a source is read. native/media/input/input.h describes the fields. */
export interface SourceReading {
  demuxer?: string;
  demuxerOptions?: Pairs;
  videoDecoderOptions?: Pairs;
  imageSequence?: boolean;
  rate?: Rational;
  forcesRate?: boolean;
  videoTimeScale?: number;
  otherTimeScale?: number;
  rotation?: number;
  autorotate?: boolean;
}

/** What a source's header says. Times are milliseconds. */
export interface MediaInfo {
  format: string;
  still: boolean;
  /** Where its own clock starts. */
  origin: number;
  /** 0 where it is not known. */
  duration: number;
  metadata: Pairs;
  chapters: Chapter[];
  tracks: TrackInfo[];
}

/** native/media/encode/stream_encoder.h describes the fields. */
export interface CodecPlan {
  name: string;
  options: Pairs;
  format?: string;
  sampleRate?: number;
  channels?: number;
  rate?: Rational;
  maxRate?: Rational;
  variableRate?: boolean;
  countsFrames?: boolean;
  asFfmpeg?: boolean;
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

/** native/media/job/spec.h describes this and the next four. Times are milliseconds. */
export interface TrackUse {
  input: number;
  track: number;
  start: number;
  end: number;
  offset: number;
  loopUntil: number;
}

export type Origin = { use: TrackUse } | { use?: undefined; graph: number; graphOutput: number };

export interface GraphPlan {
  description: string;
  scalerFlags: string;
  inputs: Origin[];
  toneMapsFirst: boolean;
  retimes: boolean;
}

export interface StreamPlan {
  origin: Origin;
  type: StreamType;
  output: number;
  wish: 'any' | 'copy' | 'encode';
  encoder?: CodecPlan;
  cutEncoder?: CodecPlan;
  filter?: string;
  bitstreamFilters?: string;
  metadata: Pairs;
  disposition: number;
  codecTag?: number;
  rotation?: number;
  endless?: boolean;
  maxFrames?: number;
  sameAs?: number;
}

export interface RenditionPlan {
  streams: StreamPlan[];
  chapters: Cue[];
  maxTime?: number;
  maxBytes?: number;
  shortest: boolean;
  expectedDuration: number;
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
