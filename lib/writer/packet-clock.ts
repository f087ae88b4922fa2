import { FramereelError } from '../errors';

/** As many as native/media/recording/packet_tracks.cpp waits for. */
const MAX_REORDER = 6;
const RECENT = 32;
const MAX_GAP = 3_600_000;
const LONE_FRAME = 1000 / 30;

/** In microseconds, packets lie this far apart: from Opus's shortest to one frame a second. */
const [LEAST_MICROSECONDS, MOST_MICROSECONDS] = [2500, 1_000_000];
const STEPS_TO_TELL = 8;

/** Keeps the times of encoded packets, which come in decoding order. The first keyframe is time 0. */
export class PacketClock {
  private origin: number | undefined;
  private recent: number[] = [];
  private last: { time: number; duration: number | undefined } | undefined;
  private audioTime = 0;

  /** How many steps from one packet to the next of its stream were long. Undefined once one was not. */
  private longSteps: number | undefined = 0;
  private audioBegan = false;

  constructor(
    private readonly mayReorder: boolean,
    private readonly notify: (message: string) => void,
  ) {}

  get hasOrigin(): boolean {
    return this.origin !== undefined;
  }

  get now(): number {
    return this.last?.time ?? this.audioTime;
  }

  timeOf(timestamp: number): number {
    return timestamp - (this.origin ?? 0);
  }

  startAt(timestamp: number): void {
    this.origin ??= timestamp;
  }

  /** Throws for a frame that cannot be placed, and leaves no trace of it. */
  addFrame(timestamp: number, duration: number | undefined): number {
    const time = this.checkGap(timestamp);
    const later = this.recent.filter((other) => other > time).length;
    if (later > (this.mayReorder ? MAX_REORDER : 0)) {
      throw new FramereelError(
        'INVALID_TIMESTAMP',
        `The timestamp ${timestamp} is before those of ${later} earlier packets: write them in decoding order`,
      );
    }
    if (this.last) this.noteStep(Math.abs(time - this.last.time));
    this.recent = [...this.recent.slice(-RECENT), time];
    if (time >= (this.last?.time ?? 0)) this.last = { time, duration };
    return time;
  }

  addAudio(timestamp: number): number {
    const time = this.checkGap(timestamp);
    if (time < this.audioTime - 1000) {
      throw new FramereelError(
        'INVALID_TIMESTAMP',
        `The timestamp ${timestamp} is over a second before the last audio packet's`,
      );
    }
    if (this.audioBegan) this.noteStep(time - this.audioTime);
    this.audioBegan = true;
    this.audioTime = Math.max(this.audioTime, time);
    return time;
  }

  /** Where the last picture ends. With no duration of its own, it lasts as long as the one before it. */
  end(endTimestamp?: number): number {
    if (!this.last) return 0;
    const { time, duration } = this.last;
    if (endTimestamp !== undefined && this.checkGap(endTimestamp) > time) return this.timeOf(endTimestamp);
    const steps = this.recent.filter((other) => other < time).map((other) => time - other);
    return time + (duration || (steps.length > 0 ? Math.min(...steps) : LONE_FRAME));
  }

  /** WebCodecs counts microseconds, and a short recording in those stays under every limit. */
  checkUnit(leastSteps: number): void {
    if ((this.longSteps ?? 0) < leastSteps) return;
    this.notify(
      'The packets lie seconds apart. Timestamps are milliseconds: if yours are microseconds, as in WebCodecs, divide them by 1000',
    );
  }

  private noteStep(step: number): void {
    if (this.longSteps === undefined || step === 0) return;
    this.longSteps = step >= LEAST_MICROSECONDS && step <= MOST_MICROSECONDS ? this.longSteps + 1 : undefined;
    this.checkUnit(STEPS_TO_TELL);
  }

  private checkGap(timestamp: number): number {
    const time = this.timeOf(timestamp);
    if (time - Math.max(this.now, this.audioTime) <= MAX_GAP) return time;
    throw new FramereelError(
      'LIMIT_EXCEEDED',
      `The timestamp ${timestamp} is over an hour after the last packet: check that it counts milliseconds, not microseconds`,
    );
  }
}
