/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { rm } from 'node:fs/promises';
import { checkObject, coded, FramereelError, quote } from '../errors';
import type { Target } from '../media/open-video';
import type { VideoResult, WriterOptions } from '../media/writer-options';
import type { FrameSource } from './frame-source';
import { LiveRecording } from './live-recording';

export interface RecordOptions extends WriterOptions {
  /** The JPEG quality that the browser is asked for, 1 to 100. Default: 90. */
  quality?: number;
  /** Store frames as they come and encode them only on `stop`, which makes `discard` nearly free. */
  lazy?: boolean;
}

export interface RecordedPage {
  source(quality: number): FrameSource;
  /** Calls back when the page closes or crashes. Returns a function that stops listening. */
  onGone(listener: () => void): () => void;
}

/** A page that is being recorded. */
export class PageRecording extends EventEmitter<{ warning: [warning: FramereelError] }> {
  /** Every warning so far, also those from before `record` resolved. */
  readonly warnings: FramereelError[] = [];
  #live!: LiveRecording;
  #stopListening: (() => void) | undefined;
  #ended = false;

  private constructor() {
    super();
  }

  /** @internal */
  static async start(page: RecordedPage, target: Target, options: RecordOptions): Promise<PageRecording> {
    const { quality = 90, lazy, encoding, size, fit, maxGap, webvtt, signal } = checkObject(options, 'options');
    if (!Number.isInteger(quality) || quality < 1 || quality > 100) {
      throw new FramereelError(
        'INVALID_ARGUMENT',
        `Expected a whole number from 1 to 100 for quality, but got ${quality}`,
      );
    }
    const recording = new PageRecording();
    const onWarning = (warning: FramereelError) => recording.#warn(warning);
    const live = await LiveRecording.open(target, {
      encoding,
      size,
      fit,
      maxGap,
      webvtt,
      signal,
      spool: lazy,
      onWarning,
    });
    recording.#live = live;
    // `stop` gives the outcome to a caller who asks; the warning is for one who never does.
    recording.#stopListening = page.onGone(() => void live.save(false).catch(onWarning));
    await live.attach(page.source(quality));
    return recording;
  }

  /** The time until `resume` is cut out of the video. */
  pause(): void {
    this.#running('pause').pause();
  }

  resume(): void {
    this.#running('resume').resume();
  }

  addChapter(title: string): void {
    this.#running('add a chapter').addChapter(title);
  }

  addCaption(text: string, options: { duration?: number } = {}): void {
    this.#running('add a caption').addCaption(text, undefined, checkObject(options, "addCaption's options").duration);
  }

  /** Takes the page's last paint and finishes the video. Calling it again gives the same result. */
  async stop(): Promise<VideoResult> {
    const result = await this.#end().save();
    if (!result) throw new FramereelError('WRITER_CLOSED', 'Cannot stop: the recording was discarded');
    return result;
  }

  /** Stops and leaves no file. A video that `stop` has finished stays. */
  async discard(): Promise<void> {
    const stopped = this.#ended;
    const ending = this.#end().discard();
    // `stop`, or the warning when the page went away, has reported a failure already.
    const [outcome] = await Promise.allSettled([ending]);
    const savedWhenGone = !stopped && outcome.status === 'fulfilled' && outcome.value?.path;
    if (savedWhenGone) await removeVideo(savedWhenGone);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#ended) await this.stop();
  }

  #running(action: string): LiveRecording {
    if (this.#ended) throw new FramereelError('WRITER_CLOSED', `Cannot ${action}: the recording has ended`);
    return this.#live;
  }

  #end(): LiveRecording {
    this.#ended = true;
    this.#stopListening?.();
    return this.#live;
  }

  #warn(warning: FramereelError): void {
    this.warnings.push(warning);
    this.emit('warning', warning);
  }
}

async function removeVideo(path: string): Promise<void> {
  await rm(path, { force: true }).catch((error: unknown) => {
    throw coded(error, 'OUTPUT_FAILED', `Cannot remove ${quote(path)}`);
  });
}
