import type { Writable } from 'node:stream';
import { FramereelError } from '../errors';
import { isRichFormat } from '../options/format/formats';
import { makePlan } from '../options/plan/plan';
import type { Size } from '../options/types';
import { addon, type AudioSpec, type MarkKind, type Place, type WriterSpec } from '../addon/addon';
import type { Inlet } from '../addon/display';
import { HeldAudio, readAudio, readSamples } from './audio';
import { readTarget, type Target } from '../io/destination';
import { stageRecording } from '../io/staging';
import { readFrame } from './frames';
import { throwIfAborted } from '../abort';
import { threadsFor } from '../jobs/turns';
import { OpenOutput, type OutputMode } from './open-output';
import { checkTimestamp, SlotClock, type Placement } from './slot-clock';
import { FilterFiles } from '../io/filter-files';
import { sourcesFor } from '../jobs/probe';
import { spoolPathOf, writeSpoolNote } from './spool';
import { checkWriterOptions, type VideoResult, type WriterOptions } from './writer-options';
import { countWriterThreads } from './writer-thread';

export type { Target };

const HOUR = 3_600_000;
/** A frame that shows this many milliseconds after its timestamp is visibly late. */
const VISIBLE_DELAY = 100;
/** A stream's reader cannot wait for ever for samples that may never come. */
const MAX_STREAMED_LAG = 10_000;

export interface RecordingMode extends OutputMode {
  /** Store frames as they come, and encode them only on `close`. */
  spool?: boolean;
  /** A spool to encode first. */
  replayPath?: string;
}

/** What VideoWriter and the live recorders share: one video made of pictures, from its options to its result. */
export class OpenVideo extends OpenOutput {
  protected readonly clock: SlotClock;
  private framesWritten = 0;
  private readonly heldAudio = new HeldAudio<{ kind: 'float' | 'int16'; timestamp?: number }>();
  private audioReached = 0;

  private constructor(
    spec: WriterSpec,
    target: string | Writable,
    private readonly writerOptions: WriterOptions,
    mode: RecordingMode,
    release: () => void,
  ) {
    super(spec, target, writerOptions, mode, release);
    this.clock = mode.live
      ? new SlotClock(spec.rate, Infinity, 0)
      : new SlotClock(spec.rate, writerOptions.maxGap ?? HOUR, undefined, spec.imageRate);
  }

  static async open(given: Target, options: WriterOptions, mode: RecordingMode): Promise<OpenVideo> {
    checkWriterOptions(options);
    throwIfAborted(options.signal);
    const target = readTarget(given);
    const path = typeof target === 'string' ? target : undefined;
    const { size, fit } = options;
    const audio = readAudio(options.audio);
    const live = mode.live ?? false;
    // A live writer needs less than one core, and threads would hold its frames back.
    const threads = live ? 1 : threadsFor(countWriterThreads() + 1);
    const filterFiles = new FilterFiles(options.files);
    const sources = sourcesFor({ signal: options.signal, limits: { gap: options.maxGap } }, false);
    const release = () => {
      sources.release();
      filterFiles.release();
    };
    try {
      const plan = makePlan(options.encoding ?? {}, filterFiles.libav, { path, live, threads, audio: audio?.kind });
      let audioSpec: AudioSpec | undefined;
      if (audio?.kind === 'samples')
        audioSpec = plan.audio && { ...plan.audio, ...audio, maxLag: path ? undefined : MAX_STREAMED_LAG };
      if (audio?.kind === 'source') {
        plan.notices.push(...audio.notices);
        const [source] = await sources.open([audio]);
        audioSpec = plan.audio && { ...plan.audio, ...audio, source, loopUntil: audio.loop ? Infinity : 0 };
      }
      const destination = await stageRecording(plan, path);
      // A spool holds no audio, and a kill must not lose it.
      const spool = mode.spool &&
        !audioSpec &&
        destination.target && {
          spoolPath: spoolPathOf(destination.target),
          spoolNote: writeSpoolNote(destination.target, plan.rate, size, fit),
        };
      // The default options, in the common formats, are known to work.
      const rehearse = plan.given.length > 0 || audioSpec !== undefined || !isRichFormat(addon(), plan.output.format);
      const how = { size, fit, live, rehearse, streamed: !path, replayPath: mode.replayPath };
      const video = new OpenVideo(
        { ...plan, ...destination, ...spool, ...how, audio: audioSpec },
        target,
        options,
        mode,
        release,
      );
      await video.thread.opened();
      const [asked, used] = [plan.encoder.pixelFormat, video.thread.pixelFormat];
      if (asked && used && asked !== used)
        plan.notices.push(`${plan.encoder.name} cannot take pix_fmt=${asked}, so it is ${used}`);
      for (const notice of plan.notices) video.notify(notice);
      return video;
    } catch (error) {
      release();
      throw error;
    }
  }

