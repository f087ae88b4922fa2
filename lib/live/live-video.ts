import { FramereelError, withDefaultInstead, type ErrorCode, type WarningHandler } from '../errors';
import type { Size } from '../options/types';
import { OpenVideo, type Target } from '../writer/open-video';
import { recover } from '../writer/recover';
import type { VideoResult, WriterOptions } from '../writer/writer-options';

const OPTION_ERRORS: ErrorCode[] = ['INVALID_OPTION', 'UNKNOWN_OPTION', 'NOT_IN_BUILD', 'ENCODE_FAILED'];

export interface LiveVideoOptions {
  /** Encode only if the recording is saved. */
  spool?: boolean;
  /** Options to record with, after a warning, when the given ones do not work. */
  fallback?: WriterOptions;
  /** Decides the video's size from its first frame's, or leaves it to the writer. */
  sizeFor?: (first: Size) => Size | undefined;
}

export interface LiveVideoEvents {
  onWarning: WarningHandler;
  /** Another writer has taken over, and has no picture yet. */
  onReopened(): void;
  /** The reason comes out of `close`. */
  onFailed(): void;
}

type Options =
  | { state: 'asked'; fallback: WriterOptions }
  /** `reopening` is there when the fallback took over from a writer that was open. */
  | { state: 'final'; reopening?: Promise<void> };

/** A live recording's writer, which is replaced once if its options turn out not to work. */
export class LiveVideo {
  private current: OpenVideo | undefined;
  private options: Options;
  private hadPicture = false;
  private size: Size | undefined;

  constructor(
    private readonly target: Target,
    private readonly settings: LiveVideoOptions,
    private readonly events: LiveVideoEvents,
  ) {
    this.options = settings.fallback ? { state: 'asked', fallback: settings.fallback } : { state: 'final' };
  }

  async open(options: WriterOptions): Promise<void> {
    await this.openWith(options).catch(async (error: FramereelError) => {
      const fallback = this.takeFallback(error);
      if (!fallback) throw error;
      await this.openWith(fallback);
    });
  }

  get writer(): OpenVideo {
    if (!this.current) throw new FramereelError('INTERNAL', 'The recording is not open');
    return this.current;
  }

  /** Call before each picture. */
  expectSize(size: Size): void {
    if (this.hadPicture) return;
    this.hadPicture = true;
    this.size = this.settings.sizeFor?.(size);
    if (this.size) this.writer.fitTo(this.size);
  }

  /** `finish` closes the writer that is in use when it is called. */
  async close(finish: () => Promise<VideoResult>): Promise<VideoResult> {
    await this.reopening();
    const closed = this.current;
    return finish().catch(async (error: FramereelError) => {
      if (error.partialPath && this.settings.spool && this.takeFallback(error)) return recover(error.partialPath);
      await this.reopening();
      if (this.current === closed) throw error;
      return finish();
    });
  }

  async abort(): Promise<void> {
    await this.reopening();
    await this.writer.abort();
  }

  private reopening(): Promise<void> | undefined {
    return this.options.state === 'final' ? this.options.reopening : undefined;
  }

  private async openWith(options: WriterOptions): Promise<void> {
    this.current = await OpenVideo.open(this.target, options, {
      live: true,
      spool: this.settings.spool,
      onWarning: this.events.onWarning,
      onFailure: (error) => this.onFailure(error),
    });
    if (this.size) this.current.fitTo(this.size);
  }

  private takeFallback(error: FramereelError): WriterOptions | undefined {
    if (this.options.state === 'final' || !OPTION_ERRORS.includes(error.code)) return undefined;
    const { fallback } = this.options;
    this.options = { state: 'final' };
    this.events.onWarning(new FramereelError(error.code, withDefaultInstead(error.cause ?? error, 'encoding')));
    return fallback;
  }

  // Some options fail only at the real size, as a crop does.
  private onFailure(error: FramereelError): void {
    // A failure to open comes out of `open`.
    if (!this.current) return;
    const fallback = error.partialPath ? undefined : this.takeFallback(error);
    if (!fallback) return this.events.onFailed();
    const reopening = this.openWith(fallback).then(() => this.events.onReopened(), this.events.onWarning);
    this.options = { state: 'final', reopening };
  }
}
