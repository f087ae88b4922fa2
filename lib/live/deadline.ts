export class Timeout extends Error {}

/** Rejects when `work` has not settled in time. The work itself goes on, and its late outcome is dropped. */
export function within<T>(milliseconds: number, what: string, work: Promise<T>, keepAlive = true): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Timeout(`${what} got no answer in time`)), milliseconds);
    if (!keepAlive) timer.unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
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
