import { debug } from '../debug';
import { messageOf } from '../errors';
import { after, now } from '../time';
import { within } from './deadline';
import type { FrameSink } from './frame-source';
import { backOff } from './retry';

const REQUEST_PATIENCE = 5000;
const FIRST_FRAME_INTERVAL = 10;
/** A request may fail while a page navigates; this many in a row mean trouble. */
const FAILURES_TO_REPORT = 3;

/** Asks for frames one request at a time, at the output's rate, and backs off while requests fail. */
export class Poller {
  private stopped = false;
  private loop: Promise<void> = Promise.resolve();
  private wake: (() => void) | undefined;

  /** `request` delivers a frame to the sink and returns whether there was one. */
  constructor(
    private readonly sink: FrameSink,
    private readonly request: () => Promise<boolean>,
    /** Rest as long as each request took, which leaves the browser half its time for the test. */
    private readonly costly: () => boolean,
  ) {}

  start(): void {
    this.loop = this.run();
  }

  /** Resolves when no request is under way. */
  stop(): Promise<void> {
    this.stopped = true;
    this.wake?.();
    return this.loop;
  }

  private async run(): Promise<void> {
    const interval = 1000 / this.sink.frameRate;
    let firstWait = FIRST_FRAME_INTERVAL;
    for (let failures = 0, due = now(); !this.stopped;) {
      const started = now();
      try {
        if (await within(REQUEST_PATIENCE, 'A request for a frame', this.request(), false)) firstWait = Infinity;
        failures = 0;
        due = Math.max(due + Math.min(interval, (firstWait *= 1.2)), this.costly() ? 2 * now() - started : now());
      } catch (error) {
        if (failures === 0) debug(`a request for a frame failed: ${messageOf(error)}`);
        if (++failures >= FAILURES_TO_REPORT || now() - started >= REQUEST_PATIENCE) this.sink.trouble(error);
        due = now() + backOff(failures);
      }
      if (!this.stopped) await this.sleep(due - now());
    }
  }

  private sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = after(Math.max(1, milliseconds), resolve);
      this.wake = () => {
        timer.cancel();
        resolve();
      };
    });
  }
}
