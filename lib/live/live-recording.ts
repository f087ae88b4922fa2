import { debug } from '../debug';
import { coded, FramereelError, withDefaultInstead, type ErrorCode, type WarningHandler } from '../errors';
import { addon, fromNative } from '../media/addon';
import { holdExit } from '../media/exit';
import { readFrame } from '../media/frames';
import { OpenVideo, type Target } from '../media/open-video';
import { recover } from '../media/recover';
import type { VideoResult, WriterOptions } from '../media/writer-options';
import type { Size } from '../options/types';
import { VideoClock } from './clock';
import { Timeout, within } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';

const FIRST_FRAME_PATIENCE = 2500;
const STOP_PATIENCE = 1500;
const GROW_INTERVAL = 200;
/** The video grows this far behind the clock, which leaves room for frames that are on their way. */
const GROW_LAG = 250;
const OPTION_ERRORS: ErrorCode[] = ['INVALID_OPTION', 'UNKNOWN_OPTION', 'NOT_IN_BUILD', 'ENCODE_FAILED'];

export interface LiveOptions extends WriterOptions {
  /** Encode only if the recording is saved. */
  spool?: boolean;
  /** Options to record with, after a warning, when the given ones do not work. */
  fallback?: WriterOptions;
  /** Decides the video's size from its first frame's. */
  sizeFor?: (first: Size) => Size;
  onFrame?: () => void;
  onWarning: WarningHandler;
}

/**
 * Records a browser in real time. It never makes the browser wait, never waits long for it, keeps the video's
 * length true, and saves the video when the process exits.
 */
export class LiveRecording {
  readonly clock = new VideoClock();
  private recording!: OpenVideo;
  private fallback: WriterOptions | undefined;
  private reopening: Promise<void> | undefined;
  private source: FrameSource | undefined;
  private detaching: Promise<void> = Promise.resolve();
  private ending: Promise<VideoResult | undefined> | undefined;
  private paused = false;
  private newest: unknown;
  private size: Size | undefined;
  private readonly warned = new Set<ErrorCode>();
  private releases: (() => void)[] = [];

  private constructor(
    private readonly target: Target,
    private readonly options: LiveOptions,
  ) {
    this.fallback = options.fallback;
  }

  static async open(target: Target, options: LiveOptions): Promise<LiveRecording> {
    const live = new LiveRecording(target, options);
    await live.openWith(options).catch(async (error: FramereelError) => {
      const fallback = live.takeFallback(error);
      if (!fallback) throw error;
      await live.openWith(fallback);
    });
    const timer = setInterval(() => live.recording.advance(live.clock.now() - GROW_LAG), GROW_INTERVAL).unref();
    live.releases = [() => clearInterval(timer), holdExit(() => live.saveOnExit())];
    return live;
  }

  /** Whether a warning has already said why frames are missing. */
  get troubled(): boolean {
    return this.warned.has('CAPTURE_FAILED') || this.warned.has('INVALID_FRAME') || this.warned.has('DAMAGED_FRAME');
  }

  /** Starts the source and the clock. Resolves at the first frame, or gives up waiting for it. */
  async attach(source: FrameSource): Promise<void> {
    await this.detaching;
    if (this.source || this.ending) return;
    this.source = source;
    const firstFrame = new Promise<void>((resolve) => {
      const sink: FrameSink = {
        frameRate: this.recording.frameRate,
        frame: (image, paintedAt) => {
          if (this.source !== source) return;
          this.takeFrame(image, paintedAt);
          resolve();
        },
        trouble: (error) => {
          if (this.source === source) this.warnOfCapture(error);
          resolve();
        },
      };
      source.start(sink).catch((error: unknown) => sink.trouble(error));
    });
    await within(FIRST_FRAME_PATIENCE, 'The wait for a first frame', firstFrame).catch((error: Timeout) =>
      debug(error.message),
    );
    if (this.source === source && !this.paused && !this.ending) this.clock.run();
  }

  /** Stops the clock and the source. Another source may be attached afterwards. */
  detach(lastPaint: boolean): Promise<void> {
    const { source } = this;
    this.clock.pause();
    return (this.detaching = this.detaching.then(async () => {
      if (!source || this.source !== source) return;
      await within(STOP_PATIENCE, 'The request to stop', source.stop(lastPaint && !this.paused)).catch(
        (error: unknown) => this.warnOfCapture(error),
      );
      this.source = undefined;
    }));
  }

  pause(): void {
    this.paused = true;
    this.clock.pause();
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    if (this.source) this.clock.run();
    if (this.newest !== undefined) this.takeFrame(this.newest);
  }

