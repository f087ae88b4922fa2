/// <reference lib="esnext.disposable" preserve="true" />
import { EventEmitter } from 'node:events';
import { checkObject, FramereelError, type WarningHandler } from '../errors';
import { unknownKeys } from '../io/unknown-keys';
import { inNextTurn } from '../time';
import type { OpenOutput } from './open-output';

type Output<Result> = OpenOutput & { close(endTimestamp?: number): Promise<Result> };

/** What the writers share: calls that keep their order, chapters and captions, and the ways to end. */
export abstract class BaseWriter<Result> extends EventEmitter<{ warning: [warning: FramereelError] }> {
  #video!: Output<Result>;
  #state: 'open' | 'closed' | 'aborted' = 'open';
  #result: Promise<Result> | undefined;
  /** The last of the calls that wait for room in the queue. They keep their order. */
  #backlog: Promise<void> | undefined;
  #warnings: FramereelError[] = [];
  readonly #noticed = new Set<string>();

  /** @internal */
  protected async start<T extends Output<Result>>(open: (onWarning: WarningHandler) => Promise<T>): Promise<T> {
    return (this.#video = await open((warning) => this.#warn(warning)));
  }

  /** @internal */
  protected async enqueue(action: string, options: object, write: () => void): Promise<void> {
    this.#checkOpen(action);
    checkObject(options, `${action}'s options`);
    await this.#inOrder(true, write);
  }

  /** @internal */
  protected noteUnknownKeys(options: unknown, known: string[], what: string): void {
    for (const notice of unknownKeys(options, known, what)) {
      if (!this.#noticed.has(notice)) this.#warn(new FramereelError('OPTION_NOTICE', notice));
      this.#noticed.add(notice);
    }
  }

  addChapter(title: string, options: { timestamp?: number } = {}): void {
    this.#checkOpen('add a chapter');
    this.noteUnknownKeys(options, ['timestamp'], "addChapter's options");
    this.#video.addChapter(title, checkObject(options, "addChapter's options").timestamp);
  }

  addCaption(text: string, options: { timestamp?: number; duration?: number } = {}): void {
    this.#checkOpen('add a caption');
    this.noteUnknownKeys(options, ['timestamp', 'duration'], "addCaption's options");
    const { timestamp, duration } = checkObject(options, "addCaption's options");
    this.#video.addCaption(text, timestamp, duration);
  }

  /** Finishes the file. Once that is done, calling it again gives the same result. */
  async close(options: { endTimestamp?: number } = {}): Promise<Result> {
    if (this.#result) return this.#result;
    this.#checkOpen('close');
    const { endTimestamp } = checkObject(options, "close's options");
    this.noteUnknownKeys(options, ['endTimestamp'], "close's options");
    this.#state = 'closed';
    let closing: Promise<Result> | undefined;
    try {
      await this.#inOrder(false, () => {
        this.#video.checkEnd(endTimestamp);
        closing = this.#video.close(endTimestamp);
      });
      return await (closing as Promise<Result>);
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
    inNextTurn(() => this.#emitWarnings());
  }

  #emitWarnings(): void {
    for (const warning of this.#warnings.splice(0)) this.emit('warning', warning);
  }
}
