import { addon, fromNative, type Addon, type JobEvent, type Receiver } from './addon';
import { holdExit } from './exit';

type Start<T> = (addon: Addon, receiver: Receiver<JobEvent<T>>) => void;

// Each job has a thread and open files, so a thousand probes must not all start at once.
const MAX_RUNNING = 16;
const waiting: (() => void)[] = [];
let running = 0;

/** Runs one native job. It starts before this returns, unless many are running. */
export async function runJob<T>(start: Start<T>): Promise<T> {
  const native = addon();
  if (running < MAX_RUNNING) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  const release = holdExit();
  try {
    return await new Promise<T>((resolve, reject) => {
      start(native, (...event) => (event[0] === 'finished' ? resolve(event[1]) : reject(event[1])));
    });
  } catch (error) {
    throw fromNative(error);
  } finally {
    release();
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
