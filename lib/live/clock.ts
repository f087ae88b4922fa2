/** A video's time: the milliseconds that it has been running, with pauses cut out. Moments are `performance.now()`'s. */
export class VideoClock {
  private spans: { from: number; to: number }[] = [];
  private leastDelay = Infinity;

  get running(): boolean {
    return this.spans.at(-1)?.to === Infinity;
  }

  run(): void {
    if (!this.running) this.spans.push({ from: performance.now(), to: Infinity });
  }

  pause(): void {
    const last = this.spans.at(-1);
    if (last?.to === Infinity) last.to = performance.now();
  }

  /** Cuts out everything before this moment. */
  startAt(moment: number): void {
    this.spans = this.spans
      .filter(({ to }) => to > moment)
      .map(({ from, to }) => ({ from: Math.max(from, moment), to }));
  }

  now(): number {
    return this.at(performance.now());
  }

  at(moment: number): number {
    return this.spans.reduce((sum, { from, to }) => sum + Math.max(0, Math.min(moment, to) - from), 0);
  }

  /** Whether the video shows any of the time between two moments. */
  covers(start: number, end: number): boolean {
    return this.spans.some(({ from, to }) => start <= to && end >= from);
  }

  /** A browser's clock may be another machine's, so it is tied to ours by the frame that came quickest. */
  momentOf(browserTime: number): number {
    this.leastDelay = Math.min(this.leastDelay, performance.now() - browserTime);
    return browserTime + this.leastDelay;
  }
}
