// The native addon: its interface, and its errors as ours.
import { debugging } from '../debug';
import { FramereelError, messageOf, type ErrorCode } from '../errors';
import type {
  Chapter,
  Cue,
  Fit,
  CodecPlan,
  GraphPlan,
  Libav,
  MediaInfo,
  RenditionPlan,
  OutputPlan,
  Pairs,
  Plan,
  Rational,
  Size,
  SourceReading,
  AudioPlan,
  TrackInfo,
  TrackUse,
} from '../options/types';
import type { DisplayClass } from './display';
import { loadAddon } from './loader';

export type { Chapter, Cue };

export interface Totals extends Size {
  duration: number;
  frames: number;
}

export interface NativeResult extends Totals {
  badFrames: number;
  droppedFrames: number;
}

export interface NativeError extends Error {
  code: ErrorCode;
  subject: string;
  leftover?: string;
}

export interface RawLayout extends Size {
  format: string;
  stride: number;
}

export interface OutputSpec extends OutputPlan {
  path?: string;
  /** What its scratch files or folders are called. */
  scratchName?: string;
  /** For several files: the one that is locked while they change. */
  lockPath?: string;
  /** For several files that show only when all are whole: scratch folders, whose contents belong in their parents. */
  staged?: string[];
  /** For a job's files that are written in place. */
  reportsFiles?: boolean;
}

/** native/media/input/input.h describes the fields. `reader` numbers a source whose bytes the job asks for. */
export interface NativeSource extends SourceReading {
  path?: string;
  bytes?: Uint8Array;
  reader?: number;
  size?: number;
  name?: string;
  salvage?: boolean;
  limits?: { pixels?: number; duration?: number; gap?: number };
}

export interface PacketStream {
  codec: string;
  size?: Size;
  sampleRate?: number;
  channels?: number;
  description?: Uint8Array;
  /** As ITU-T H.273 numbers them. */
  primaries?: number;
  transfer?: number;
  matrix?: number;
  fullRange?: boolean;
  displayAspect?: Rational;
  rotation?: number;
}

export interface AudioSpec extends AudioPlan, Partial<TrackUse> {
  source?: NativeSource;
  sampleRate?: number;
  channels?: number;
  maxLag?: number;
}

export interface WriterSpec extends Plan {
  output: OutputSpec;
  audio?: AudioSpec;
  packets?: boolean;
  videoPackets?: PacketStream;
  audioPackets?: PacketStream;
  size?: Size;
  fit?: Fit;
  target?: string;
  finishingPath?: string;
  spoolPath?: string;
  spoolNote?: string;
  replayPath?: string;
  live: boolean;
  streamed: boolean;
  rehearse: boolean;
}

/** The bytes of a `stream` come as `output` events. Others replace the target once they are whole. */
export interface JobOutput {
  output: OutputSpec;
  target?: string;
  stream?: number;
}

export interface RemuxSpec extends JobOutput {
  source: NativeSource;
  chapters?: Cue[];
  captions?: Cue[];
  cutEncoder?: CodecPlan;
}

export type NativeWarning = [code: ErrorCode, message: string];

/** native/media/job/spec.h describes these two. */
export interface InputSpec {
  parts: { source: NativeSource; sameAs?: number; title?: string; start?: number; end?: number }[];
  joined: boolean;
  fitsMismatches: boolean;
  copiesChanges: boolean;
  decode: boolean;
  measure: boolean;
}

export interface JobSpec {
  graphs: GraphPlan[];
  renditions: (RenditionPlan & { outputs: JobOutput[] })[];
}

export interface RenditionResult {
  duration: number;
  streams: { codec: string; copied: boolean; shared: boolean }[];
  chapters: Chapter[];
  files: string[];
  warnings: NativeWarning[];
}

/** native/media/job/pictures.h describes it. */
export interface PicturesSpec extends Partial<Size> {
  source: NativeSource;
  at?: readonly number[];
  every?: number;
  keyframes?: boolean;
  start: number;
  end: number;
  encoder: CodecPlan;
}

export interface Picture extends Size {
  data: Buffer;
  timestamp: number;
}

/** A chapter or caption, as a partial file keeps it. */
export interface StoredNote extends Cue {
  chapter: boolean;
}

export interface NativeSummary extends Totals {
  format: string;
  codec: string;
  frameRate: number;
  rotation: number;
  chapters: Chapter[];
  metadata: Pairs;
  audio: (TrackInfo & { duration: number })[];
  notes: StoredNote[];
  cutShort: boolean;
}

/** What a source says of itself. A number that it does not state is 0. */
export interface NativeHeaders extends Pick<
  NativeSummary,
  'format' | 'duration' | 'frames' | 'frameRate' | 'chapters' | 'metadata' | 'cutShort'
> {
  bytes: number;
  /** -1 for none. */
  videoTrack: number;
  tracks: NativeTrack[];
}

type Named = 'pixelFormat' | 'profile' | 'channelLayout' | 'primaries' | 'transfer' | 'matrix' | 'range';

export interface NativeTrack extends TrackInfo, Partial<Record<Named, string>> {
  duration: number;
  bitRate: number;
  level?: number;
  pixelAspect?: number;
  hdr?: 'pq' | 'hlg';
}

