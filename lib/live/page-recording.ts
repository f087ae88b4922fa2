/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { checkObject, coded, expected, FramereelError, quote } from '../errors';
import type { Cue } from '../addon/addon';
import type { Target } from '../writer/open-video';
import { removeFile, withExtension } from '../io/paths';
import type { VideoResult, WriterOptions } from '../writer/writer-options';
import type { FrameSource } from './frame-source';
import { LiveRecording, type CaptureKind } from './live-recording';
import type { ScreencastOptions } from './screencast-source';

export interface RecordOptions extends WriterOptions {
  /** Asks the browser for JPEG frames of this quality, 1 to 100. Default: lossless where that costs no more, else 90. */
  quality?: number;
  /** Store frames as they come and encode them only on `stop`, which makes `discard` nearly free. */
  lazy?: boolean;
  /** A pixel of the video for each CSS pixel, or for each of the device's. Default: css. */
  scale?: 'css' | 'device';
  /** Ask the browser for frames, or read them from its window on an X display, which costs far less. Default: browser. */
  capture?: CaptureKind;
}

export interface Capture extends Required<Pick<RecordOptions, 'quality' | 'scale'>> {
  opening: ScreencastOptions['opening'];
  prefersPng: boolean;
  through: CaptureKind;
}

export interface RecordedPage {
  /** The video starts when the page first shows something. */
  startsBlank: boolean;
  source(capture: Capture): FrameSource;
  /** Calls back when the page closes or crashes. Returns a function that stops listening. */
  onGone(listener: () => void): () => void;
  /** Prepares the page. Returns the function that undoes it. */
  decorate?(warn: (warning: FramereelError) => void): Promise<() => Promise<void>>;
}

export function readCaptureKind(capture: unknown = 'browser'): CaptureKind {
  if (capture !== 'browser' && capture !== 'window') throw expected('browser or window for capture', capture);
  return capture;
}

export function readCapture(options: RecordOptions): Omit<Capture, 'opening'> {
  const { quality = 90, scale = 'css' } = checkObject(options, 'options');
  if (!Number.isInteger(quality) || quality < 1 || quality > 100)
    throw expected('a whole number from 1 to 100 for quality', quality);
  if (scale !== 'css' && scale !== 'device') throw expected('css or device for scale', scale);
  const through = readCaptureKind(options.capture);
  // A spool holds one kind of image.
  return { quality, scale, through, prefersPng: options.quality === undefined && !options.lazy };
}

/** A page or a display that is being recorded. */
export class PageRecording extends EventEmitter<{ warning: [warning: FramereelError] }> {
  /** Every warning so far, also those from before `record` resolved. */
  readonly warnings: FramereelError[] = [];
  /** @internal Those that `addChapter` was given. */
  readonly chapters: Cue[] = [];
  /** @internal */
  live!: LiveRecording;
  #onCutOff!: () => void;
  /** @internal Resolves when the page has gone or the writer has failed, so that nothing more can be recorded. */
  readonly cutOff = new Promise<void>((resolve) => (this.#onCutOff = resolve));
  #sourceAfterPause!: () => FrameSource;
  #webvtt = false;
  #stopListening: (() => void) | undefined;
  #undecorate: (() => Promise<void>) | undefined;
  #capturing = true;
  #ended = false;

  private constructor() {
    super();
  }

  /**
   * With `keepOpen`, a page that goes away leaves its video unfinished, for a caller who has yet to decide on it.
   * @internal
   */
  static async start(
    page: RecordedPage,
    target: Target,
    options: RecordOptions,
    keepOpen = false,
  ): Promise<PageRecording> {
    const capture = readCapture(options);
    const recording = new PageRecording();
    const onWarning = (warning: FramereelError) => recording.#warn(warning);
    let goneWhileOpening = false;
    const stopWatching = page.onGone(() => (goneWhileOpening = true));
    const live = await LiveRecording.open(target, options, {
      spool: options.lazy,
      skipBlank: page.startsBlank,
      onWarning,
      onFailure: recording.#onCutOff,
    }).finally(stopWatching);
    recording.live = live;
    recording.#webvtt = Boolean(options.webvtt);
    recording.#sourceAfterPause = () => page.source({ ...capture, opening: 'certain' });
    const onGone = () => {
      recording.#capturing = false;
      recording.#onCutOff();
      // `stop` gives the outcome to a caller who asks; the warning is for one who never does.
      void (keepOpen ? live.detach(false) : live.save(false).catch(onWarning));
    };
    if (goneWhileOpening) {
      onGone();
      return recording;
    }
    const source = page.source({ ...capture, opening: page.startsBlank ? 'quick' : 'fresh' });
    recording.#stopListening = page.onGone(onGone);
    [recording.#undecorate] = await Promise.all([page.decorate?.(onWarning), live.attach(source)]);
    return recording;
  }

  /** Where frames come from now: from the window only for as long as that can serve. */
  get capture(): CaptureKind {
    return this.live.capture;
  }

  /** The time until `resume` is cut out of the video, with everything that the page shows in it. */
  pause(): void {
    this.#running('pause').pause();
  }

  resume(): void {
    const live = this.#running('resume');
    if (this.#capturing) live.resume(this.#sourceAfterPause);
  }

  addChapter(title: string): void {
    const start = this.#running('add a chapter').timeOfNote;
    this.live.addChapter(title, start);
    this.chapters.push({ text: title, start, end: start });
  }

  addCaption(text: string, options: { duration?: number } = {}): void {
    this.#running('add a caption').addCaption(text, undefined, checkObject(options, "addCaption's options").duration);
  }

  /** Takes the page's last paint and finishes the video. Calling it again gives the same result. */
  async stop(): Promise<VideoResult> {
    const result = await this.#end((live) => live.save());
    if (!result) throw new FramereelError('WRITER_CLOSED', 'Cannot stop: the recording was discarded');
    return result;
  }

  /** Stops and leaves no file. A video that `stop` has finished stays. */
  async discard(): Promise<void> {
    const stopped = this.#ended;
    // `stop`, or the warning when the page went away, has reported a failure already.
    const [outcome] = await Promise.allSettled([this.#end((live) => live.discard())]);
    const savedWhenGone = !stopped && outcome.status === 'fulfilled' && outcome.value?.path;
    if (!savedWhenGone) return;
    await remove(savedWhenGone);
    if (this.#webvtt) await remove(withExtension(savedWhenGone, '.vtt'));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#ended) await this.stop();
  }

  /** @internal Whether `stop` or `discard` has been called. */
  get ended(): boolean {
    return this.#ended;
  }

  /** @internal The page is about to close. The video stays open for its chapters and captions. */
  endCapture(lastPaint: boolean): Promise<void> {
    this.#capturing = false;
    return this.live.detach(lastPaint);
  }

  #running(action: string): LiveRecording {
    if (this.#ended) throw new FramereelError('WRITER_CLOSED', `Cannot ${action}: the recording has ended`);
    return this.live;
  }

  async #end<T>(finish: (live: LiveRecording) => Promise<T>): Promise<T> {
    const undecorate = this.#ended ? undefined : this.#undecorate;
    this.#ended = true;
    this.#stopListening?.();
    try {
      return await finish(this.live);
    } finally {
      await undecorate?.();
    }
  }

  #warn(warning: FramereelError): void {
    this.warnings.push(warning);
    this.emit('warning', warning);
  }
}

async function remove(path: string): Promise<void> {
  await removeFile(path).catch((error: unknown) => {
    throw coded(error, 'OUTPUT_FAILED', `Cannot remove ${quote(path)}`);
  });
}
