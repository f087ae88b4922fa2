/** A video's time: the milliseconds that it has been running, with pauses cut out. */
export class VideoClock {
  private before = 0;
  private runningSince: number | undefined;
  private leastDelay = Infinity;

  get running(): boolean {
    return this.runningSince !== undefined;
  }

  run(): void {
    this.runningSince ??= performance.now();
  }

  pause(): void {
    this.before = this.now();
    this.runningSince = undefined;
  }

  now(): number {
    return this.at(performance.now());
  }

  /** A browser's clock may be another machine's, so it is tied to ours by the frame that came quickest. */
  paintedAt(browserTime: number): number {
    this.leastDelay = Math.min(this.leastDelay, performance.now() - browserTime);
    return this.at(browserTime + this.leastDelay);
  }

  private at(moment: number): number {
    return this.before + Math.max(0, moment - (this.runningSince ?? moment));
  }
}