/** Milliseconds of the output that are done, and that there will be as far as can be told. */
export interface Progress {
  time: number;
  duration: number;
}

/** What each kind of job is given, and what it gives. */
export interface Jobs {
  probe: [{ source: NativeSource; count: boolean }, { headers: NativeHeaders; counted?: NativeSummary }];
  /** It gives the most bytes that a source of its format may have. */
  identify: [{ source: NativeSource }, number];
  remux: [RemuxSpec, Totals];
  mux: [{ inputs: InputSpec[] }, RenditionResult[]];
  pictures: [PicturesSpec, NativeWarning[]];
  store: [JobOutput & { text: string }, number];
  append: [{ appender: NativeAppender; source: string }, number];
}

export interface JobSettings {
  threads: number;
  outputBytes?: number;
  live?: boolean;
  logs?: boolean;
}

export interface NativeJob {
  cancel(): void;
  /** After a question. */
  resume(answer?: JobSpec | Uint8Array): void;
  acknowledge(bytes: number): void;
  keepAlive(keep: boolean): void;
}

/** What follows up to `until` will be wanted next. */
export interface ReadRequest {
  reader: number;
  offset: number;
  length: number;
  until: number;
}

type Outcome<T> = ['finished', T] | ['failed', NativeError];
export type Question = ['plan', MediaInfo[]] | ['read', ReadRequest] | ['room', undefined];
export type JobNews =
  | ['progress', Progress]
  | ['output', { stream: number; bytes: Buffer }]
  | ['picture', Picture]
  | ['file', string]
  | ['log', string];
export type JobEvent<T> = Outcome<T> | Question | JobNews;
type JobCalls = {
  [Kind in keyof Jobs]: (spec: Jobs[Kind][0] & JobSettings, receiver: Receiver<JobEvent<Jobs[Kind][1]>>) => NativeJob;
};

export type WriterEvent =
  | Outcome<NativeResult>
  | ['opened', string]
  | ['room', undefined]
  | ['damaged', { reason: string; slot: number }]
  | ['output', Buffer]
  | ['stopped', undefined];
export type Receiver<Event extends unknown[]> = (...event: Event) => void;

export type MarkKind = 'pointer' | 'click' | 'element';

/** A point or a box in the viewport, in CSS pixels. */
export interface Place extends Partial<Size> {
  x: number;
  y: number;
  /** How many of those pixels the viewport is wide. */
  across: number;
}

export interface NativeWriter {
  /** False when the caller should wait for `room`. */
  write(bytes: Uint8Array, slot: number, raw?: RawLayout): boolean;
  send(kind: 'float' | 'int16' | 'video' | 'audio', bytes: Uint8Array, time?: number, key?: boolean): boolean;
  note(note: StoredNote): void;
  /** With no place, it ends the last mark of its kind. */
  mark(kind: MarkKind, slot: number, place?: Place): void;
  advance(slot: number): void;
  fitTo(size: Size): void;
  acknowledge(bytes: number): void;
  finish(endSlot: number, chapters: Cue[], captions: Cue[]): void;
  abort(): void;
  keepAlive(keep: boolean): void;
  release(): void;
}

export type NativeAppender = { readonly appender: unique symbol };

export interface Addon extends Libav, JobCalls {
  Writer: new (spec: WriterSpec, receiver: Receiver<WriterEvent>) => NativeWriter;
  /** Only where it was built with libxcb. */
  Display?: DisplayClass;
  describe(): ReturnType<Libav['describe']> & { versions: Pairs; fastDecoders: string[]; simd: string };
  /** Throws OUTPUT_BUSY when a writer in any process has the file. Returns the function that ends the lock. */
  lockFile(path: string): () => void;
  createAppender(output: OutputSpec, target: string): NativeAppender;
  packetFacts(stream: PacketStream, bytes: Uint8Array): { picture: boolean; key: boolean; continues: boolean };
  imageSize(bytes: Uint8Array): Size;
  isBlank(image: Uint8Array): boolean;
  /** In the strict form that libavformat reads whole. Undefined for text of another format. */
  parseSubtitles(text: string): { format: 'srt' | 'webvtt' | 'ass'; text: string } | undefined;
  /** In order and within `length`. Those that overlap become one with several lines. */
  mergeCaptions(captions: Cue[], length: number): Cue[];
  captureLog(debug: boolean): void;
  windDown(): void;
}

let loaded: Addon | undefined;

/** Loads on first use, so that importing the package costs nothing and cannot fail. */
export function addon(): Addon {
  if (loaded) return loaded;
  loaded = loadAddon() as Addon;
  loaded.captureLog(debugging());
  return loaded;
}

export function fromNative(error: unknown): FramereelError {
  if (error instanceof FramereelError) return error;
  const { code = 'INTERNAL', leftover } = error as Partial<NativeError>;
  if (!leftover) return new FramereelError(code, messageOf(error));
  const where = `What was recorded is in "${leftover}": finish it with framereel recover`;
  return new FramereelError(code, `${messageOf(error)}. ${where}`, { partialPath: leftover, cause: error });
}