  addChapter(title: string, time = this.clock.now()): void {
    this.recording.addChapter(title, time);
  }

  addCaption(text: string, time = this.clock.now(), duration?: number): void {
    this.recording.addCaption(text, time, duration);
  }

  /** The first of `save` and `discard` decides. Undefined when the recording was discarded. */
  save(lastPaint = true): Promise<VideoResult | undefined> {
    return (this.ending ??= this.end(lastPaint, () => this.close()));
  }

  discard(): Promise<VideoResult | undefined> {
    return (this.ending ??= this.end(false, () => this.recording.abort().then(() => undefined)));
  }

  private async end(lastPaint: boolean, finish: () => Promise<VideoResult | undefined>) {
    try {
      await this.detach(lastPaint);
      await this.reopening;
      return await finish();
    } finally {
      this.release();
    }
  }

  private async close(): Promise<VideoResult> {
    // The last paint comes after the clock has stopped, and belongs just inside the video.
    const result = await this.recording.close(this.clock.now() + 0.01).catch(async (error: FramereelError) => {
      if (error.partialPath && this.options.spool && this.takeFallback(error)) return recover(error.partialPath);
      if (!this.reopening) throw error;
      await this.reopening;
      return this.recording.close(this.clock.now() + 0.01);
    });
    if (result.droppedFrames > 0) {
      const advice = 'choose a faster preset, a lower r or a smaller size';
      this.warn(
        new FramereelError(
          'FRAMES_DROPPED',
          `The encoder could not keep up, and ${result.droppedFrames} frames were dropped: ${advice}`,
        ),
      );
    }
    return result;
  }

  private saveOnExit(): void {
    // Nothing asynchronous runs any more; if this fails, the partial file stays.
    this.recording.close(this.clock.now() + 0.01).catch((error: FramereelError) => debug(error.message));
  }

  private release(): void {
    for (const release of this.releases.splice(0)) release();
  }

  private async openWith(options: WriterOptions): Promise<void> {
    this.recording = await OpenVideo.open(this.target, options, {
      live: true,
      spool: this.options.spool,
      onWarning: (warning) => (warning.code === 'OPTION_NOTICE' ? this.options.onWarning(warning) : this.warn(warning)),
      onFailure: (error) => this.onFailure(error),
    });
    if (this.size) this.recording.fitTo(this.size);
  }

  private takeFallback(error: FramereelError): WriterOptions | undefined {
    const { fallback } = this;
    if (!fallback || !OPTION_ERRORS.includes(error.code)) return undefined;
    this.fallback = undefined;
    this.options.onWarning(new FramereelError(error.code, withDefaultInstead(error.cause ?? error, 'encoding')));
    return fallback;
  }

  // Some options fail only at the real size, as a crop does. Any other failure comes out of `save`.
  private onFailure(error: FramereelError): void {
    if (this.releases.length === 0) return;
    const fallback = error.partialPath ? undefined : this.takeFallback(error);
    if (fallback) {
      this.reopening = this.openWith(fallback).then(
        () => (this.newest === undefined ? undefined : this.takeFrame(this.newest)),
        (reopenError: FramereelError) => this.warn(reopenError),
      );
    } else if (!this.ending) {
      void this.detach(false);
      this.release();
    }
  }

  private takeFrame(image: unknown, paintedAt?: number): void {
    try {
      const size = addon().imageSize(readFrame(image).bytes);
      this.newest = image;
      if (this.options.sizeFor && !this.size) this.recording.fitTo((this.size = this.options.sizeFor(size)));
      const time = Number.isFinite(paintedAt) ? this.clock.paintedAt(paintedAt as number) : this.clock.now();
      if (this.paused) return;
      this.recording.write(image, Math.max(time, this.clock.now() - 2 * GROW_LAG));
    } catch (thrown) {
      const error = fromNative(thrown);
      // A failure of the whole recording is reported once, by `save`.
      if (error.code === 'INVALID_FRAME' || error.code === 'LIMIT_EXCEEDED') {
        this.warn(new FramereelError('INVALID_FRAME', `A frame from the browser was left out. ${error.message}`));
      }
      return;
    }
    this.options.onFrame?.();
  }

  private warnOfCapture(error: unknown): void {
    this.warn(coded(error, 'CAPTURE_FAILED', 'The browser did not give frames for the video'));
  }

  private warn(warning: FramereelError): void {
    if (this.warned.has(warning.code)) return;
    this.warned.add(warning.code);
    this.options.onWarning(warning);
  }
}
