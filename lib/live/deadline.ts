import { abortError } from '../abort';
import { debug } from '../debug';
import { after, now, type Timer } from '../time';

export class Timeout extends Error {}

/** What is being waited for, where a debugger or a signal handler can find it when a run seems stuck. */
const waits = ((globalThis as Record<symbol, Set<{ what: string }> | undefined>)[Symbol.for('framereel.waits')] ??=
  new Set());

interface Terms {
  signal?: AbortSignal;
  /** Whether the process stays alive for a wait. Default: true. */
  keepAlive?: boolean;
}

/** When an operation has to be over. Every request inside the operation is raced against it. */
export class Deadline {
  private end: number;

  constructor(
    milliseconds: number,
    private readonly terms: Terms = {},
  ) {
    this.end = now() + milliseconds;
  }

  get left(): number {
    return Math.max(0, this.end - now());
  }

  /** Leaves at least this long from now, also for the waits that are under way. */
  extend(milliseconds: number): void {
    this.end = Math.max(this.end, now() + milliseconds);
  }

  /** For work of our own, whose time the browser is not to answer for. */
  async excluding<T>(work: Promise<T>): Promise<T> {
    const { left } = this;
    return work.finally(() => this.extend(left));
  }

  /** Rejects with a `Timeout`, or for the signal, unless `work` settles first. The work's late outcome is dropped. */
  race<T>(what: string, work: Promise<T>): Promise<T> {
    const { signal, keepAlive = true } = this.terms;
    const wait = { what };
    let release = () => {};
    waits.add(wait);
    return new Promise<T>((resolve, reject) => {
      const expireAt = (end: number): Timer => {
        const onTime = () => {
          if (this.end > end) timer = expireAt(this.end);
          else reject(new Timeout(`${what} got no answer in time`));
        };
        return after(end - now(), onTime, { keepAlive });
      };
      const onAbort = () => reject(abortError(signal?.reason));
      let timer = expireAt(this.end);
      release = () => {
        timer.cancel();
        signal?.removeEventListener('abort', onAbort);
      };
      signal?.addEventListener('abort', onAbort);
      if (signal?.aborted) onAbort();
      work.then(resolve, reject);
    }).finally(() => {
      release();
      waits.delete(wait);
    });
  }

  /** Like `race`, for work that may go on past the deadline. Resolves with whether it was done in time. */
  async waitFor(what: string, work: Promise<unknown>): Promise<boolean> {
    try {
      await this.race(what, work);
      return true;
    } catch (error) {
      if (!(error instanceof Timeout)) throw error;
      debug(error.message);
      return false;
    }
  }
}

/** For a request that is an operation of its own. */
export function within<T>(milliseconds: number, what: string, work: Promise<T>, keepAlive = true): Promise<T> {
  return new Deadline(milliseconds, { keepAlive }).race(what, work);
}

/** Runs tasks one after another. A task's failure goes to its own caller only. */
export class Sequence {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task, task);
    this.last = result;
    return result;
  }
}
