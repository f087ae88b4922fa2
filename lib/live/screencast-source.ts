import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';

const FIRST_FRAME_PATIENCE = 400;
const SCREENSHOT_PATIENCE = 1200;

export type FrameHandler = (image: Uint8Array, epochMilliseconds?: number) => void;

/** A browser that sends a frame whenever the page paints. */
export interface Screencast {
  start(onFrame: FrameHandler, sink: FrameSink): Promise<void>;
  /** A screenshot still works afterwards. */
  stop(): Promise<void>;
  screenshot(): Promise<Uint8Array>;
  close?(): Promise<void>;
}

/**
 * A screencast, with screenshots where it falls short: its first frame may be stale or never come, and it cannot
 * say whether a last paint is still on its way.
 */
export class ScreencastSource implements FrameSource {
  private sink!: FrameSink;
  private frames = 0;
  private ended = false;
  private started: Promise<void> = Promise.resolve();
  private firstFrameTimer: NodeJS.Timeout | undefined;

  constructor(private readonly cast: Screencast) {}

  start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    const since = Date.now();
    const seed = () => {
      clearTimeout(this.firstFrameTimer);
      void this.screenshot().then((image) => image && this.frames === 0 && !this.ended && sink.frame(image));
    };
    this.firstFrameTimer = setTimeout(seed, FIRST_FRAME_PATIENCE);
    let first = true;
    const onFrame: FrameHandler = (image, time) => {
      const stale = first && time !== undefined && time < since;
      first = false;
      if (this.ended) return;
      if (stale) return seed();
      clearTimeout(this.firstFrameTimer);
      this.frames++;
      sink.frame(image, time);
    };
    return (this.started = this.cast.start(onFrame, sink));
  }

  async stop(lastPaint: boolean): Promise<void> {
    clearTimeout(this.firstFrameTimer);
    // A failure to start has been reported, and stopping fails only when the page has gone, and the screencast with it.
    const note = (error: unknown) => debug(`cannot stop the screencast: ${messageOf(error)}`);
    // It stops first, or the paint that the screenshot forces would be captured twice.
    const stopped = this.started.then(() => this.cast.stop()).catch(note);
    const image = lastPaint && (await this.screenshot());
    this.ended = true;
    if (image) this.sink.frame(image);
    await stopped;
    await this.cast.close?.().catch(note);
  }

  private async screenshot(): Promise<Uint8Array | undefined> {
    try {
      return await within(SCREENSHOT_PATIENCE, 'A screenshot', this.cast.screenshot());
    } catch (error) {
      debug(`no screenshot, so the screencast's frame stands: ${messageOf(error)}`);
      return undefined;
    }
  }
}
