import { debug } from '../debug';
import { messageOf } from '../errors';
import { within } from '../recorder/deadline';
import type { FrameSink, FrameSource } from '../recorder/frame-source';

const SCREENSHOT_PATIENCE = 1000;

export type FrameHandler = (image: Uint8Array, epochMilliseconds?: number) => void;

/** A browser that sends a frame whenever the page paints. */
export interface Screencast {
  start(onFrame: FrameHandler, sink: FrameSink): Promise<void>;
  stop(): Promise<void>;
  screenshot(): Promise<Uint8Array>;
}

/**
 * A screencast between two screenshots. Its own first frame may be stale or never come, and it cannot say
 * whether a last paint is still on its way.
 */
export class ScreencastSource implements FrameSource {
  private sink!: FrameSink;
  private stopping = false;
  private started: Promise<void> = Promise.resolve();

  constructor(private readonly cast: Screencast) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    const since = Date.now();
    const seeded = await this.takeScreenshot();
    let first = true;
    const onFrame: FrameHandler = (image, time) => {
      const stale = first && seeded && time !== undefined && time < since;
      first = false;
      if (!stale && !this.stopping) sink.frame(image, time);
    };
    if (!this.stopping) await (this.started = this.cast.start(onFrame, sink));
  }

  async stop(lastPaint: boolean): Promise<void> {
    if (lastPaint) await this.takeScreenshot();
    this.stopping = true;
    // A failure to start has been reported, and stopping fails only when the page has gone, and the screencast with it.
    await this.started
      .then(() => this.cast.stop())
      .catch((error: unknown) => debug(`cannot stop the screencast: ${messageOf(error)}`));
  }

  private async takeScreenshot(): Promise<boolean> {
    try {
      this.sink.frame(await within(SCREENSHOT_PATIENCE, 'A screenshot', this.cast.screenshot()));
      return true;
    } catch (error) {
      debug(`no screenshot, so the screencast's frame stands: ${messageOf(error)}`);
      return false;
    }
  }
}
