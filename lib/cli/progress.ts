import { now } from '../time';
const WIDTH = 30;
const REDRAW_INTERVAL = 100;

/** A progress bar on standard error, when that is a terminal. */
export class Progress {
  private drawnAt = -Infinity;

  constructor(private readonly total: number | undefined) {}

  /** `amount` says in words how much is done. */
  show(done: number, total = this.total, amount = `${done}${total ? `/${total}` : ''} frames`): void {
    if (!process.stderr.isTTY || now() - this.drawnAt < REDRAW_INTERVAL) return;
    this.drawnAt = now();
    const bar = total && '#'.repeat(Math.round((WIDTH * done) / total)).padEnd(WIDTH, '-');
    process.stderr.write(`\r${bar ? `[${bar}] ` : ''}${amount}`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
