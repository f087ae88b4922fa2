const WIDTH = 30;
const REDRAW_INTERVAL = 100;

/** A progress bar on standard error, when that is a terminal. */
export class Progress {
  private drawnAt = -Infinity;

  constructor(private readonly total: number | undefined) {}

  show(done: number): void {
    if (!process.stderr.isTTY || performance.now() - this.drawnAt < REDRAW_INTERVAL) return;
    this.drawnAt = performance.now();
    const bar = this.total && '#'.repeat(Math.round((WIDTH * done) / this.total)).padEnd(WIDTH, '-');
    process.stderr.write(`\r${bar ? `[${bar}] ${done}/${this.total}` : done} frames`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
