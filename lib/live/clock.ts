import { now } from '../time';

/** A video's time: the milliseconds that it has been running, with pauses cut out. Moments are those of `now()`. */
export class VideoClock {
  private spans: { from: number; to: number }[] = [];

  get running(): boolean {
    return this.spans.at(-1)?.to === Infinity;
  }

  run(): void {
    if (!this.running) this.spans.push({ from: now(), to: Infinity });
  }

  pause(): void {
    const last = this.spans.at(-1);
    if (last?.to === Infinity) last.to = now();
  }

  /** Cuts out everything before this moment. */
  startAt(moment: number): void {
    this.spans = this.spans
      .filter(({ to }) => to > moment)
      .map(({ from, to }) => ({ from: Math.max(from, moment), to }));
  }

  now(): number {
    return this.at(now());
  }

  at(moment: number): number {
    return this.spans.reduce((sum, { from, to }) => sum + Math.max(0, Math.min(moment, to) - from), 0);
  }

  /** Whether the video shows any of the time between two moments. */
  covers(start: number, end: number): boolean {
    return this.spans.some(({ from, to }) => start <= to && end >= from);
  }
}

/** A browser's clock may be another machine's, so it is tied to ours by the frame that came quickest. */
export class BrowserClock {
  private leastDelay = Infinity;

  /** For a frame that has just come. */
  momentOf(browserTime: number | undefined): number {
    if (browserTime === undefined || !Number.isFinite(browserTime)) return now();
    this.leastDelay = Math.min(this.leastDelay, now() - browserTime);
    return browserTime + this.leastDelay;
  }

  /** Undefined while the browser has told no time. */
  timeOf(moment: number): number | undefined {
    return Number.isFinite(this.leastDelay) ? moment - this.leastDelay : undefined;
  }
}
