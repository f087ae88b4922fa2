import type { Writable } from 'node:stream';
import { abortError, checkSignal, throwIfAborted } from '../abort';
import { coded, expected, type FramereelError } from '../errors';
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
import { queues, shareOfCores, sharingCores, type Queue } from './turns';

/** `threads` is the job's share of the cores. */
type Start<T> = (addon: Addon, receiver: Receiver<JobEvent<T>>, threads: number) => NativeJob;

export interface JobControls {
  /** Aborting it stops the work, and leaves what was at the target. */
  signal?: AbortSignal;
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
}

export function checkControls({ signal, onProgress }: JobControls): void {
  checkSignal(signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw expected('a function for onProgress', onProgress);
  throwIfAborted(signal);
}

/** One native job. When its output's reader falls behind, it gives up its thread and its turn, and goes on later. */
class Job<T> {
  private readonly stopping = new AbortController();
  private failure: FramereelError | undefined;
  private native: NativeJob | undefined;
  private threads = 1;
  /** Of the turn that is under way. It ends with nothing when the job pauses. */
  private turn!: { resolve: (end?: { result: T }) => void; reject: (error: Error) => void };

  constructor(
    private readonly controls: JobControls,
    private readonly output: StreamTarget | undefined,
  ) {}

  /** Settles only when the job has closed its files. */
  async run(start: Start<T>, queue: Queue): Promise<T> {
    const { signal } = this.controls;
    const onAbort = () => this.stop(abortError(signal?.reason));
    signal?.addEventListener('abort', onAbort);
    this.output?.onFailure((error) => this.stop(error));
    try {
      const begin = () => {
        throwIfAborted(this.stopping.signal);
        this.native = start(addon(), (...event) => this.receive(event), (this.threads = shareOfCores()));
      };
      let end = await queue.inTurn(() => this.work(begin), this.stopping.signal);
      while (!end) end = await this.resume();
      return end.result;
    } catch (error) {
      throw this.failure ?? fromNative(error);
    } finally {
      signal?.removeEventListener('abort', onAbort);
    }
  }

  private async work(begin: () => void): Promise<{ result: T } | undefined> {
    const release = holdExit();
    try {
      return await new Promise((resolve, reject) => {
        this.turn = { resolve, reject };
        begin();
      });
    } finally {
      release();
    }
  }

  private async resume(): Promise<{ result: T } | undefined> {
    const drained = Promise.resolve(this.output?.drained());
    // Its encoders keep their threads meanwhile, so later jobs get fewer.
    await (this.threads > 1 ? sharingCores(drained) : drained);
    let resumed = false;
    const work = () => {
      resumed = true;
      return this.work(() => this.native?.resume());
    };
    try {
      return await queues.resumed.inTurn(work, this.stopping.signal);
    } catch (error) {
      if (resumed) throw error;
      // It was stopped, and needs a moment on a thread to close its files.
      return queues.quick.inTurn(work);
    }
  }

  private stop(reason: FramereelError): void {
    this.failure ??= reason;
    this.native?.cancel();
    this.stopping.abort();
  }

  private receive(event: JobEvent<T>): void {
    if (event[0] === 'finished') return this.turn.resolve({ result: event[1] });
    if (event[0] === 'failed') return this.turn.reject(event[1]);
    if (event[0] === 'paused') return this.turn.resolve();
    if (this.failure) return;
    if (event[0] === 'output') {
      const { length } = event[1];
      return this.output?.write(event[1], () => this.native?.acknowledge(length));
    }
    try {
      this.controls.onProgress?.(event[1]);
    } catch (error) {
      this.stop(coded(error, 'ABORTED', 'onProgress threw'));
    }
  }
}

/** Runs one native job. It starts before this returns, unless its queue is full. */
export async function runJob<T>(
  start: Start<T>,
  controls: JobControls = {},
  output?: StreamTarget,
  queue = queues.converting,
): Promise<T> {
  addon();
  throwIfAborted(controls.signal);
  return new Job<T>(controls, output).run(start, queue);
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
