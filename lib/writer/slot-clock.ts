import { expected, FramereelError } from '../errors';
import type { Rational } from '../options/types';

/** Browsers' clocks step back by a few milliseconds; more than this is a mistake. */
const MAX_STEP_BACK = 1000;

export interface Placement {
  slot: number;
  /** From the video's start. */
  time: number;
  origin: number | undefined;
  timed: boolean;
}

export function checkTimestamp(timestamp: unknown, name = 'timestamp'): void {
  if (timestamp !== undefined && !Number.isFinite(timestamp)) {
    throw expected(`a finite number of milliseconds for ${name}`, timestamp, 'INVALID_TIMESTAMP');
  }
}

/** Maps the caller's timestamps to the output's frame slots, always from the origin, so rounding never adds up. */
export class SlotClock {
  private last: Placement | undefined;
  private readonly slotLength: number;
  /** How long a frame lasts when no timestamp says: a slot, unless the images have a rate of their own. */
  private readonly imageLength: number | undefined;

  constructor(
    rate: Rational,
    private readonly maxGap: number,
    /** The timestamp of the video's start. By default the first frame's. */
    private origin?: number,
    imageRate?: Rational,
  ) {
    this.slotLength = (1000 * rate.den) / rate.num;
    const differs = imageRate && imageRate.num * rate.den !== rate.num * imageRate.den;
    this.imageLength = differs ? (1000 * imageRate.den) / imageRate.num : undefined;
  }

  /** Where a frame would go. It counts only once it is committed, so a refused frame leaves no trace. */
  place(timestamp?: number): Placement {
    const next = this.next();
    if (timestamp === undefined) return { ...next, origin: this.origin, timed: false };
    const origin = this.origin ?? timestamp - next.time;
    const time = this.checkedTime(timestamp - origin, timestamp);
    return { slot: Math.max(this.last?.slot ?? 0, this.slotAt(time)), time, origin, timed: true };
  }

  commit(placement: Placement): void {
    this.last = placement;
    this.origin = placement.origin;
  }

  /** The first slot that shows what happened at `time`. A timestamp rounded to whole milliseconds still hits its slot. */
  slotAt(time: number): number {
    return Math.max(0, Math.ceil((time - Math.min(1, this.slotLength / 4)) / this.slotLength));
  }

  timeOfSlot(slot: number): number {
    return slot * this.slotLength;
  }

  timeOf(timestamp: number): number {
    return timestamp - (this.origin ?? 0);
  }

  /** Whether a timestamp's place in the video is known yet. */
  get hasOrigin(): boolean {
    return this.origin !== undefined;
  }

  /** The time of something noted now: the last frame's, or without timestamps the next frame's. */
  get now(): number {
    return this.last?.timed ? this.last.time : this.place().time;
  }

  /** The number of slots in a video that ends at this timestamp, or just after its last frame. */
  end(endTimestamp?: number): number {
    const afterLast = this.last ? Math.max(1, this.next().slot) : 0;
    if (endTimestamp === undefined || !this.last) return afterLast;
    const time = this.timeOf(endTimestamp);
    if (time <= this.last.time) return afterLast;
    return Math.max(1, Math.round(this.checkedTime(time, endTimestamp) / this.slotLength));
  }

  /** Where the frame after the last one goes when it has no timestamp. */
  private next(): Pick<Placement, 'slot' | 'time'> {
    if (!this.last) return { slot: 0, time: 0 };
    const { slot, time } = this.last;
    if (this.imageLength === undefined) return { slot: slot + 1, time: this.timeOfSlot(slot + 1) };
    const next = time + this.imageLength;
    // The nearest slot, as in ffmpeg. The margin keeps the error of the sum from deciding a tie.
    return { slot: Math.max(slot, Math.round(next / this.slotLength + 1e-4)), time: next };
  }

  private checkedTime(time: number, timestamp: number): number {
    const step = time - (this.last?.time ?? 0);
    if (!(step <= this.maxGap) || !Number.isSafeInteger(this.slotAt(time))) {
      throw new FramereelError(
        'LIMIT_EXCEEDED',
        `The timestamp ${timestamp} is ${Math.round(step)} ms after the last frame, past the limit of ${this.maxGap}: ` +
          'check that it counts milliseconds from the same origin, or raise maxGap',
      );
    }
    if (step < -MAX_STEP_BACK) {
      throw new FramereelError(
        'INVALID_TIMESTAMP',
        `The timestamp ${timestamp} is ${Math.round(-step)} ms before the last frame: write frames in order`,
      );
    }
    return Math.max(time, this.last?.time ?? 0);
  }
}
