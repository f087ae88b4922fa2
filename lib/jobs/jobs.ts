import { availableParallelism } from 'node:os';
import type { Writable } from 'node:stream';
import { abortError, checkSignal, throwIfAborted } from '../abort';
import { coded, expected, FramereelError } from '../errors';
import {
  addon,
  fromNative,
  type Addon,
  type JobEvent,
  type NativeJob,
  type Progress,
  type Receiver,
} from '../addon/addon';
import { holdExit } from '../addon/exit';
import { StreamTarget } from '../io/stream-target';

/** `threads` is the job's share of the cores. */
type Start<T> = (addon: Addon, receiver: Receiver<JobEvent<T>>, threads: number) => NativeJob;

export interface JobControls {
  /** Aborting it stops the work, and leaves what was at the target. */
  signal?: AbortSignal;
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
}

// Each job has a thread and open files, so a thousand probes must not all start at once.
const MAX_RUNNING = 16;
const MAX_THREADS = 8;
const waiting = new Set<() => void>();
let running = 0;

/** Each one's share of the cores, when this many run side by side. */
export const threadsFor = (sharers: number): number =>
  Math.max(1, Math.floor(Math.min(MAX_THREADS, availableParallelism()) / sharers));

export function checkControls({ signal, onProgress }: JobControls): void {
  checkSignal(signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw expected('a function for onProgress', onProgress);
  throwIfAborted(signal);
}

function turn(signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const onAbort = () => {
      waiting.delete(go);
      reject(abortError(signal?.reason));
    };
    const go = () => {
      signal?.removeEventListener('abort', onAbort);
      resolve();
    };
    waiting.add(go);
    signal?.addEventListener('abort', onAbort, { once: true });
  });
}

function passOn(): void {
  const [next] = waiting;
  if (next && waiting.delete(next)) next();
  else running--;
}

/** Settles only when the thread has closed its files. */
async function attend<T>(start: Start<T>, { signal, onProgress }: JobControls, output?: StreamTarget): Promise<T> {
  let job: NativeJob | undefined;
  let failure: FramereelError | undefined;
  const stop = (reason: FramereelError) => {
    failure ??= reason;
    job?.cancel();
  };
  const onAbort = () => stop(abortError(signal?.reason));
  signal?.addEventListener('abort', onAbort);
  output?.onFailure(stop);
  try {
    throwIfAborted(signal);
    if (failure) throw failure;
    return await new Promise<T>((resolve, reject) => {
      const receiver: Receiver<JobEvent<T>> = (...event) => {
        if (event[0] === 'finished') return resolve(event[1]);
        if (event[0] === 'failed') return reject(failure ?? event[1]);
        if (failure) return;
        if (event[0] === 'output') return output?.write(event[1], () => job?.acknowledge(event[1].length));
        try {
          onProgress?.(event[1]);
        } catch (error) {
          stop(coded(error, 'ABORTED', 'onProgress threw'));
        }
      };
      job = start(addon(), receiver, threadsFor(running));
    });
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}

/** Runs one native job. It starts before this returns, unless many are running. */
export async function runJob<T>(start: Start<T>, controls: JobControls = {}, output?: StreamTarget): Promise<T> {
  addon();
  throwIfAborted(controls.signal);
  if (running < MAX_RUNNING) running++;
  else await turn(controls.signal);
  const release = holdExit();
  try {
    return await attend(start, controls, output);
  } catch (error) {
    throw fromNative(error);
  } finally {
    release();
    passOn();
  }
}

/** Runs work that writes to a stream, if there is one, and then ends it. A stream that got nothing stays usable. */
export async function withStream<T>(
  stream: Writable | undefined,
  signal: AbortSignal | undefined,
  work: (output?: StreamTarget) => Promise<T>,
): Promise<T> {
  const output = stream && new StreamTarget(stream);
  // A reader that has stopped would hold up the end for ever.
  const onAbort = () => output?.fail(abortError(signal?.reason));
  signal?.addEventListener('abort', onAbort);
  try {
    const result = await work(output);
    await output?.end();
    return result;
  } catch (error) {
    if (output?.used) output.destroy();
    throw error;
  } finally {
    signal?.removeEventListener('abort', onAbort);
  }
}
