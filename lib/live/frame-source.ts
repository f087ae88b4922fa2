export interface FrameSink {
  readonly frameRate: number;
  /** `paintedAt` is the browser's own time of the frame, in milliseconds from any origin. */
  frame(image: unknown, paintedAt?: number): void;
  /** Something keeps frames from coming. The source goes on trying. */
  trouble(error: unknown): void;
}

/** Where a live recording's frames come from. Neither method needs to settle: the recording sets deadlines. */
export interface FrameSource {
  start(sink: FrameSink): Promise<void>;
  /** With `lastPaint`, first delivers what the page shows now. */
  stop(lastPaint: boolean): Promise<void>;
}
