export class Timeout extends Error {}

/** What is being waited for, where a debugger or a signal handler can find it when a run seems stuck. */
const waits = ((globalThis as Record<symbol, Set<{ what: string }> | undefined>)[Symbol.for('framereel.waits')] ??=
  new Set());

/** Rejects when `work` has not settled in time. The work itself goes on, and its late outcome is dropped. */
export function within<T>(milliseconds: number, what: string, work: Promise<T>, keepAlive = true): Promise<T> {
  const wait = { what };
  waits.add(wait);
  return new Promise<T>((resolve, reject) => {
    const timer = setTimeout(() => reject(new Timeout(`${what} got no answer in time`)), milliseconds);
    if (!keepAlive) timer.unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  }).finally(() => waits.delete(wait));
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
