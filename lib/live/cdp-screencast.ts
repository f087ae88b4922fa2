import { debug } from '../debug';
import { messageOf } from '../errors';
import type { FrameSink } from './frame-source';
import type { FrameHandler, Screencast } from './screencast-source';
import { VIEWPORT_SCRIPT, type Viewport } from './viewport-gate';

interface CdpFrame {
  data: string;
  sessionId: number;
  metadata: { timestamp?: number };
}

/** What TestCafe's, Playwright's and Puppeteer's sessions have in common. */
export interface CdpSession {
  send(method: string, parameters?: object): Promise<unknown>;
  on(event: 'Page.screencastFrame', listener: (frame: CdpFrame) => void): unknown;
  off(event: 'Page.screencastFrame', listener: (frame: CdpFrame) => void): unknown;
}

export interface SessionLender {
  borrow(): Promise<CdpSession>;
  giveBack?(session: CdpSession): void;
}

/** Chromium's screencast, paced to the video's rate. */
export class CdpScreencast implements Screencast {
  dropsFrames = false;
  private session: Promise<CdpSession> | undefined;
  private listener: ((frame: CdpFrame) => void) | undefined;

  constructor(
    private readonly sessions: SessionLender,
    private readonly quality: number,
  ) {}

  async start(onFrame: FrameHandler, { frameRate }: FrameSink): Promise<void> {
    const session = await this.open();
    let unacknowledged = 0;
    let due = 0;
    this.listener = ({ data, sessionId, metadata }) => {
      // Holding the acknowledgement keeps the browser at the output's rate. One that ignores the two options
      // below shows it by sending more, and would drop the last frame of a burst, so it is not held.
      if (++unacknowledged > 1) this.dropsFrames = true;
      due = Math.max(due + 1000 / frameRate, performance.now());
      const acknowledge = () => {
        unacknowledged--;
        session.send('Page.screencastFrameAck', { sessionId }).catch((error: unknown) => debug(messageOf(error)));
      };
      setTimeout(acknowledge, this.dropsFrames ? 0 : due - performance.now()).unref();
      onFrame(Buffer.from(data, 'base64'), metadata.timestamp && metadata.timestamp * 1000);
    };
    session.on('Page.screencastFrame', this.listener);
    await session.send('Page.startScreencast', {
      format: 'jpeg',
      quality: this.quality,
      maxFramesInFlight: 1,
      sendLastFrame: true,
    });
  }

  async stop(): Promise<void> {
    if (!this.listener) return;
    const session = await this.open();
    session.off('Page.screencastFrame', this.listener);
    await session.send('Page.stopScreencast');
  }

  async screenshot(lossless: boolean): Promise<Uint8Array> {
    const session = await this.open();
    const shot = await session.send('Page.captureScreenshot', {
      ...(lossless ? { format: 'png' } : { format: 'jpeg', quality: this.quality }),
      optimizeForSpeed: true,
    });
    return Buffer.from((shot as { data: string }).data, 'base64');
  }

  async viewport(): Promise<Viewport> {
    const answer = await (
      await this.open()
    ).send('Runtime.evaluate', { expression: VIEWPORT_SCRIPT, returnByValue: true });
    const viewport = (answer as { result: { value?: Viewport } }).result.value;
    if (!viewport?.width) throw new Error('the page did not tell its size');
    return viewport;
  }

  async close(): Promise<void> {
    if (this.session) this.sessions.giveBack?.(await this.session);
  }

  open(): Promise<CdpSession> {
    return (this.session ??= this.sessions.borrow());
  }
}
