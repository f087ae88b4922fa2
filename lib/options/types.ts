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

/** What the option language asks libav, so that no list of ours stands between the user and it. */
export interface Libav {
  describe(): { encoders: string[]; muxers: string[]; filters: string[]; pixelFormats: string[] };
  /** With an empty name, the options of every encoder or muxer. */
  listOptions(kind: 'encoder' | 'muxer', name: string): OptionInfo[];
  findEncoder(name: string): string | undefined;
  guessMuxer(fileName: string): string | undefined;
  describeMuxer(name: string): { opensFiles: boolean; codec: string } | undefined;
  parse(kind: 'rate' | 'size' | 'ratio' | 'time' | 'number', text: string): [number, number?] | undefined;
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
  keyFrameSeconds?: number[];
  keyFrameExpression?: string;
  skipSeconds: number;
  maxSeconds?: number;
  maxFrames?: number;
  maxBytes?: number;
  output: OutputPlan;
  overwrite: boolean;
  /** The user's options as `name=value`, for messages. Empty when all is default. */
  given: string[];
  notices: string[];
}
