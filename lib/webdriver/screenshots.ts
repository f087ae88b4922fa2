import type { Deadline } from '../live/deadline';
import type { FrameSink, FrameSource } from '../live/frame-source';
import { Poller } from '../live/poller';
import { now } from '../time';
import { HOLD_PATIENCE } from './own-requests';
import type { DriverSession, Tab } from './session';

/** A test that has sent nothing for this long is waiting for something. */
const IDLE = 15;
/** A driver does one thing at a time. While the test keeps it busy, screenshots get a tenth of its time. */
const BUSY_REST = 9;

/** The driver's own screenshots, for as long as the test is in this tab. */
export class ScreenshotSource implements FrameSource {
  private sink: FrameSink | undefined;
  private poller: Poller | undefined;
  private restsUntil = 0;
  private actionsShown = 0;

  constructor(
    private readonly session: DriverSession,
    private readonly tab: Tab,
  ) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    this.actionsShown = this.session.own.actionsEnded;
    this.session.own.beforeAction.add(this.showLastAction);
    this.poller = new Poller(
      sink,
      async () => this.isDue() && this.take(),
      () => true,
    );
    this.poller.start();
  }

  async stop(lastPaint?: Deadline): Promise<void> {
    void this.poller?.stop();
    this.session.own.beforeAction.delete(this.showLastAction);
    if (!lastPaint) return;
    const taking = Promise.allSettled([this.session.pendingScreenshot?.answer]).then(() => this.take());
    await lastPaint.race('A request for a frame', taking);
  }

  /** A test that goes from one action straight to the next leaves no other moment. */
  private readonly showLastAction = async (): Promise<void> => {
    const { session } = this;
    const isShown = () => session.tab !== this.tab || session.own.actionsEnded === this.actionsShown;
    const pending = session.pendingScreenshot;
    if (isShown() || (pending && now() - pending.since > HOLD_PATIENCE)) return;
    await Promise.allSettled([pending?.answer]);
    if (!isShown()) await this.take().catch((error: unknown) => this.sink?.trouble(error));
  };

  /** One that hangs must not be joined by more, which would all be ahead of the test's next command. */
  private isDue(): boolean {
    const { tab, pendingScreenshot, own } = this.session;
    return tab === this.tab && !pendingScreenshot && (own.idleFor >= IDLE || now() >= this.restsUntil);
  }

  private async take(): Promise<boolean> {
    const started = now();
    const { actionsEnded } = this.session.own;
    const image = await this.session.screenshot();
    if (!image) return false;
    this.actionsShown = actionsEnded;
    this.restsUntil = now() + BUSY_REST * (now() - started);
    this.sink?.frame(image);
    return true;
  }
}
