/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { checkObject, FramereelError } from '../errors';
import type { Frame } from './frames';
import { OpenVideo, type Target } from './open-video';
import type { VideoResult, WriterOptions } from './writer-options';

/** Encodes frames into a video file or a stream, on a thread of its own. */
export class VideoWriter extends EventEmitter<{ warning: [warning: FramereelError] }> {
  #video!: OpenVideo;
  #state: 'open' | 'closed' | 'aborted' = 'open';
  #result: Promise<VideoResult> | undefined;
  /** The last of the calls that wait for room in the queue. They keep their order. */
  #backlog: Promise<void> | undefined;
  #warnings: FramereelError[] = [];

  private constructor() {
    super();
  }

  static async open(target: Target, options: WriterOptions = {}): Promise<VideoWriter> {
    const writer = new VideoWriter();
    writer.#video = await OpenVideo.open(target, options, { onWarning: (warning) => writer.#warn(warning) });
    return writer;
  }

  /** Resolves when the queue has taken the frame, and its buffer may be reused. With no timestamp: the next slot. */
  async write(frame: Frame, options: { timestamp?: number } = {}): Promise<void> {
    this.#checkOpen('write');
    const { timestamp } = checkObject(options, "write's options");
    await this.#inOrder(true, () => this.#video.write(frame, timestamp));
  }

  addChapter(title: string, options: { timestamp?: number } = {}): void {
    this.#checkOpen('add a chapter');
    this.#video.addChapter(title, checkObject(options, "addChapter's options").timestamp);
  }

  addCaption(text: string, options: { timestamp?: number; duration?: number } = {}): void {
    this.#checkOpen('add a caption');
    const { timestamp, duration } = checkObject(options, "addCaption's options");
    this.#video.addCaption(text, timestamp, duration);
  }

  /** Finishes the video. Once that is done, calling it again gives the same result. */
  async close(options: { endTimestamp?: number } = {}): Promise<VideoResult> {
    if (this.#result) return this.#result;
    this.#checkOpen('close');
    const { endTimestamp } = checkObject(options, "close's options");
    this.#state = 'closed';
    let closing: Promise<VideoResult> | undefined;
    try {
      await this.#inOrder(false, () => {
        this.#video.checkEnd(endTimestamp);
        closing = this.#video.close(endTimestamp);
      });
      return await (closing as Promise<VideoResult>);
    } finally {
      // A bad timestamp must not cost the recording.
      if (!closing && this.#state === 'closed') this.#state = 'open';
      this.#result = closing;
      this.#emitWarnings();
    }
  }

  /** Stops at once and leaves no file. A video that was already finished stays. */
  async abort(): Promise<void> {
    if (this.#result) return;
    this.#state = 'aborted';
    await this.#video.abort();
  }

  /** Closes, so that leaving a block, even by an error, keeps what was recorded. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#state !== 'open') return;
    await this.close().catch((error: FramereelError) => {
      if (error.code !== 'NO_FRAMES' && error.code !== 'ABORTED') throw error;
    });
  }

  #checkOpen(action: string): void {
    if (this.#state === 'open') return;
    const state = this.#state === 'closed' && !this.#result ? 'closing' : this.#state;
    throw new FramereelError('WRITER_CLOSED', `Cannot ${action}: the writer is already ${state}`);
  }

  #inOrder(needsRoom: boolean, action: () => void): Promise<void> | void {
    if (!this.#backlog && !(needsRoom && this.#video.full)) return action();
    const done = (this.#backlog ?? Promise.resolve()).then(async () => {
      if (needsRoom) await this.#video.room();
      action();
    });
    const forget = () => {
      if (this.#backlog === backlog) this.#backlog = undefined;
    };
    // A failure goes to this call's own caller, through `done`.
    const backlog: Promise<void> = (this.#backlog = done.then(forget, forget));
    return done;
  }

  // Warnings from `open` must wait until the caller has the writer and could listen.
  #warn(warning: FramereelError): void {
    this.#warnings.push(warning);
    setImmediate(() => this.#emitWarnings());
  }

  #emitWarnings(): void {
    for (const warning of this.#warnings.splice(0)) this.emit('warning', warning);
  }
}
