import { availableParallelism } from 'node:os';
import type { Writable } from 'node:stream';
import { expected, FramereelError, type WarningHandler } from '../errors';
import { isRichFormat } from '../options/formats';
import { makePlan } from '../options/plan';
import type { Size } from '../options/types';
import { addon, fromNative, type Cue, type WriterSpec } from './addon';
import { cueText, withoutOverlaps, writeWebVtt } from './captions';
import { isWritable, prepareDestination } from './destination';
import { readFrame } from './frames';
import { countWriterThreads, WriterThread } from './writer-thread';
import { localPath } from './paths';
import { spoolPathOf, writeSpoolNote } from './spool';
import { checkTimestamp, SlotClock, type Placement } from './slot-clock';
import { checkWriterOptions, type VideoResult, type WriterOptions } from './writer-options';

const HOUR = 3_600_000;
const DEFAULT_CAPTION_LENGTH = 2000;
/** A first chapter this close to the start is meant to start the video. */
const FIRST_CHAPTER_SNAP = 100;
/** A frame that shows this many milliseconds after its timestamp is visibly late. */
const VISIBLE_DELAY = 100;
const MAX_THREADS = 8;

export type Target = string | URL | Writable;

export interface RecordingMode {
  /** Timestamps count from 0, writing never waits, and frames are dropped under overload. */
  live?: boolean;
  /** Store frames as they come, and encode them only on `close`. */
  spool?: boolean;
  /** A spool to encode first. */
  replayPath?: string;
  onWarning: WarningHandler;
  onFailure?: (error: FramereelError) => void;
}

/** A chapter or caption. The origin may not be known yet, so its timestamp becomes a time only at the end. */
interface Note {
  text: string;
  start: () => number;
  duration: number;
}

const abortError = (cause?: unknown) => new FramereelError('ABORTED', 'The recording was aborted', { cause });

/** What VideoWriter and the live recorders share: one video, from its options to its result. */
export class OpenVideo {
  private readonly thread: WriterThread;
  private readonly clock: SlotClock;
  private readonly chapters: Note[] = [];
  private readonly captions: Note[] = [];
  private readonly notified = new Set<string>();
  private framesWritten = 0;
  private readonly onAbort = () => this.thread.cancel(abortError(this.options.signal?.reason));

  private constructor(
    private readonly spec: WriterSpec,
    private readonly target: string | Writable,
    private readonly options: WriterOptions,
    private readonly mode: RecordingMode,
  ) {
    this.clock = mode.live
      ? new SlotClock(spec.rate, Infinity, 0)
      : new SlotClock(spec.rate, options.maxGap ?? HOUR, undefined, spec.imageRate);
    this.thread = new WriterThread(spec, typeof target === 'string' ? undefined : target, {
      damaged: (reason, slot) => {
        const time = Math.round(this.clock.timeOfSlot(slot));
        mode.onWarning(
          new FramereelError('DAMAGED_FRAME', `The frame at ${time} ms is damaged and was left out: ${reason}`),
        );
      },
      ended: (failure) => {
        options.signal?.removeEventListener('abort', this.onAbort);
        if (failure) mode.onFailure?.(failure);
      },
    });
    options.signal?.addEventListener('abort', this.onAbort);
    if (options.signal?.aborted) this.onAbort();
  }

  static async open(given: Target, options: WriterOptions, mode: RecordingMode): Promise<OpenVideo> {
    checkWriterOptions(options);
    if (options.signal?.aborted) throw abortError(options.signal.reason);
    const target = isWritable(given) ? given : localPath(given, 'the target, or a Writable');
    const path = typeof target === 'string' ? target : undefined;
    const { size, fit } = options;
    const live = mode.live ?? false;
    // Writers share the cores. A live one needs less than one, and threads would hold its frames back.
    const threads = live
      ? 1
      : Math.max(1, Math.floor(Math.min(MAX_THREADS, availableParallelism()) / (countWriterThreads() + 1)));
    const plan = makePlan(options.encoding ?? {}, addon(), { path, live, threads });
    const destination = await prepareDestination(plan, path);
    const spool = mode.spool &&
      destination.target && {
        spoolPath: spoolPathOf(destination.target),
        spoolNote: writeSpoolNote(destination.target, plan.rate, size, fit),
      };
    const rehearse = plan.given.length > 0;
    const spec = {
      ...plan,
      ...destination,
      ...spool,
      size,
      fit,
      live,
      rehearse,
      streamed: !path,
      replayPath: mode.replayPath,
    };

    const video = new OpenVideo(spec, target, options, mode);
    await video.thread.opened();
    const [asked, used] = [plan.encoder.pixelFormat, video.thread.pixelFormat];
    if (asked && used && asked !== used)
      plan.notices.push(`${plan.encoder.name} cannot take pix_fmt=${asked}, so it is ${used}`);
    for (const notice of plan.notices) video.notify(notice);
    return video;
  }

