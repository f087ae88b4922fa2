import type { FrameSink, FrameSource } from '../live/frame-source';
import { Poller } from '../live/poller';
import type { Session } from './session';

/** A test that has sent nothing for this long is waiting for something. */
const IDLE = 15;
/** A driver does one thing at a time. While the test keeps it busy, screenshots get a tenth of its time. */
const BUSY_REST = 9;

/** The driver's own screenshots, which are always of the test's window. No command ever waits for one on our side. */
export class ScreenshotSource implements FrameSource {
  private sink: FrameSink | undefined;
  private poller: Poller | undefined;
  private pending: Promise<boolean> | undefined;
  private restsUntil = 0;

  constructor(private readonly session: Session) {}

  async start(sink: FrameSink): Promise<void> {
    this.sink = sink;
    // One that hangs must not be joined by more, which would all be ahead of the test's next command.
    const isDue = () => !this.pending && (this.session.idleFor >= IDLE || performance.now() >= this.restsUntil);
    this.poller = new Poller(
      sink,
      async () => isDue() && this.take(),
      () => true,
    );
    this.poller.start();
  }

  async stop(lastPaint: boolean): Promise<void> {
    void this.poller?.stop();
    if (!lastPaint) return;
    await Promise.allSettled([this.pending]);
    await this.take();
  }

  private take(): Promise<boolean> {
    const started = performance.now();
    const deliver = (image: Buffer | undefined) => {
      if (!image) return false;
      this.restsUntil = performance.now() + BUSY_REST * (performance.now() - started);
      this.sink?.frame(image);
      return true;
    };
    return (this.pending = this.session
      .screenshot()
      .then(deliver)
      .finally(() => (this.pending = undefined)));
  }
}
