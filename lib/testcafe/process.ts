import { EventEmitter } from 'node:events';
import { coded, FramereelError, quote } from '../errors';
import type { RecordOptions } from '../live/record-options';
import type { VideoResult, WriterOptions } from '../writer/writer-options';
import type { Encoding } from '../options/types';
import { sourceFor, startsBesideTest } from './built-in-browsers';
import { LiveRecording, type LiveOptions } from '../live/live-recording';
import type { BrowserConnection } from './types';

export type ProcessOptions = Pick<WriterOptions, 'size' | 'fit' | 'webvtt'> &
  Pick<LiveOptions, 'spool' | 'sizeFor'> &
  Pick<RecordOptions, 'capture' | 'motion' | 'marks' | 'pageAudio'>;

/** TestCafe's class of this name, without the process. No method rejects: a failure is a `warning`. */
export class VideoRecorderProcess extends EventEmitter<{ frame: []; warning: [warning: FramereelError] }> {
  readonly videoPath: string;
  closed = false;
  disposed = false;
  /** After `finishCapturing`: the video, if there is one. */
  result: VideoResult | undefined;
  /** @internal */
  options: ProcessOptions = {};
  /** @internal */
  live: LiveRecording | undefined;

  #opening: Promise<void> | undefined;
  #ending: Promise<void> | undefined;
  #started = false;

  constructor(
    basePath: string,
    readonly ffmpegPath: string | null | undefined,
    public connection: BrowserConnection,
    readonly customOptions?: Encoding | null,
  ) {
    super();
    this.videoPath = basePath;
  }

  get active(): boolean {
    return !this.closed && !this.disposed;
  }

  init(): Promise<void> {
    return (this.#opening ??= this.#open());
  }

  /** Resolves at the first frame, or after 2.5 s without one. */
  startCapturing(): Promise<void> {
    return this.#start(true);
  }

  /**
   * A screencast takes its first frame beside the test, which so need not wait for it.
   * @internal
   */
  startWithTest(): Promise<void> {
    return this.#start(false);
  }

  /** Takes the page's last paint and finishes the file. */
  finishCapturing(): Promise<void> {
    return this.#end((live) => live.save());
  }

  /** Finishes the file with the frames that it has. */
  dispose(): Promise<void> {
    return this.#end((live) => live.save(false));
  }

  /** @internal */
  discard(): Promise<void> {
    return this.#end((live) => live.discard());
  }

  async #start(awaitFrame: boolean): Promise<void> {
    await this.init();
    if (!this.active) return;
    this.#started = true;
    const { live } = this;
    if (!live) return;
    const { capture: through = 'browser', motion = live.motionOfTest, marks = false, pageAudio = false } = this.options;
    const source = sourceFor(this.connection, { through, motion, marks, pageAudio });
    if (!awaitFrame && startsBesideTest(this.connection)) live.attachAtOnce(source);
    else await live.attach(source);
  }

  async #open(): Promise<void> {
    try {
      const { spool, sizeFor, pageAudio, size, fit, webvtt } = this.options;
      const fallback = { size, fit, webvtt };
      this.live = await LiveRecording.open(
        this.videoPath,
        { ...fallback, encoding: this.customOptions ?? {} },
        {
          spool,
          sizeFor,
          pageAudio,
          fallback,
          onFrame: () => this.emit('frame'),
          onWarning: (warning) => this.emit('warning', warning),
        },
      );
    } catch (error) {
      this.emit('warning', coded(error, 'INTERNAL', `Cannot record ${quote(this.videoPath)}`));
    }
  }

  #end(finish: (live: LiveRecording) => Promise<VideoResult | undefined>): Promise<void> {
    this.closed = true;
    return (this.#ending ??= (async () => {
      if (!this.live) await this.#opening;
      try {
        if (this.live) this.result = await (this.#started ? finish(this.live) : this.live.discard());
      } catch (thrown) {
        const error = coded(thrown, 'INTERNAL', `Cannot save ${quote(this.videoPath)}`);
        const silent = new FramereelError(
          'NO_FRAMES',
          'The browser gave no frame during a test, so that test has no video',
        );
        if (error.code !== 'NO_FRAMES') this.emit('warning', error);
        else if (!this.live?.troubled) this.emit('warning', silent);
      }
      this.disposed = true;
    })());
  }
}
