/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { throwIfAborted } from '../abort';
import type { Cue } from '../addon/addon';
import { checkObject, coded, FramereelError, quote, type WarningHandler } from '../errors';
import { removeFile, withExtension } from '../io/paths';
import type { Size } from '../options/types';
import type { Target } from '../writer/open-video';
import type { VideoResult } from '../writer/writer-options';
import { Deadline } from './deadline';
import { deviceSize } from './device-scale';
import type { FrameSource } from './frame-source';
import { LiveRecording, type CaptureKind } from './live-recording';
import { noticesOn, readCapture, type Capture, type RecordOptions } from './record-options';
import { startDeadline, stopDeadline } from './source-slot';
import type { Viewport } from './viewport-gate';

export interface RecordedPage {
  /** The video starts when the page first shows something. */
  startsBlank: boolean;
  /** The viewport, if it keeps its size whatever the window's is. */
  emulatedViewport?: () => Viewport | undefined;
  source(capture: Capture): FrameSource;
  /** Calls back when the page closes or crashes. Returns a function that stops listening. */
  onGone(listener: () => void): () => void;
  /** Prepares the page. Returns the function that undoes it. Neither goes past its deadline. */
  decorate?(warn: WarningHandler, deadline: Deadline): Promise<(deadline: Deadline) => Promise<void>>;
}

export interface Start {
  deadline: Deadline;
  /** Of the keys in the options that do nothing. */
  notices?: string[];
  /** It is a test runner's. A page that goes away leaves the video unfinished, since the runner has yet to decide on it. */
  ofTest?: boolean;
  /** The page is known to be empty, so nobody needs to wait for its picture. */
  hurried?: boolean;
}

/** Begins the start of a recording that a program has asked for. `ownKeys` are the options that the tool adds. */
export function beginStart(options: RecordOptions, ownKeys?: string[]): Start {
  return { deadline: startDeadline(checkObject(options, 'options').signal), notices: noticesOn(options, ownKeys) };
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
  #undecorate: ((deadline: Deadline) => Promise<void>) | undefined;
  #capturing = true;
  #ended = false;

  private constructor() {
    super();
  }

  /** @internal */
  static async start(
    page: RecordedPage,
    target: Target,
    options: RecordOptions,
    { deadline, notices = [], ofTest = false, hurried }: Start,
  ): Promise<PageRecording> {
    const asked = readCapture(options);
    const recording = new PageRecording();
    const onWarning = (warning: FramereelError) => recording.#warn(warning);
    for (const notice of notices) onWarning(new FramereelError('OPTION_NOTICE', notice));
    let goneWhileOpening = false;
    const stopWatching = page.onGone(() => (goneWhileOpening = true));
    const atDeviceSize = (first: Size) => deviceSize(first, page.emulatedViewport?.());
    const opening = LiveRecording.open(target, options, {
      spool: options.lazy,
      skipBlank: page.startsBlank,
      pageAudio: asked.pageAudio,
      sizeFor: asked.scale === 'device' && !options.size ? atDeviceSize : undefined,
      onWarning,
      onFailure: recording.#onCutOff,
    });
    const live = (recording.live = await deadline.excluding(opening).finally(stopWatching));
    const capture = { ...asked, motion: asked.motion ?? (ofTest ? live.motionOfTest : 'smooth') };
    recording.#webvtt = Boolean(options.webvtt);
    recording.#sourceAfterPause = () => page.source({ ...capture, opening: 'certain' });
    const onGone = () => {
      recording.#capturing = false;
      recording.#onCutOff();
      // `stop` gives the outcome to a caller who asks; the warning is for one who never does.
      void (ofTest ? live.detach(false) : live.save(false).catch(onWarning));
    };
    if (goneWhileOpening) {
      onGone();
      return recording;
    }
    const source = page.source({ ...capture, opening: page.startsBlank ? 'quick' : 'fresh' });
    recording.#stopListening = page.onGone(onGone);
    const [decorated, attached] = await Promise.allSettled([
      page.decorate?.(onWarning, deadline),
      live.attach(source, { deadline, hurried }),
    ]);
    if (decorated.status === 'fulfilled') recording.#undecorate = decorated.value;
    const failed = [decorated, attached].find((outcome) => outcome.status === 'rejected');
    if (!failed && !options.signal?.aborted) return recording;
    // Nothing is waited for that the browser has to answer.
    await recording.#end((atOnce) => live.discard(atOnce), new Deadline(0));
    throwIfAborted(options.signal);
    throw failed?.reason;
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
    const result = await this.#end((deadline) => this.live.save(true, deadline));
    if (!result) throw new FramereelError('WRITER_CLOSED', 'Cannot stop: the recording was discarded');
    return result;
  }

  /** Stops and leaves no file. A video that `stop` has finished stays. */
  async discard(): Promise<void> {
    const stopped = this.#ended;
    // `stop`, or the warning when the page went away, has reported a failure already.
    const [outcome] = await Promise.allSettled([this.#end((deadline) => this.live.discard(deadline))]);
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

  async #end<T>(finish: (deadline: Deadline) => Promise<T>, deadline = stopDeadline()): Promise<T> {
    const undecorate = this.#ended ? undefined : this.#undecorate;
    this.#ended = true;
    this.#stopListening?.();
    try {
      return await finish(deadline);
    } finally {
      await undecorate?.(deadline);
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
