import { fromNative } from '../addon/addon';
import { holdExit } from '../addon/exit';
import { debug } from '../debug';
import { coded, FramereelError, type ErrorCode, type WarningHandler } from '../errors';
import { now } from '../time';
import type { Target } from '../writer/open-video';
import type { VideoResult, WriterOptions } from '../writer/writer-options';
import { VideoClock } from './clock';
import type { Deadline } from './deadline';
import { PAGE_AUDIO, type DirectFeed, type FrameSink, type FrameSource } from './frame-source';
import { LiveVideo, type LiveVideoOptions } from './live-video';
import type { Motion } from './motion';
import { Pictures } from './pictures';
import { SourceSlot, startDeadline, stopDeadline, type Attaching } from './source-slot';

/** Whether frames come from the browser, or from its window on a display. */
export type CaptureKind = 'browser' | 'window';

export interface LiveOptions extends LiveVideoOptions {
  /** Start when the page first shows something, unless it never does. */
  skipBlank?: boolean;
  /** The video gets a track for what its sources hear. */
  pageAudio?: boolean;
  onFrame?: () => void;
  onWarning: WarningHandler;
  /** The writer has failed, and `save` will say why. */
  onFailure?: () => void;
}

interface Sound {
  samples: Float32Array;
  moment: number;
}

/** A minute's. */
const MOST_UNPLACED_SOUND = 3000;

type Phase =
  | { name: 'recording' }
  | { name: 'paused' }
  | { name: 'failed' }
  | { name: 'ending'; result: Promise<VideoResult | undefined> };

/**
 * Records a browser or a display in real time. It never makes its source wait, never waits long for it, keeps the
 * video's length true, and saves the video when the process exits.
 */
export class LiveRecording {
  readonly clock = new VideoClock();
  capture: CaptureKind = 'browser';
  private phase: Phase = { name: 'recording' };
  private readonly video: LiveVideo;
  private readonly pictures: Pictures;
  private readonly source = new SourceSlot(() => this.sink());
  private readonly warned = new Set<ErrorCode>();
  private readonly releases: (() => void)[] = [];
  private readonly unplacedSound: Sound[] = [];
  private closed = false;

  private constructor(
    target: Target,
    private readonly options: LiveOptions,
  ) {
    this.video = new LiveVideo(target, options, {
      onWarning: (warning) => this.warn(warning),
      onReopened: () => this.show(() => this.pictures.repeatNewest()),
      onFailed: () => this.fail(),
    });
    this.pictures = new Pictures(this.video, this.clock, options.skipBlank ?? false);
  }

  static async open(target: Target, writer: WriterOptions, options: LiveOptions): Promise<LiveRecording> {
    const audio = options.pageAudio && { audio: PAGE_AUDIO };
    const live = new LiveRecording(target, {
      ...options,
      fallback: options.fallback && { ...options.fallback, ...audio },
    });
    await live.video.open({ ...writer, ...audio });
    // Nothing asynchronous runs any more; if this fails, the partial file stays.
    const saveOnExit = () => void live.closeWriter().catch((error: FramereelError) => debug(error.message));
    live.releases.push(() => live.pictures.stopGrowing(), holdExit(saveOnExit));
    return live;
  }

  /** Whether a warning has already said why frames are missing. */
  get troubled(): boolean {
    return this.warned.has('CAPTURE_FAILED') || this.warned.has('INVALID_FRAME') || this.warned.has('DAMAGED_FRAME');
  }

  get hasPicture(): boolean {
    return this.pictures.any;
  }

  /** What is noted before the first paint belongs at the start. */
  get timeOfNote(): number {
    return this.pictures.blank ? 0 : this.clock.now();
  }

  /** The time after which the options let nothing more into the video. */
  get maxLength(): number {
    return this.video.writer.maxLength;
  }

  get frameRate(): number {
    return this.video.writer.frameRate;
  }

  /** A test's video is sampled, unless its options ask for a frame rate. */
  get motionOfTest(): Motion {
    return this.video.writer.rateIsDefault ? 'sampled' : 'smooth';
  }

  /** Starts the source and the clock. Resolves at the first frame, or gives up waiting for it at the deadline. */
  async attach(source: FrameSource, attaching: Attaching = { deadline: startDeadline() }): Promise<void> {
    if (this.phase.name !== 'recording') return;
    await this.source.attach(source, attaching, () => this.phase.name === 'recording' && this.clock.run());
  }

  /** Starts the clock now. The source's first frame is put at this moment, whenever it comes. */
  attachAtOnce(source: FrameSource): void {
    if (this.phase.name !== 'recording') return;
    this.clock.run();
    this.pictures.awaitNext();
    void this.attach(source);
  }

  /** Stops the clock and the source. Another source may be attached afterwards. */
  detach(lastPaint: boolean, deadline = stopDeadline()): Promise<void> {
    this.stopClock();
    return this.source.detach(lastPaint, deadline);
  }

