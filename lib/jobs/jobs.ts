// Runs the addon's jobs in their turns, and answers their questions.
import { abortError, checkSignal, throwIfAborted } from '../abort';
import { addon, fromNative } from '../addon/addon';
import type {
  JobEvent,
  JobNews,
  Jobs,
  JobSettings,
  JobSpec,
  NativeJob,
  Picture,
  Progress,
  Question,
} from '../addon/addon';
import { holdExit } from '../addon/exit';
import { coded, expected, type FramereelError } from '../errors';
import type { Sources } from '../io/sources';
import type { StreamTarget } from '../io/stream-target';
import type { MediaInfo } from '../options/types';
import { queues, shareOfCores, sharingCores, type Queue } from './turns';

export interface JobControls {
  /** Aborting it stops the work, and leaves what was at the target. */
  signal?: AbortSignal;
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void;
}

export function checkCallback(callback: unknown, name: string): void {
  if (callback !== undefined && typeof callback !== 'function') throw expected(`a function for ${name}`, callback);
}

export function checkControls({ signal, onProgress }: JobControls): void {
  checkSignal(signal);
  checkCallback(onProgress, 'onProgress');
  throwIfAborted(signal);
}

/** Who takes a job's pictures. `acknowledge` makes room for more. */
export interface PictureTaker {
  take(picture: Picture, acknowledge: () => void): void;
  drained(): Promise<void>;
}

export interface JobSetting extends JobControls, Partial<Omit<JobSettings, 'logs'>> {
  /** Default: that of conversions. */
  queue?: Queue;
  sources?: Sources;
  streams?: StreamTarget[];
  pictures?: PictureTaker;
  plan?: (inputs: MediaInfo[]) => Promise<JobSpec>;
  onLog?: (text: string) => void;
  onFile?: (path: string) => void;
}

type Answer = Parameters<NativeJob['resume']>[0];
/** How a turn ends. */
type Pause<T> = { result: T } | { waiting: Promise<Answer>; queue: Queue };

/** One native job. While it waits for bytes, or for its output's reader, it has no thread and no turn. */
class Job<T> {
  private readonly stopping = new AbortController();
  private readonly queue: Queue;
  private failure: FramereelError | undefined;
  private native: NativeJob | undefined;
  private threads = 1;
  private turn!: { resolve: (pause: Pause<T>) => void; reject: (error: Error) => void };
  private stopWaiting: (() => void) | undefined;

  constructor(private readonly setting: JobSetting) {
    this.queue = setting.queue ?? queues.converting;
  }

  /** Settles only when the job has closed its files. */
  async run(start: (settings: JobSettings, receiver: (...event: JobEvent<T>) => void) => NativeJob): Promise<T> {
    const { signal, streams = [], threads, outputBytes, live, onLog } = this.setting;
    const onAbort = () => this.stop(abortError(signal?.reason));
    signal?.addEventListener('abort', onAbort);
    for (const stream of streams) stream.onFailure((error) => this.stop(error));
    let letExit = () => {};
    const begin = () => {
      throwIfAborted(this.stopping.signal);
      letExit = holdExit();
      this.threads = threads ?? shareOfCores();
      this.native = start({ threads: this.threads, outputBytes, live, logs: !!onLog }, (...event) =>
        this.receive(event),
      );
    };
    try {
      let pause = await this.queue.inTurn(() => this.work(begin), this.stopping.signal);
      while ('waiting' in pause) pause = await this.resume(pause);
      return pause.result;
    } catch (error) {
      throw this.failure ?? fromNative(error);
    } finally {
      letExit();
      signal?.removeEventListener('abort', onAbort);
    }
  }

  private work(begin: () => void): Promise<Pause<T>> {
    return new Promise((resolve, reject) => {
      this.turn = { resolve, reject };
      begin();
    });
  }

  private async resume({ waiting, queue }: { waiting: Promise<Answer>; queue: Queue }): Promise<Pause<T>> {
    const answered = new Promise<Answer>((resolve) => {
      this.stopWaiting = () => resolve(undefined);
      if (this.failure) resolve(undefined);
      waiting.then(resolve, (error: unknown) => this.stop(fromNative(error)));
    });
    // Its encoders keep their threads meanwhile, so later jobs get fewer.
    const answer = await (this.threads > 1 ? sharingCores(answered) : answered);
    let resumed = false;
    const work = () => {
      resumed = true;
      return this.work(() => this.native?.resume(answer));
    };
    try {
      return await queue.inTurn(work, this.stopping.signal, true);
    } catch (error) {
      if (resumed) throw error;
      // It was stopped, and needs a moment on a thread to close its files.
      return queues.quick.inTurn(work, undefined, true);
    }
  }

  private stop(reason: FramereelError): void {
    this.failure ??= reason;
    this.native?.cancel();
    this.native?.keepAlive(true);
    this.stopping.abort();
    this.stopWaiting?.();
  }

  private receive(event: JobEvent<T>): void {
    if (event[0] === 'finished') return this.turn.resolve({ result: event[1] });
    if (event[0] === 'failed') return this.turn.reject(event[1]);
    if (event[0] === 'plan' || event[0] === 'read' || event[0] === 'room') return void this.answer(event);
    if (!this.failure) this.hear(event);
  }

  /** What can be answered at once is, and within the turn. */
  private async answer(question: Question): Promise<void> {
    const { plan, sources } = this.setting;
    let answer: Answer;
    try {
      if (this.failure) throw this.failure;
      if (question[0] === 'room') return this.turn.resolve({ waiting: this.room(), queue: queues.resumed });
      const given = question[0] === 'plan' ? await plan?.(question[1]) : sources?.read(question[1]);
      if (given instanceof Promise) return this.turn.resolve({ waiting: given, queue: this.queue });
      answer = given;
    } catch (error) {
      this.stop(fromNative(error));
    }
    this.native?.resume(answer);
  }

  private async room(): Promise<undefined> {
    const { streams = [], pictures } = this.setting;
    // A loop that nobody finishes must not keep the process alive.
    if (pictures) this.native?.keepAlive(false);
    await Promise.all([...streams, ...(pictures ? [pictures] : [])].map((taker) => taker.drained()));
    this.native?.keepAlive(true);
    return undefined;
  }

  private hear(news: JobNews): void {
    const { streams, pictures, onProgress, onLog, onFile } = this.setting;
    // The taker may transfer the bytes away.
    const acknowledging =
      ({ length }: Buffer) =>
      () =>
        this.native?.acknowledge(length);
    try {
      if (news[0] === 'output') streams?.[news[1].stream]?.write(news[1].bytes, acknowledging(news[1].bytes));
      if (news[0] === 'picture') pictures?.take(news[1], acknowledging(news[1].data));
      if (news[0] === 'log') onLog?.(news[1]);
      if (news[0] === 'file') onFile?.(news[1]);
      if (news[0] === 'progress') onProgress?.(news[1]);
    } catch (error) {
      this.stop(coded(error, 'ABORTED', 'onProgress threw'));
    }
  }
}

/** Runs one native job. It starts before this returns, unless its queue is full. */
export async function runJob<Kind extends keyof Jobs>(
  kind: Kind,
  spec: Jobs[Kind][0],
  setting: JobSetting = {},
): Promise<Jobs[Kind][1]> {
  const start = addon()[kind] as (spec: object, receiver: (...event: JobEvent<Jobs[Kind][1]>) => void) => NativeJob;
  throwIfAborted(setting.signal);
  return new Job<Jobs[Kind][1]>(setting).run((settings, receiver) => start({ ...spec, ...settings }, receiver));
}
