// The native addon: its interface, and its errors as ours.
import { debugging } from '../debug';
import { FramereelError, messageOf, type ErrorCode } from '../errors';
import type { Fit, Libav, OutputPlan, Pairs, Plan, Size } from '../options/types';
import { loadAddon } from './loader';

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
}

export interface WriterSpec extends Plan {
  output: OutputSpec;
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

export interface RemuxSpec {
  inputs: { path: string; title?: string }[];
  output: OutputSpec;
  target: string;
  chapters?: Cue[];
  captions?: Cue[];
  salvage?: boolean;
}

export interface NativeSummary extends Totals {
  format: string;
  codec: string;
  frameRate: number;
  chapters: Chapter[];
  metadata: Pairs;
}

export type JobEvent<T> = ['finished', T] | ['failed', NativeError];
export type WriterEvent =
  | JobEvent<NativeResult>
  | ['opened', string]
  | ['room', undefined]
  | ['damaged', { reason: string; slot: number }]
  | ['output', Buffer]
  | ['stopped', undefined];
export type Receiver<Event extends unknown[]> = (...event: Event) => void;

export interface NativeWriter {
  /** False when the caller should wait for `room`. */
  write(bytes: Uint8Array, slot: number, raw?: RawLayout): boolean;
  advance(slot: number): void;
  fitTo(size: Size): void;
  acknowledge(bytes: number): void;
  finish(endSlot: number, chapters: Cue[], captions: Cue[]): void;
  abort(): void;
  keepAlive(keep: boolean): void;
  release(): void;
}

export type NativeAppender = { readonly appender: unique symbol };

export interface Addon extends Libav {
  Writer: new (spec: WriterSpec, receiver: Receiver<WriterEvent>) => NativeWriter;
  describe(): ReturnType<Libav['describe']> & { versions: Pairs; fastDecoders: string[]; simd: string };
  probe(path: string, receiver: Receiver<JobEvent<NativeSummary>>): void;
  remux(spec: RemuxSpec, receiver: Receiver<JobEvent<Totals & { chapters: Chapter[] }>>): void;
  createAppender(output: OutputSpec, target: string): NativeAppender;
  append(appender: NativeAppender, clip: string, receiver: Receiver<JobEvent<number>>): void;
  imageSize(bytes: Uint8Array): Size;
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
