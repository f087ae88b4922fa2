import type { Inlet } from '../addon/display';
import type { FramereelError } from '../errors';
import type { Size } from '../options/types';
import type { Deadline } from './deadline';
import type { Mark } from './marks';

/** Pictures that a thread of their own takes to the writer, and with which it lets the video grow. */
export interface DirectFeed {
  size: Size;
  /** The moment from which its first picture was up. */
  since: number;
  /** It shows a page that has yet to paint. */
  blank?: boolean;
  /** What it shows, where a screenshot was taken of that. */
  screenshot?: Uint8Array;
  /** It is called again when another writer takes over. */
  connect(inlet: Inlet): void;
  stopClock(at: number): void;
  /** Nothing that is shown after this call may get through. */
  cut(): void;
}

/** The form of the samples that a sink takes. */
export const PAGE_AUDIO = { sampleRate: 48_000, channels: 2 };

export interface FrameSink {
  readonly frameRate: number;
  /** `paintedAt` is the browser's own time of the frame, in milliseconds from any origin. */
  frame(image: unknown, paintedAt?: number): void;
  /** Says that pictures come from this feed now, or with none that they come as frames. */
  direct(feed: DirectFeed | undefined): void;
  mark(mark: Mark): void;
  /** What the page played from this moment on. It may come seconds later. */
  sound(samples: Float32Array, moment: number): void;
  /** The browser answers, but the first picture may take this many milliseconds more. */
  needsTime(milliseconds: number): void;
  /** Something keeps frames from coming. The source goes on trying. */
  trouble(error: unknown): void;
  warn(warning: FramereelError): void;
}

/** Where a live recording's frames come from. Neither method needs to settle: the recording sets deadlines. */
export interface FrameSource {
  /** Resolves once no paint will be missed. */
  start(sink: FrameSink): Promise<void>;
  /** With `lastPaint`, first delivers what the page shows now, if that can be had by then. */
  stop(lastPaint?: Deadline): Promise<void>;
}

/** The sink, for a source that is heard only as long as `isHeard` says so. */
export function heardWhile(isHeard: () => boolean, sink: FrameSink): FrameSink {
  return {
    frameRate: sink.frameRate,
    frame: (image, paintedAt) => isHeard() && sink.frame(image, paintedAt),
    direct: (feed) => isHeard() && sink.direct(feed),
    mark: (mark) => isHeard() && sink.mark(mark),
    // It is from when the source was heard.
    sound: (samples, moment) => sink.sound(samples, moment),
    needsTime: (milliseconds) => isHeard() && sink.needsTime(milliseconds),
    trouble: (error) => isHeard() && sink.trouble(error),
    warn: (warning) => isHeard() && sink.warn(warning),
  };
}

/** A source that can be made only when the browser has said what it is. */
export function onceKnown(making: Promise<FrameSource>): FrameSource {
  let running: FrameSource | undefined;
  let stopped = false;
  return {
    async start(sink) {
      const source = await making;
      if (!stopped) await (running = source).start(sink);
    },
    async stop(lastPaint) {
      try {
        if (!running) await lastPaint?.race('The question what the browser is', making);
      } finally {
        stopped = true;
      }
      await running?.stop(lastPaint);
    },
  };
}
