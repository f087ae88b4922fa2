import { debug } from '../debug';
import { coded, FramereelError, withDefaultInstead, type ErrorCode, type WarningHandler } from '../errors';
import { addon, fromNative } from '../addon/addon';
import { holdExit } from '../addon/exit';
import { readFrame } from '../writer/frames';
import { OpenVideo, type Target } from '../writer/open-video';
import { recover } from '../writer/recover';
import type { VideoResult, WriterOptions } from '../writer/writer-options';
import type { Size } from '../options/types';
import { isBlank } from './blank';
import { VideoClock } from './clock';
import { Sequence, Timeout, within } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';

const FIRST_FRAME_PATIENCE = 2500;
const STOP_PATIENCE = 1500;
const GROW_INTERVAL = 200;
/** The video grows this far behind the clock, which leaves room for frames that are on their way. */
const GROW_LAG = 250;
const OPTION_ERRORS: ErrorCode[] = ['INVALID_OPTION', 'UNKNOWN_OPTION', 'NOT_IN_BUILD', 'ENCODE_FAILED'];

export interface LiveOptions {
  /** Start when the page first shows something, unless it never does. */
  skipBlank?: boolean;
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
  /** The source that was running when the recording paused. Its frames are never taken again. */
  private muted: FrameSource | undefined;
  private leaving: FrameSource | undefined;
  private readonly sourceChanges = new Sequence();
  private ending: Promise<VideoResult | undefined> | undefined;
  private paused = false;
  /** The time of the picture that is awaited, as after `resume`. The video does not grow meanwhile. */
  private nextPictureAt: number | undefined;
  private blank: boolean;
  private newest: unknown;
  private size: Size | undefined;
  private readonly warned = new Set<ErrorCode>();
  private releases: (() => void)[] = [];

  private constructor(
    private readonly target: Target,
    private readonly options: LiveOptions,
  ) {
    this.fallback = options.fallback;
    this.blank = options.skipBlank ?? false;
  }

  static async open(target: Target, writer: WriterOptions, options: LiveOptions): Promise<LiveRecording> {
    const live = new LiveRecording(target, options);
    await live.openWith(writer).catch(async (error: FramereelError) => {
      const fallback = live.takeFallback(error);
      if (!fallback) throw error;
      await live.openWith(fallback);
    });
    const timer = setInterval(() => live.grow(), GROW_INTERVAL).unref();
    live.releases = [() => clearInterval(timer), holdExit(() => live.saveOnExit())];
    return live;
  }

  /** Whether a warning has already said why frames are missing. */
  get troubled(): boolean {
    return this.warned.has('CAPTURE_FAILED') || this.warned.has('INVALID_FRAME') || this.warned.has('DAMAGED_FRAME');
  }

  get hasPicture(): boolean {
    return this.newest !== undefined;
  }

  /** Starts the source and the clock. Resolves at the first frame, or gives up waiting for it. */
  async attach(source: FrameSource): Promise<void> {
    if (this.ending) return;
    let firstFrame: Promise<void> | undefined;
    await this.sourceChanges.run(async () => {
      if (!this.source && !this.paused) firstFrame = this.listenTo(source);
    });
    if (!firstFrame) return;
    await within(FIRST_FRAME_PATIENCE, 'The wait for a first frame', firstFrame).catch((error: Timeout) =>
      debug(error.message),
    );
    if (this.source === source && source !== this.leaving && !this.paused && !this.ending) this.clock.run();
  }

  /** Starts the clock now. The source's first frame is put at this moment, whenever it comes. */
  attachAtOnce(source: FrameSource): void {
    if (this.ending) return;
    this.clock.run();
    this.nextPictureAt = this.clock.now();
    void this.attach(source);
  }

  /** Stops the clock and the source. Another source may be attached afterwards. */
  detach(lastPaint: boolean): Promise<void> {
    this.clock.pause();
    return this.sourceChanges.run(async () => {
      const source = (this.leaving = this.source);
      if (!source) return;
      await within(STOP_PATIENCE, 'The request to stop', source.stop(lastPaint && !this.paused)).catch(
        (error: unknown) => this.warnOfCapture(error),
      );
      this.source = undefined;
    });
  }

  /** The browser is not even asked for what it shows during a pause. */
  pause(): void {
    this.paused = true;
    this.muted = this.source;
    void this.detach(false);
  }

  resume(newSource: () => FrameSource): void {
    if (!this.paused || this.ending) return;
    this.paused = false;
    this.attachAtOnce(newSource());
  }

  addChapter(title: string, time = this.timeOfNote): void {
    this.recording.addChapter(title, time);
  }

  addCaption(text: string, time = this.timeOfNote, duration?: number): void {
    this.recording.addCaption(text, time, duration);
  }

  /** The first of `save` and `discard` decides. Undefined when the recording was discarded. */
  save(lastPaint = true): Promise<VideoResult | undefined> {
    return (this.ending ??= this.end(lastPaint, () => this.close()));
  }

  discard(): Promise<VideoResult | undefined> {
    return (this.ending ??= this.end(false, () => this.recording.abort().then(() => undefined)));
  }

  /** What is noted before the first paint belongs at the start. */
  get timeOfNote(): number {
    return this.blank ? 0 : this.clock.now();
  }

  /** Resolves at the source's first frame or trouble. */
  private listenTo(source: FrameSource): Promise<void> {
    this.source = source;
    const heard = () => this.source === source && this.muted !== source;
    return new Promise((resolve) => {
      const sink: FrameSink = {
        frameRate: this.recording.frameRate,
        frame: (image, paintedAt) => {
          if (heard()) this.takeFrame(image, paintedAt);
          resolve();
        },
        trouble: (error) => {
          if (heard()) this.warnOfCapture(error);
          resolve();
        },
      };
      source.start(sink).catch((error: unknown) => sink.trouble(error));
    });
  }

  private grow(): void {
    const now = this.clock.now();
    if (now - (this.nextPictureAt ?? now) > FIRST_FRAME_PATIENCE) this.nextPictureAt = undefined;
    if (!this.blank && this.nextPictureAt === undefined) this.recording.advance(now - GROW_LAG);
  }

  /** The last paint comes after the clock has stopped, and belongs just inside the video. */
  private closeVideo(): Promise<VideoResult> {
    if (this.blank && this.newest !== undefined) {
      this.blank = false;
      this.nextPictureAt = 0;
      this.takeFrame(this.newest);
    }
    return this.recording.close(this.clock.now() + 0.01);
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
    const result = await this.closeVideo().catch(async (error: FramereelError) => {
      if (error.partialPath && this.options.spool && this.takeFallback(error)) return recover(error.partialPath);
      if (!this.reopening) throw error;
      await this.reopening;
      return this.closeVideo();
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
    this.closeVideo().catch((error: FramereelError) => debug(error.message));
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
      const { bytes } = readFrame(image);
      const size = addon().imageSize(bytes);
      this.newest = image;
      const moment = Number.isFinite(paintedAt) ? this.clock.momentOf(paintedAt as number) : performance.now();
      if (this.blank) {
        if (isBlank(bytes)) return;
        this.blank = false;
        this.clock.startAt(moment);
        this.nextPictureAt = 0;
      }
      if (this.options.sizeFor && !this.size) this.recording.fitTo((this.size = this.options.sizeFor(size)));
      const time = this.nextPictureAt ?? Math.max(this.clock.at(moment), this.clock.now() - 2 * GROW_LAG);
      this.nextPictureAt = undefined;
      this.recording.write(image, time);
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