  get frameRate(): number {
    return this.spec.rate.num / this.spec.rate.den;
  }

  get rateIsDefault(): boolean {
    return this.spec.rateIsDefault;
  }

  /** The time after which t, to or frames lets nothing more in. */
  get maxLength(): number {
    const { skipSeconds, maxSeconds = Infinity, maxFrames = Infinity } = this.spec;
    return 1000 * (skipSeconds + Math.min(maxSeconds, maxFrames / this.frameRate));
  }

  /** For pictures that another thread of the addon writes, from this timestamp on. */
  inletAt(timestamp: number): Pick<Inlet, 'writer' | 'firstSlot'> {
    this.checkRunning();
    const placement = this.clock.place(timestamp);
    this.clock.commit(placement);
    return { writer: this.thread.writer, firstSlot: placement.slot };
  }

  write(frame: unknown, timestamp?: number): void {
    this.checkRunning();
    checkTimestamp(timestamp);
    const { bytes, raw } = readFrame(frame);
    const placement = this.clock.place(timestamp);
    this.send((writer) => writer.write(bytes, placement.slot, raw));
    this.clock.commit(placement);
    this.framesWritten++;
    this.noteIgnoredTiming(placement);
    this.storeNotes();
    for (const { bytes: held, kind, timestamp: its } of this.heldAudio.take()) this.sendSamples(kind, held, its);
  }

  writeAudio(samples: unknown, timestamp?: number): void {
    this.checkRunning();
    checkTimestamp(timestamp);
    const audio = readAudio(this.writerOptions.audio);
    if (audio?.kind !== 'samples')
      throw new FramereelError('INVALID_ARGUMENT', 'writeAudio needs the option audio: { sampleRate, channels }');
    const { kind, bytes } = readSamples(samples, audio.channels);
    if (!this.spec.audio || bytes.length === 0) return;
    // The first frame says where the clock starts.
    const unplaced = this.framesWritten === 0 && (timestamp !== undefined || this.heldAudio.length > 0);
    if (unplaced) return this.heldAudio.hold(bytes, { kind, timestamp });
    const reached = Math.max(this.audioReached, this.clock.now);
    const maxGap = this.writerOptions.maxGap ?? HOUR;
    if (timestamp !== undefined && this.clock.timeOf(timestamp) - reached > maxGap) {
      throw new FramereelError(
        'LIMIT_EXCEEDED',
        `The audio's timestamp ${timestamp} is more than ${maxGap} ms after all that was written: check that it is on the frames' clock, or raise maxGap`,
      );
    }
    this.sendSamples(kind, bytes, timestamp);
  }

  /** Lets the video grow up to this timestamp with the picture that is up. */
  advance(timestamp: number): void {
    this.thread.writer.advance(this.clock.slotAt(this.clock.timeOf(timestamp)));
  }

  /** It shows from the frame that is up at this timestamp, and so over the page as it was before a click. */
  mark(kind: MarkKind, timestamp: number, place: Place | undefined): void {
    this.thread.writer.mark(kind, Math.max(0, this.clock.slotAt(this.clock.timeOf(timestamp)) - 1), place);
  }

  /** Sets `size` after opening, before the first frame. */
  fitTo(size: Size): void {
    this.thread.writer.fitTo(size);
  }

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
    return this.finish(endSlot, length);
  }

  private sendSamples(kind: 'float' | 'int16', bytes: Uint8Array, timestamp: number | undefined): void {
    const { sampleRate = 1, channels = 1, maxLag = Infinity } = this.spec.audio ?? {};
    const time = timestamp === undefined ? undefined : this.clock.timeOf(timestamp);
    const start = time ?? this.audioReached;
    if (start < this.clock.now - maxLag)
      this.notify('Audio that comes more than 10 s after its pictures is too late for a stream: write them in turn');
    if (start > this.clock.now + (this.writerOptions.maxGap ?? HOUR) + this.audioReached)
      return this.notify("Audio is left out whose timestamp is far past the frames': check that it is on their clock");
    this.audioReached = start + (1000 * bytes.length) / (kind === 'float' ? 4 : 2) / channels / sampleRate;
    this.send((writer) => writer.send(kind, bytes, time));
  }

  /** What `loop` and `framerate` cannot do shows only once the frames come. */
  private noteIgnoredTiming({ slot, time, timed }: Placement): void {
    const { loopSeconds, imageRate, rateIsDefault } = this.spec;
    if (loopSeconds !== undefined && this.framesWritten === 2)
      this.notify('The option loop holds a single picture only: write the frames again to repeat them');
    const rateIsFramerate = imageRate !== undefined && rateIsDefault;
    const showsLate = timed && this.clock.timeOfSlot(slot) - time > VISIBLE_DELAY;
    if (rateIsFramerate && showsLate)
      this.notify('The option framerate delays frames whose timestamps fall between its steps: write r in its place');
  }
}
