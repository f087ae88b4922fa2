import { addon } from '../addon/addon';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { after, epochNow, now, sleep, type Timer } from '../time';
import { within, type Deadline } from './deadline';
import type { FrameSink, FrameSource } from './frame-source';
import type { Motion } from './motion';
import type { PageActivity } from './page-activity';
import { backOff, takeLastPaint } from './retry';
import { SampledScreencast } from './sampled-screencast';
import { ViewportGate, type Viewport } from './viewport-gate';

const FIRST_FRAME_PATIENCE = 400;
const SCREENSHOT_PATIENCE = 1200;
const CERTAIN_PATIENCE = 5000;
const SETTLE_DELAY = 150;
const SCREENSHOT_TRIES = 4;

export type FrameHandler = (image: Uint8Array, epochMilliseconds?: number) => void;

/** A browser that sends a frame whenever the page paints. It can be started again after it has stopped. */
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

/**
 * A screencast opens on the last picture that was drawn, and only a screenshot makes the page draw what it holds now.
 * With `fresh` one is tried first. With `certain` nothing comes through until one has worked.
 */
export type Opening = 'quick' | 'fresh' | 'certain';

export interface ScreencastOptions {
  activity: PageActivity;
  opening: Opening;
  motion: Motion;
  /** A screenshot changes the page's emulation while it is taken, so it is no way to sample. */
  screenshotsRescale?: boolean;
  /** Where frames have fewer pixels than `width` asks for, they only tell when to take one of these. */
  sharper?: { width(measured: Viewport | undefined): number | undefined; screenshot(): Promise<Uint8Array> };
}

/** The time from the start or a disturbance to the next one or the stop. */
interface Stretch {
  casting?: Promise<void>;
}

/**
 * A screencast, with screenshots where it falls short: its first frame may be stale or never come, it may be too small,
 * it shows the test's disturbances, and it cannot say whether a last paint is still on its way.
 */
export class ScreencastSource implements FrameSource {
  private sink!: FrameSink;
  private readonly cast: Screencast;
  private readonly gate: ViewportGate;
  private opening: Opening;
  /** Nothing of an earlier one is heard. */
  private stretch: Stretch | undefined;
  private halted: Promise<void> = Promise.resolve();
  private stopListening: (() => void) | undefined;
  private repainting: Promise<unknown> | undefined;
  private latest: Uint8Array | undefined;
  private frames = 0;
  private timer: Timer | undefined;
  private sharpening: Promise<void> | undefined;

  constructor(
    cast: Screencast,
    private readonly options: ScreencastOptions,
  ) {
    const { activity, motion, sharper, screenshotsRescale } = options;
    this.cast = motion === 'sampled' ? new SampledScreencast(cast, activity, !sharper && !screenshotsRescale) : cast;
    this.gate = new ViewportGate(() => cast.viewport(), cast.fitView?.bind(cast));
    this.opening = options.opening;
  }

  async start(sink: FrameSink): Promise<void> {
    const { activity, sharper } = this.options;
    this.sink = sink;
    this.stopListening = activity.listen({
      // A test that compares screenshots takes one right after another. A sharper one would queue up behind the test's.
      beforeDisturbance: async () => !sharper && (this.repainting ?? this.repaint(SCREENSHOT_PATIENCE)),
      onDisturbance: () => this.halt(),
      onCalm: () => {
        // What was drawn last is still the disturbance.
        if (this.opening === 'quick') this.opening = 'fresh';
        this.open().catch((error: unknown) => sink.trouble(error));
      },
    });
    if (!activity.disturbed) await this.open();
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    this.stopListening?.();
    // It stops first, or the paint that the screenshot forces would be captured twice.
    this.halt();
    if (lastPaint) await this.deliverLastPaint(lastPaint);
    await this.halted;
    await this.cast.close?.().catch(noteFailureToStop);
  }

  private async deliverLastPaint(deadline: Deadline): Promise<void> {
    const { activity } = this.options;
    // A page that is busy, or shows a dialog, gives no screenshot. A screencast still has what it drew last.
    const standIn = after(FIRST_FRAME_PATIENCE, () => {
      if (this.opening !== 'certain' && !activity.disturbed)
        this.run((this.stretch = {}), false).catch(noteFailureToStop);
    });
    const image = await takeLastPaint(() => this.screenshot(true), activity, deadline);
    standIn.cancel();
    this.halt();
    if (image) this.sink.frame(image);
  }

  private async open(): Promise<void> {
    const stretch = (this.stretch = {});
    this.latest = undefined;
    let repainted = false;
    while (this.opening !== 'quick' && this.stretch === stretch) {
      repainted = await this.repaint(this.opening === 'certain' ? CERTAIN_PATIENCE : SCREENSHOT_PATIENCE);
      if (repainted || this.opening === 'fresh') break;
      await sleep(SETTLE_DELAY);
    }
    if (this.stretch !== stretch) return;
    if (!repainted) this.screenshotAfter(FIRST_FRAME_PATIENCE);
    await this.run(stretch, !repainted);
  }

