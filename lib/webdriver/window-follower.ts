import { debug } from '../debug';
import { messageOf } from '../errors';
import { CdpScreencast } from '../live/cdp-screencast';
import type { FrameSink, FrameSource } from '../live/frame-source';
import type { Capture } from '../live/page-recording';
import { ScreencastSource } from '../live/screencast-source';
import { ScreenshotSource } from './screenshots';
import type { Session } from './session';

const FIRST_RETRY = 25;
const LONGEST_RETRY = 2000;
/** A screencast is refused while its page navigates. After this many refusals in a row, screenshots stand in. */
const REFUSALS_TO_BEAR = 5;

/** Frames of whichever window the test is in: from its screencast, or from screenshots for as long as there is none. */
export class WindowFollower implements FrameSource {
  private sink!: FrameSink;
  private current: { source: FrameSource; release(): void } | undefined;
  private choosing: Promise<void> = Promise.resolve();
  private retry: NodeJS.Timeout | undefined;
  private failures = 0;
  private stopped = false;

  constructor(
    private readonly session: Session,
    private capture: Capture,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    this.session.on('window', this.onSwitch);
    this.choose();
  }

  async stop(lastPaint: boolean): Promise<void> {
    this.session.off('window', this.onSwitch);
    // Between two tries there is no source to take the last paint.
    if (lastPaint && !this.current) this.choose();
    if (lastPaint) await this.choosing;
    this.stopped = true;
    clearTimeout(this.retry);
    this.current?.release();
    await this.current?.source.stop(lastPaint);
  }

  private readonly onSwitch = (): void => {
    this.failures = 0;
    this.drop();
    this.choose();
  };

  private choose(): void {
    clearTimeout(this.retry);
    this.choosing = this.choosing.then(async () => {
      const { window } = this.session;
      const devTools = window === undefined ? undefined : await this.session.devToolsOf(window);
      if (this.stopped || window === undefined || window !== this.session.window) return;
      if (this.current?.source instanceof ScreencastSource) return;
      if (!devTools) return this.useScreenshots();
      this.drop();
      const screencast = new CdpScreencast({ borrow: async () => devTools }, this.capture);
      const source = new ScreencastSource(screencast, { opening: this.capture.opening });
      const onLost = () => this.onFailure(source, 'its session has ended');
      devTools.once('lost', onLost);
      this.use(source, () => devTools.off('lost', onLost));
      // What a screencast opens on may be from long before.
      if (this.capture.opening === 'quick') this.capture = { ...this.capture, opening: 'fresh' };
    });
  }

  private useScreenshots(): void {
    if (!this.current) this.use(new ScreenshotSource(this.session), () => {});
    if (this.session.hasReachedDevTools) this.chooseLater();
  }

  private use(source: FrameSource, release: () => void): void {
    this.current = { source, release };
    const { sink } = this;
    const isCurrent = () => this.current?.source === source;
    const gated: FrameSink = {
      ...sink,
      frame: (...frame) => isCurrent() && sink.frame(...frame),
      trouble: (error) => isCurrent() && sink.trouble(error),
    };
    source.start(gated).then(
      () => source instanceof ScreencastSource && isCurrent() && (this.failures = 0),
      (error: unknown) => this.onFailure(source, error),
    );
  }

  private onFailure(source: FrameSource, cause: unknown): void {
    if (this.stopped || this.current?.source !== source) return;
    debug(`the screencast will start again: ${messageOf(cause)}`);
    this.drop();
    if (this.failures >= REFUSALS_TO_BEAR) this.useScreenshots();
    else this.chooseLater();
  }

  private chooseLater(): void {
    clearTimeout(this.retry);
    this.retry = setTimeout(() => this.choose(), Math.min(LONGEST_RETRY, FIRST_RETRY * 2 ** this.failures++)).unref();
  }

  private drop(): void {
    const { current } = this;
    this.current = undefined;
    current?.release();
    current?.source.stop(false).catch((error: unknown) => debug(`cannot stop a window's frames: ${messageOf(error)}`));
  }
}
