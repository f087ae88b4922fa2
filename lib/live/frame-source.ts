import type { Inlet } from '../addon/display';
import type { FramereelError } from '../errors';
import type { Size } from '../options/types';

/** As long as it can be while a recording of a page that hangs still finishes within two seconds. */
export const LAST_PAINT_PATIENCE = 1400;

/** Pictures that a thread of their own takes to the writer, and with which it lets the video grow. */
export interface DirectFeed {
  size: Size;
  /** The moment from which its first picture was up. */
  since: number;
  /** What it shows, if that is a page. */
  screenshot?: Uint8Array;
  /** It is called again when another writer takes over. */
  connect(inlet: Inlet): void;
  stopClock(at: number): void;
  /** Nothing that is shown after this call may get through. */
  cut(): void;
}

export interface FrameSink {
  readonly frameRate: number;
  /** `paintedAt` is the browser's own time of the frame, in milliseconds from any origin. */
  frame(image: unknown, paintedAt?: number): void;
  /** Says that pictures come from this feed now, or with none that they come as frames. */
  direct(feed: DirectFeed | undefined): void;
  /** Something keeps frames from coming. The source goes on trying. */
  trouble(error: unknown): void;
  warn(warning: FramereelError): void;
}

/** Where a live recording's frames come from. Neither method needs to settle: the recording sets deadlines. */
export interface FrameSource {
  /** How many milliseconds its first picture may take, if that is longer than for others. */
  readonly patience?: number;
  start(sink: FrameSink): Promise<void>;
  /** With `lastPaint`, first delivers what the page shows now. */
  stop(lastPaint: boolean): Promise<void>;
}

/** The sink, for a source that is heard only as long as `isHeard` says so. */
export function heardWhile(isHeard: () => boolean, sink: FrameSink): FrameSink {
  return {
    frameRate: sink.frameRate,
    frame: (image, paintedAt) => isHeard() && sink.frame(image, paintedAt),
    direct: (feed) => isHeard() && sink.direct(feed),
    trouble: (error) => isHeard() && sink.trouble(error),
    warn: (warning) => isHeard() && sink.warn(warning),
  };
}