  stopClock(): void {
    if (this.clock.running) this.pictures.feed?.stopClock(now());
    this.clock.pause();
  }

  /** The source is not even asked for what it shows during a pause. */
  pause(): void {
    if (this.phase.name === 'recording') this.phase = { name: 'paused' };
    this.pictures.feed?.cut();
    this.source.mute();
    void this.detach(false);
  }

  resume(newSource: () => FrameSource): void {
    if (this.phase.name !== 'paused') return;
    this.phase = { name: 'recording' };
    this.attachAtOnce(newSource());
  }

  addChapter(title: string, time = this.timeOfNote): void {
    this.video.writer.addChapter(title, time);
  }

  addCaption(text: string, time = this.timeOfNote, duration?: number): void {
    this.video.writer.addCaption(text, time, duration);
  }

  /** The first of `save` and `discard` decides. Undefined when the recording was discarded. */
  save(lastPaint = true, deadline?: Deadline): Promise<VideoResult | undefined> {
    return this.end(
      () => this.detach(lastPaint, deadline),
      () => this.close(),
    );
  }

  discard(deadline?: Deadline): Promise<VideoResult | undefined> {
    return this.end(
      () => this.detach(false, deadline),
      () => this.video.abort().then(() => undefined),
    );
  }

  private end(
    detach: () => Promise<void>,
    finish: () => Promise<VideoResult | undefined>,
  ): Promise<VideoResult | undefined> {
    if (this.phase.name === 'ending') return this.phase.result;
    const result = detach()
      .then(finish)
      .finally(() => this.release());
    this.phase = { name: 'ending', result };
    return result;
  }

  private fail(): void {
    if (this.phase.name === 'ending') return;
    this.phase = { name: 'failed' };
    void this.detach(false);
    this.release();
    this.options.onFailure?.();
  }

  private release(): void {
    for (const release of this.releases.splice(0)) release();
  }

  private async close(): Promise<VideoResult> {
    const result = await this.video.close(() => this.closeWriter());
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

  /** The last paint comes after the clock has stopped, and belongs just inside the video. */
  private closeWriter(): Promise<VideoResult> {
    this.show(() => this.pictures.acceptBlank());
    this.hear();
    this.closed = true;
    return this.video.writer.close(this.clock.now() + 0.01);
  }

  private sink(): FrameSink {
    return {
      frameRate: this.video.writer.frameRate,
      frame: (image, paintedAt) => this.show(() => this.pictures.addFrame(image, paintedAt)),
      direct: (feed) => this.takeFeed(feed),
      mark: ({ kind, place, moment }) =>
        this.video.writer.mark(kind, this.pictures.blank ? 0 : this.clock.at(moment), place),
      sound: (samples, moment) => this.hear({ samples, moment }),
      // Only the wait for a first picture has a use for it.
      needsTime: () => undefined,
      trouble: (error) => this.warn(coded(error, 'CAPTURE_FAILED', 'The browser did not give frames for the video')),
      warn: (warning) => this.warn(warning),
    };
  }

  /** Until the first paint, it is not known where the video starts. */
  private hear(...sound: Sound[]): void {
    this.unplacedSound.push(...sound);
    if (this.pictures.blank || this.video.writer.failed || this.closed) {
      this.unplacedSound.splice(0, this.unplacedSound.length - MOST_UNPLACED_SOUND);
      return;
    }
    for (const { samples, moment } of this.unplacedSound.splice(0))
      if (this.clock.covers(moment, moment)) this.video.writer.writeAudio(samples, this.clock.at(moment));
  }

  private takeFeed(feed: DirectFeed | undefined): void {
    this.capture = feed ? 'window' : 'browser';
    if (feed) this.show(() => this.pictures.addFeed(feed));
    else this.pictures.endFeed();
  }

  /** `add` returns true when the video has got a new picture. */
  private show(add: () => boolean | void): void {
    try {
      if (!add()) return;
    } catch (thrown) {
      return this.warnOfFrame(fromNative(thrown));
    }
    this.options.onFrame?.();
  }

  private warnOfFrame(error: FramereelError): void {
    // A failure of the whole recording is reported once, by `save`.
    if (this.video.writer.failed) return debug(`a frame came after the writer had failed: ${error.message}`);
    const code = error.code === 'LIMIT_EXCEEDED' ? 'INVALID_FRAME' : error.code;
    this.warn(new FramereelError(code, `A frame from the browser was left out. ${error.message}`, { cause: error }));
  }

  /** Each notice is about another option. Of any other kind, the first warning says it all. */
  private warn(warning: FramereelError): void {
    if (this.warned.has(warning.code) && warning.code !== 'OPTION_NOTICE') return;
    this.warned.add(warning.code);
    this.options.onWarning(warning);
  }
}
