import type { Writable } from 'node:stream';
import { FramereelError } from '../errors';
import { explainRefusal } from '../options/messages/explain';
import {
  addon,
  fromNative,
  type NativeResult,
  type NativeWriter,
  type Receiver,
  type WriterEvent,
  type WriterSpec,
} from '../addon/addon';
import { holdExit } from '../addon/exit';
import { claim } from '../io/staging';
import { StreamTarget } from '../io/stream-target';

export interface ThreadHandlers {
  damaged(reason: string, slot: number): void;
  ended(failure: FramereelError | undefined): void;
}

/** The addon's hold on a thread: weak while nobody waits for it, so that a dropped writer can be collected. */
interface Link {
  weak: WeakRef<WriterThread>;
  strong?: WriterThread;
}

let writerThreads = 0;
export const countWriterThreads = (): number => writerThreads;

// Made outside the class: a closure made inside it would keep the thread alive.
function receiverFor(link: Link, releases: (() => void)[]): Receiver<WriterEvent> {
  return (...event) => {
    if (['finished', 'failed', 'stopped'].includes(event[0])) for (const release of releases) release();
    link.weak.deref()?.receive(event);
  };
}

function track(): () => void {
  writerThreads++;
  return () => void writerThreads--;
}

/** Turns a native writer's events into things to wait for. Only waiting keeps the process alive. */
export class WriterThread {
  readonly writer: NativeWriter;
  /** The pixel format that the encoder took, when the plan was rehearsed. */
  pixelFormat: string | undefined;
  failure: FramereelError | undefined;
  full = false;

  private readonly link: Link = { weak: new WeakRef(this) };
  private readonly stream: StreamTarget | undefined;
  private waiters: (() => void)[] = [];
  private result: NativeResult | undefined;
  private ended = false;

  constructor(
    private readonly spec: WriterSpec,
    stream: Writable | undefined,
    private readonly handlers: ThreadHandlers,
    /** Called when the thread has ended, also if this object is gone by then. */
    cleanUp?: () => void,
  ) {
    const { Writer } = addon();
    const path = spec.target ?? spec.output.path;
    const releases = [...(path ? [claim(path)] : []), holdExit(), track(), ...(cleanUp ? [cleanUp] : [])];
    try {
      this.writer = new Writer(spec, receiverFor(this.link, releases));
    } catch (error) {
      for (const release of releases) release();
      throw fromNative(error);
    }
    this.stream = stream && new StreamTarget(stream);
    this.stream?.onFailure((error) => this.cancel(error));
  }

  async opened(): Promise<void> {
    await this.until(() => this.pixelFormat !== undefined);
    if (!this.failure) return;
    // After an abort, its files are gone only when the thread is.
    await this.stopped();
    throw this.failure;
  }

  room(): Promise<void> {
    return this.until(() => !this.full || this.failure !== undefined);
  }

  /** Resolves once the files are closed, whatever the outcome. */
  stopped(): Promise<void> {
    return this.until(() => false);
  }

  async finished(): Promise<NativeResult> {
    await this.stopped();
    if (this.failure || !this.result) throw this.failure ?? new FramereelError('ABORTED', 'The recording was stopped');
    await this.stream?.end().catch((error: FramereelError) => Promise.reject(this.failure ?? error));
    return this.result;
  }

  /** Stops the recording and removes its files. From here on everything fails with `reason`. */
  cancel(reason: FramereelError): void {
    if (this.ended && !this.stream) return;
    this.failure ??= reason;
    this.writer.abort();
    this.stream?.destroy();
    this.wake();
  }

  receive(event: WriterEvent): void {
    switch (event[0]) {
      case 'damaged':
        return this.handlers.damaged(event[1].reason, event[1].slot);
      case 'output':
        if (!this.failure) this.stream?.write(event[1], () => this.writer.acknowledge(event[1].length));
        return;
      case 'opened':
        this.pixelFormat = event[1];
        break;
      case 'room':
        this.full = false;
        break;
      default:
        this.end(event);
    }
    this.wake();
  }

  private end(event: WriterEvent): void {
    if (event[0] === 'finished') {
      this.result = event[1];
      // The file was in place before an abort could stop it.
      if (!this.stream) this.failure = undefined;
    } else if (event[0] === 'failed') {
      const { code, message, subject } = event[1];
      const refused = this.pixelFormat === undefined && code === 'INVALID_OPTION';
      this.failure ??= refused ? explainRefusal(message, subject, this.spec, addon()) : fromNative(event[1]);
      // A stream that got nothing is still the caller's to use, as for an error page.
      if (this.pixelFormat !== undefined) this.stream?.destroy();
    }
    this.ended = true;
    this.writer.release();
    this.handlers.ended(this.failure);
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!this.ended && !condition()) {
      this.link.strong = this;
      this.writer.keepAlive(true);
      await new Promise<void>((resolve) => this.waiters.push(resolve));
    }
  }

  private wake(): void {
    this.link.strong = undefined;
    this.writer.keepAlive(false);
    for (const resolve of this.waiters.splice(0)) resolve();
  }
}
