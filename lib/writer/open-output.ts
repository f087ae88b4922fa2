import type { Writable } from 'node:stream';
import { expected, FramereelError, type WarningHandler } from '../errors';
import { isRichFormat } from '../options/format/formats';
import { addon, fromNative, type NativeWriter, type StoredNote, type WriterSpec } from '../addon/addon';
import { cueText, withoutOverlaps } from '../io/captions';
import { writeWebVtt } from '../jobs/webvtt';
import { abortError } from '../abort';
import { checkTimestamp } from './slot-clock';
import type { VideoResult, WriterOptions } from './writer-options';
import { WriterThread } from './writer-thread';

const DEFAULT_CAPTION_LENGTH = 2000;
/** A first chapter this close to the start is meant to start the video. */
const FIRST_CHAPTER_SNAP = 100;

export interface OutputMode {
  /** Timestamps count from 0, writing never waits, and frames are dropped under overload. */
  live?: boolean;
  onWarning: WarningHandler;
  onFailure?: (error: FramereelError) => void;
}

/** A chapter or caption. The origin may not be known yet, so its timestamp becomes a time only when asked. */
interface Note {
  chapter: boolean;
  text: string;
  timed: boolean;
  start: () => number;
  duration: number;
}

/** A file or stream that is being written on a thread of its own, with its chapters and captions. */
export abstract class OpenOutput {
  protected abstract readonly clock: { now: number; hasOrigin: boolean; timeOf(timestamp: number): number };
  protected readonly thread: WriterThread;
  private readonly notes: Note[] = [];
  private storedNotes = 0;
  private readonly notified = new Set<string>();
  private readonly onAbort = () => this.thread.cancel(abortError(this.options.signal?.reason));

  protected constructor(
    protected readonly spec: WriterSpec,
    private readonly target: string | Writable,
    private readonly options: Pick<WriterOptions, 'signal' | 'webvtt'>,
    private readonly mode: OutputMode,
    cleanUp?: () => void,
  ) {
    const damaged = (reason: string, slot: number) => {
      const time = Math.round((slot * 1000 * spec.rate.den) / spec.rate.num);
      mode.onWarning(
        new FramereelError('DAMAGED_FRAME', `The frame at ${time} ms is damaged and was left out: ${reason}`),
      );
    };
    const ended = (failure: FramereelError | undefined) => {
      // A stream may still be waiting for its reader.
      if (failure ?? typeof target === 'string') options.signal?.removeEventListener('abort', this.onAbort);
      if (failure) mode.onFailure?.(failure);
    };
    this.thread = new WriterThread(spec, typeof target === 'string' ? undefined : target, { damaged, ended }, cleanUp);
    options.signal?.addEventListener('abort', this.onAbort);
    if (options.signal?.aborted) this.onAbort();
  }

  /** Whether the next write must wait for `room` first. */
  get full(): boolean {
    return this.thread.full;
  }

  /** It has failed or was aborted, and takes nothing more. */
  get failed(): boolean {
    return this.thread.failure !== undefined;
  }

  room(): Promise<void> {
    return this.thread.room();
  }

  addChapter(title: string, timestamp?: number): void {
    this.addNote(true, cueText(title, "a chapter's title"), timestamp, 0);
  }

  addCaption(text: string, timestamp?: number, duration = DEFAULT_CAPTION_LENGTH): void {
    if (!(Number.isFinite(duration) && duration >= 0))
      throw expected("milliseconds for a caption's duration", duration);
    this.addNote(false, cueText(text, 'a caption'), timestamp, duration);
  }

  /** Throws at once for a bad timestamp, and the recording goes on. */
  abstract checkEnd(endTimestamp?: number): void;

  async abort(): Promise<void> {
    this.thread.cancel(abortError());
    await this.thread.stopped();
  }

  protected checkRunning(): void {
    if (this.thread.failure) throw this.thread.failure;
  }

  /** `write` returns whether there is room for more. */
  protected send(write: (writer: NativeWriter) => boolean): void {
    try {
      this.thread.full = !write(this.thread.writer) || this.thread.full;
    } catch (error) {
      throw fromNative(error);
    }
  }

  /** Hands the partial file the notes whose time is known, so that a kill does not lose them. */
  protected storeNotes(): void {
    for (let note; (note = this.notes[this.storedNotes]); this.storedNotes++) {
      // A timestamp has no place in the video until the first frame sets the origin.
      if (note.timed && !this.clock.hasOrigin) return;
      this.thread.writer.note(this.placed(note));
    }
  }

  /** The native side is told before this returns. `length` is in milliseconds, and `end` in the addon's own unit. */
  protected async finish(end: number, length: number): Promise<VideoResult> {
    const cues = this.notes.map((note) => this.placed(note));
    const captions = withoutOverlaps(
      cues.filter(({ chapter }) => !chapter),
      length,
    );
    const chapters = cues.filter(({ chapter }) => chapter).sort((a, b) => a.start - b.start);
    if (chapters[0] && chapters[0].start < FIRST_CHAPTER_SNAP && this.mode.live) chapters[0].start = 0;
    this.thread.writer.finish(end, chapters, captions);

    const result = await this.thread
      .finished()
      .finally(() => this.options.signal?.removeEventListener('abort', this.onAbort));
    const path = typeof this.target === 'string' ? this.target : undefined;
    if (path && this.options.webvtt) await writeWebVtt(path, captions);
    return { path, ...result };
  }

  protected notify(message: string): void {
    if (this.notified.has(message)) return;
    this.notified.add(message);
    this.mode.onWarning(new FramereelError('OPTION_NOTICE', message));
  }

  private addNote(chapter: boolean, text: string, timestamp: number | undefined, duration: number): void {
    checkTimestamp(timestamp);
    const held = this.spec.finishingPath !== undefined && isRichFormat(addon(), this.spec.output.format);
    const goesToWebVtt = !chapter && this.options.webvtt;
    if (!held && !goesToWebVtt)
      this.notify(`${chapter ? 'Chapters' : 'Captions'} are kept only in MP4, MOV, Matroska and WebM files`);
    const { now } = this.clock;
    const start = () => (timestamp === undefined ? now : this.clock.timeOf(timestamp));
    this.notes.push({ chapter, text, timed: timestamp !== undefined, start, duration });
    this.storeNotes();
  }

  private placed({ chapter, text, start, duration }: Note): StoredNote {
    const time = Math.round(start() - this.spec.skipSeconds * 1000);
    return { chapter, text, start: time, end: time + duration };
  }
}