  get frameRate(): number {
    return this.spec.rate.num / this.spec.rate.den;
  }

  /** Whether the next write must wait for `room` first. */
  get full(): boolean {
    return this.thread.full;
  }

  room(): Promise<void> {
    return this.thread.room();
  }

  write(frame: unknown, timestamp?: number): void {
    if (this.thread.failure) throw this.thread.failure;
    checkTimestamp(timestamp);
    const { bytes, raw } = readFrame(frame);
    const placement = this.clock.place(timestamp);
    try {
      this.thread.full = !this.thread.writer.write(bytes, placement.slot, raw);
    } catch (error) {
      throw fromNative(error);
    }
    this.clock.commit(placement);
    this.framesWritten++;
    this.noteIgnoredTiming(placement);
  }

  /** Lets the video grow up to this timestamp with the picture that is up. */
  advance(timestamp: number): void {
    this.thread.writer.advance(this.clock.slotAt(this.clock.timeOf(timestamp)));
  }

  /** Sets `size` after opening, before the first frame. */
  fitTo(size: Size): void {
    this.thread.writer.fitTo(size);
  }

  addChapter(title: string, timestamp?: number): void {
    this.addNote(this.chapters, cueText(title, "a chapter's title"), timestamp, 0);
  }

  addCaption(text: string, timestamp?: number, duration = DEFAULT_CAPTION_LENGTH): void {
    if (!(Number.isFinite(duration) && duration >= 0))
      throw expected("milliseconds for a caption's duration", duration);
    this.addNote(this.captions, cueText(text, 'a caption'), timestamp, duration);
  }

  /** Throws at once for a bad timestamp, and the recording goes on. */
  checkEnd(endTimestamp?: number): void {
    checkTimestamp(endTimestamp, 'endTimestamp');
    this.clock.end(endTimestamp);
  }

  /** The native side is told before this returns, so it works while the process exits. */
  async close(endTimestamp?: number): Promise<VideoResult> {
    const looped = this.framesWritten === 1 ? (this.spec.loopSeconds ?? 0) : 0;
    const endSlot = Math.max(this.clock.end(endTimestamp), this.clock.slotAt(looped * 1000));
    const length = Math.min(
      this.clock.timeOfSlot(endSlot) - this.spec.skipSeconds * 1000,
      (this.spec.maxSeconds ?? Infinity) * 1000,
    );
    const captions = withoutOverlaps(this.cuesOf(this.captions), length);
    const chapters = this.cuesOf(this.chapters).sort((a, b) => a.start - b.start);
    if (chapters[0] && chapters[0].start < FIRST_CHAPTER_SNAP && this.mode.live) chapters[0].start = 0;
    this.thread.writer.finish(endSlot, chapters, captions);

    const result = await this.thread.finished();
    const path = typeof this.target === 'string' ? this.target : undefined;
    if (path && this.options.webvtt) await writeWebVtt(path, captions);
    return { path, ...result };
  }

  async abort(): Promise<void> {
    this.thread.cancel(abortError());
    await this.thread.stopped();
  }

  /** What `loop` and `framerate` cannot do shows only once the frames come. */
  private noteIgnoredTiming({ slot, time, timed }: Placement): void {
    const { loopSeconds, imageRate, rateIsDefault } = this.spec;
    if (loopSeconds !== undefined && this.framesWritten === 2)
      this.notify('The option loop holds a single picture only: write the frames again to repeat them');
    if (timed && imageRate && rateIsDefault && this.clock.timeOfSlot(slot) - time > VISIBLE_DELAY)
      this.notify('The option framerate delays frames whose timestamps fall between its steps: write r in its place');
  }

  private addNote(notes: Note[], text: string, timestamp: number | undefined, duration: number): void {
    checkTimestamp(timestamp);
    const held = this.spec.finishingPath !== undefined && isRichFormat(this.spec.output.format);
    if (!held && notes.length === 0 && !(notes === this.captions && this.options.webvtt)) {
      this.notify(
        `${notes === this.captions ? 'Captions' : 'Chapters'} are kept only in MP4, MOV, Matroska and WebM files`,
      );
    }
    const { now } = this.clock;
    notes.push({ text, start: () => (timestamp === undefined ? now : this.clock.timeOf(timestamp)), duration });
  }

  private cuesOf(notes: Note[]): Cue[] {
    return notes.map(({ text, start, duration }) => {
      const time = Math.round(start() - this.spec.skipSeconds * 1000);
      return { text, start: time, end: time + duration };
    });
  }

  private notify(message: string): void {
    if (this.notified.has(message)) return;
    this.notified.add(message);
    this.mode.onWarning(new FramereelError('OPTION_NOTICE', message));
  }
}
