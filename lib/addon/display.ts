// The addon's connection to an X display. Moments are those of `now()` in lib/time.ts.
import type { Size } from '../options/types';
import type { NativeError, NativeWriter, Receiver } from './addon';

export interface Area extends Size {
  x: number;
  y: number;
}

export interface DisplayAddress {
  socketPath?: string;
  host?: string;
  port?: number;
  screen: number;
  cookie?: Uint8Array;
}

export interface View {
  window?: number;
  area?: Area;
  pointer?: boolean;
}

/** How a display's pictures get to a writer's thread without passing through the event loop. */
export interface Inlet {
  /** Undefined while there is nothing worth recording. */
  writer: NativeWriter | undefined;
  frameRate: number;
  /** The moment that the video's time counts from. */
  origin: number;
  firstSlot: number;
}

/** native/media/display/relay.h explains each. */
export interface Route extends Inlet {
  notBefore: number;
  page?: Area;
  foundAt?: number;
  tentative?: boolean;
  sampling?: { interval: number; shortestBreak: number; changes: number };
}

/** What a window looked like around its page. Only the addon can read it. */
export type ProvenLayout = object;

export interface FoundPage {
  page: Area;
  /** False when the page's pixels do not settle its place, as those of an empty page do not. */
  unique: boolean;
  /** The page has yet to paint. */
  blank: boolean;
  at: number;
  layout: ProvenLayout;
}

/** What changed in a browser's window, when that holds its pictures back. */
export interface Doubt {
  page: boolean;
  toolbar: boolean;
  layout: boolean;
  at: number;
}

export type DisplayEvent = ['answer', unknown] | ['doubt', Doubt] | ['closed', NativeError | undefined];

/** Each is answered by the event `answer`, in the order that they were asked. */
export interface DisplayQuestions {
  windows(): (Area & { id: number })[];
  /** native/media/display/view.h explains the answer. */
  watch(view: View): { showsCoveredParts: boolean; hasPicture: boolean };
  /** Undefined while the window is hidden. */
  grab(): Size | undefined;
  findPage(screenshot: Uint8Array, since: number): FoundPage | undefined;
  recallPage(layout: ProvenLayout): FoundPage | undefined;
}

/** Each acts before it returns. */
export interface DisplayRelay {
  connect(route: Route): void;
  disconnect(hold: boolean): void;
  trustToolbar(until: number): void;
  stopClock(at: number): void;
}

export type NativeDisplay = DisplayRelay &
  Record<keyof DisplayQuestions, (...values: unknown[]) => void> & { keepAlive(keep: boolean): void; close(): void };

export type DisplayClass = new (
  address: DisplayAddress,
  now: number,
  receiver: Receiver<DisplayEvent>,
) => NativeDisplay;
