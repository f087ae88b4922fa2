// Who runs when. A job at work has a thread and open files, so a thousand must not all start at once.
import { availableParallelism } from 'node:os';
import { abortError, throwIfAborted } from '../abort';

const MAX_THREADS = 8;
let sharers = 0;

/** Each one's share of the cores, when this many run side by side. */
export const threadsFor = (count: number): number =>
  Math.max(1, Math.floor(Math.min(MAX_THREADS, availableParallelism()) / count));

/** For a job that is in its turn. */
export const shareOfCores = (): number => threadsFor(sharers);

/** Counts as one more job at work until `waiting` settles. */
export async function sharingCores<T>(waiting: Promise<T>): Promise<T> {
  sharers++;
  try {
    return await waiting;
  } finally {
    sharers--;
  }
}

/** Gives so many turns at a time, in the order in which they were asked for. */
export class Queue {
  private readonly waiting = new Set<() => void>();
  /** They hold memory, so they go before those that have yet to start. */
  private readonly begun = new Set<() => void>();

  constructor(private free: number) {}

  /** `work` starts before this returns, unless it must wait. */
  async inTurn<T>(work: () => Promise<T>, signal?: AbortSignal, hasBegun = false): Promise<T> {
    throwIfAborted(signal);
    if (this.free > 0) this.free--;
    else await this.turn(hasBegun ? this.begun : this.waiting, signal);
    sharers++;
    try {
      return await work();
    } finally {
      sharers--;
      this.passOn();
    }
  }

  private turn(line: Set<() => void>, signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const onAbort = () => {
        line.delete(go);
        reject(abortError(signal?.reason));
      };
      const go = () => {
        signal?.removeEventListener('abort', onAbort);
        resolve();
      };
      line.add(go);
      signal?.addEventListener('abort', onAbort, { once: true });
    });
  }

  private passOn(): void {
    const line = this.begun.size > 0 ? this.begun : this.waiting;
    const [next] = line;
    if (next && line.delete(next)) next();
    else this.free++;
  }
}

/** Short work has queues of its own, so that it never stands behind long work. */
export const queues = {
  /** Reading a header, or making a thumbnail. */
  quick: new Queue(8),
  /** Reading all of a source's packets, without decoding them. */
  counting: new Queue(8),
  converting: new Queue(16),
  /** Converting what a live source has given. */
  live: new Queue(16),
  /** Going on with a download whose reader has caught up. It must not stall behind jobs that have yet to start. */
  resumed: new Queue(16),
};