  private async run(stretch: Stretch, distrustsFirst: boolean): Promise<void> {
    await this.halted;
    if (this.stretch !== stretch) return;
    const since = epochNow();
    let first = distrustsFirst;
    const onFrame: FrameHandler = (image, time) => {
      const stale = first && time !== undefined && time < since;
      first = false;
      if (this.stretch !== stretch) return;
      if (stale) this.screenshotAfter(0);
      else this.offer(image, time);
    };
    await (stretch.casting = this.cast.start(onFrame, this.sink));
  }

  private halt(): void {
    const casting = this.stretch?.casting;
    this.stretch = undefined;
    this.timer?.cancel();
    this.gate.close();
    if (casting) this.halted = casting.then(() => this.cast.stop()).catch(noteFailureToStop);
  }

  /** Resolves with whether the video has got what the page holds now. */
  private repaint(patience: number): Promise<boolean> {
    const { stretch } = this;
    const repainting = this.tryScreenshot(patience).then((image) => {
      if (this.repainting === repainting) this.repainting = undefined;
      if (!image || this.stretch !== stretch) return false;
      if (this.opening === 'certain') this.opening = 'fresh';
      this.sink.frame(image);
      return true;
    });
    return (this.repainting = repainting);
  }

  private offer(image: Uint8Array, time: number | undefined): void {
    let size;
    try {
      size = addon().imageSize(image);
    } catch {
      // The sink says what is wrong with it.
      return this.sink.frame(image);
    }
    this.gate.offer(size, () => this.take(image, time));
  }

  private take(image: Uint8Array, time: number | undefined): void {
    // Each screenshot brings the same frame again.
    if (this.latest && Buffer.compare(image, this.latest) === 0) return;
    this.latest = image;
    this.frames++;
    this.timer?.cancel();
    if (this.tooSmall) {
      this.sharpening ??= this.sharpen().finally(() => (this.sharpening = undefined));
      return;
    }
    this.sink.frame(image, time);
    if (this.cast.dropsFrames) this.screenshotAfter(SETTLE_DELAY);
  }

  private get tooSmall(): boolean {
    const wanted = this.options.sharper?.width(this.gate.viewport);
    return !!wanted && !!this.latest && addon().imageSize(this.latest).width < wanted - 2;
  }

  /** One screenshot at a time, until one has worked during which the page did not change. */
  private async sharpen(): Promise<void> {
    for (let seen = -1, failures = 0; seen !== this.frames && this.stretch;) {
      const { frames, stretch } = this;
      const started = now();
      const image = await this.tryScreenshot(CERTAIN_PATIENCE);
      if (this.stretch !== stretch) continue;
      // A small frame is better than none.
      if (image ?? this.latest) this.sink.frame(image ?? this.latest);
      failures = image ? 0 : failures + 1;
      if (image || failures >= SCREENSHOT_TRIES) seen = frames;
      // This leaves the browser half its time for the test.
      await sleep(Math.max(now() - started, 1000 / this.sink.frameRate, backOff(failures)));
    }
  }

  /** It stands in for a frame, unless one comes first. A page at rest that has given none would never be seen without it. */
  private screenshotAfter(delay: number, failures = 0): void {
    this.timer?.cancel();
    const { frames, stretch } = this;
    const take = async () => {
      const image = await this.tryScreenshot(SCREENSHOT_PATIENCE);
      if (this.frames !== frames || this.stretch !== stretch) return;
      if (image) this.sink.frame(image);
      else if (!this.latest && failures + 1 < SCREENSHOT_TRIES)
        this.screenshotAfter(FIRST_FRAME_PATIENCE, failures + 1);
    };
    this.timer = after(delay, () => void take());
  }

  private async tryScreenshot(patience: number): Promise<Uint8Array | undefined> {
    const taking = this.options.activity.undisturbed(() => this.screenshot(false));
    return within(patience, 'A screenshot', taking, false).catch((error: unknown) => {
      debug(`no screenshot, so the screencast's frame stands: ${messageOf(error)}`);
      return undefined;
    });
  }

  private async screenshot(last: boolean): Promise<Uint8Array | undefined> {
    const { sharper } = this.options;
    const image = await (sharper && (this.tooSmall || !this.latest)
      ? sharper.screenshot()
      : this.cast.screenshot(last));
    return (await this.gate.showsViewport(addon().imageSize(image))) ? image : undefined;
  }
}

/** A failure to start has been reported, and stopping fails only when the page has gone, and the screencast with it. */
function noteFailureToStop(error: unknown): void {
  debug(`cannot stop the screencast: ${messageOf(error)}`);
}
