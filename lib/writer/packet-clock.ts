import { FramereelError } from '../errors';

/** As many as native/media/recording/packet_tracks.cpp waits for. */
const MAX_REORDER = 6;
const RECENT = 32;
const MAX_GAP = 3_600_000;
const LONE_FRAME = 1000 / 30;

/** Keeps the times of encoded packets, which come in decoding order. The first keyframe is time 0. */
export class PacketClock {
  private origin: number | undefined;
  private recent: number[] = [];
  private last: { time: number; duration: number | undefined } | undefined;
  private audioTime = 0;

  constructor(private readonly mayReorder: boolean) {}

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

  private checkGap(timestamp: number): number {
    const time = this.timeOf(timestamp);
    if (time - Math.max(this.now, this.audioTime) <= MAX_GAP) return time;
    throw new FramereelError(
      'LIMIT_EXCEEDED',
      `The timestamp ${timestamp} is over an hour after the last packet: check that it counts milliseconds, not microseconds`,
    );
  }
}
