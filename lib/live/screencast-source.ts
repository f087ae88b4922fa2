import { setTimeout as sleep } from 'node:timers/promises';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { addon } from '../addon/addon';
import { within } from './deadline';
import { LAST_PAINT_PATIENCE, type FrameSink, type FrameSource } from './frame-source';
import { backOff } from './retry';
import { ViewportGate, type Viewport } from './viewport-gate';

const FIRST_FRAME_PATIENCE = 400;
const SCREENSHOT_PATIENCE = 1200;
const LAST_PAINT_TRIES = 4;
const CERTAIN_PATIENCE = 5000;
const SETTLE_DELAY = 150;

export type FrameHandler = (image: Uint8Array, epochMilliseconds?: number) => void;

/** A browser that sends a frame whenever the page paints. */
export interface Screencast {
  /** The last paints of a burst may never be sent. */
  readonly dropsFrames: boolean;
  start(onFrame: FrameHandler, sink: FrameSink): Promise<void>;
  /** A screenshot still works afterwards. */
  stop(): Promise<void>;
  /** The picture that the video ends on is asked for lossless. */
  screenshot(lossless: boolean): Promise<Uint8Array>;
  viewport(): Promise<Viewport>;
  /** Makes the browser's view as large as the viewport. */
  fitView?(viewport: Viewport): void;
  close?(): Promise<void>;
}

export interface ScreencastOptions {
  /**
   * A screencast opens on the last picture that was drawn, and only a screenshot makes the page draw what it holds now.
   * With `fresh` one is tried first. With `certain` nothing comes through until one has worked.
   */
  opening?: 'quick' | 'fresh' | 'certain';
  /** Where frames have fewer pixels than `width` asks for, they only tell when to take one of these. */
  sharper?: { width(viewport: Viewport): number; screenshot(): Promise<Uint8Array> };
}

/**
 * A screencast, with screenshots where it falls short: its first frame may be stale or never come, it may be too small,
 * and it cannot say whether a last paint is still on its way.
 */
export class ScreencastSource implements FrameSource {
  private sink!: FrameSink;
  private readonly gate: ViewportGate;
  private latest: Uint8Array | undefined;
  private frames = 0;
  private stopping = false;
  private ended = false;
  private started: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private sharpening: Promise<void> | undefined;

  constructor(
    private readonly cast: Screencast,
    private readonly options: ScreencastOptions = {},
  ) {
    this.gate = new ViewportGate(() => cast.viewport(), cast.fitView?.bind(cast));
  }

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    const repainted = await this.repaint();
    if (this.stopping) return;
    if (!repainted) this.screenshotAfter(FIRST_FRAME_PATIENCE);
    const since = Date.now();
    let first = !repainted;
    const onFrame: FrameHandler = (image, time) => {
      const stale = first && time !== undefined && time < since;
      first = false;
      if (this.ended) return;
      if (stale) return this.screenshotAfter(0);
      try {
        this.gate.offer(addon().imageSize(image), () => this.take(image, time));
      } catch {
        // The sink says what is wrong with it.
        sink.frame(image);
      }
    };
    await (this.started = this.cast.start(onFrame, sink));
  }

  async stop(lastPaint: boolean): Promise<void> {
    this.stopping = true;
    clearTimeout(this.timer);
    // A failure to start has been reported, and stopping fails only when the page has gone, and the screencast with it.
    const note = (error: unknown) => debug(`cannot stop the screencast: ${messageOf(error)}`);
    // It stops first, or the paint that the screenshot forces would be captured twice.
    const stopped = this.started.then(() => this.cast.stop()).catch(note);
    const image = lastPaint && (await this.lastPaint());
    this.ended = true;
    this.gate.close();
    if (image) this.sink.frame(image);
    await stopped;
    await this.cast.close?.().catch(note);
  }

  /** A browser refuses screenshots for a moment around a navigation, which is when many tests end. */
  private async lastPaint(): Promise<Uint8Array | undefined> {
    const deadline = performance.now() + LAST_PAINT_PATIENCE;
    for (let failures = 0; ; failures++) {
      const image = await this.screenshot(true, deadline - performance.now());
      const rest = backOff(failures);
      if (image || failures + 1 === LAST_PAINT_TRIES || performance.now() + rest >= deadline) return image;
      await sleep(rest);
    }
  }

  private async repaint(): Promise<boolean> {
    const { opening = 'quick' } = this.options;
    while (opening !== 'quick' && !this.stopping) {
      const image = await this.screenshot(false, opening === 'certain' ? CERTAIN_PATIENCE : SCREENSHOT_PATIENCE);
      if (image && !this.ended) this.sink.frame(image);
      if (image || opening === 'fresh') return Boolean(image);
      await sleep(SETTLE_DELAY, undefined, { ref: false });
    }
    return false;
  }

  private take(image: Uint8Array, time: number | undefined): void {
    // Each screenshot brings the same frame again.
    if (this.latest && Buffer.compare(image, this.latest) === 0) return;
    this.latest = image;
    this.frames++;
    clearTimeout(this.timer);
    if (this.tooSmall) {
      this.sharpening ??= this.sharpen();
      return;
    }
    this.sink.frame(image, time);
    if (this.cast.dropsFrames) this.screenshotAfter(SETTLE_DELAY);
  }

  private get tooSmall(): boolean {
    const { viewport } = this.gate;
    const wanted = viewport && this.options.sharper?.width(viewport);
    return !!wanted && !!this.latest && addon().imageSize(this.latest).width < wanted - 2;
  }

  /** One screenshot at a time, until the page has not changed during one. */
  private async sharpen(): Promise<void> {
    for (let seen = -1; seen !== this.frames && !this.stopping;) {
      seen = this.frames;
      const started = performance.now();
      const image = await this.screenshot(false, CERTAIN_PATIENCE);
      if (this.stopping) break;
      this.sink.frame(image ?? this.latest);
      // This leaves the browser half its time for the test.
      await sleep(Math.max(performance.now() - started, 1000 / this.sink.frameRate), undefined, { ref: false });
    }
    this.sharpening = undefined;
  }

  /** It stands in for a frame, unless one comes first. */
  private screenshotAfter(delay: number): void {
    clearTimeout(this.timer);
    if (this.stopping) return;
    const { frames } = this;
    const take = async () => {
      const image = await this.screenshot(false);
      if (image && this.frames === frames && !this.stopping) this.sink.frame(image);
    };
    this.timer = setTimeout(() => void take(), delay);
  }

  private async screenshot(last: boolean, patience = SCREENSHOT_PATIENCE): Promise<Uint8Array | undefined> {
    const { sharper } = this.options;
    const take = async () => {
      const image = await (sharper && (this.tooSmall || !this.latest)
        ? sharper.screenshot()
        : this.cast.screenshot(last));
      return (await this.gate.showsViewport(addon().imageSize(image))) ? image : undefined;
    };
    try {
      return await within(patience, 'A screenshot', take(), last);
    } catch (error) {
      debug(`no screenshot, so the screencast's frame stands: ${messageOf(error)}`);
      return undefined;
    }
  }
}
