import { debug } from '../debug';
import { messageOf } from '../errors';
import type { FrameSink } from './frame-source';
import type { FrameHandler, Screencast } from './screencast-source';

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
  /** Missing on a session that is borrowed. */
  detach?(): Promise<void>;
}

/** Chromium's screencast, paced to the video's rate. */
export class CdpScreencast implements Screencast {
  private session: Promise<CdpSession> | undefined;
  private listener: ((frame: CdpFrame) => void) | undefined;

  constructor(
    private readonly connect: () => Promise<CdpSession>,
    private readonly quality: number,
  ) {}

  async start(onFrame: FrameHandler, { frameRate }: FrameSink): Promise<void> {
    const session = await this.open();
    let unacknowledged = 0;
    let paced = true;
    let due = 0;
    this.listener = ({ data, sessionId, metadata }) => {
      // Holding the acknowledgement keeps the browser at the output's rate. One that ignores the two options
      // below shows it by sending more, and would drop the last frame of a burst, so it is not held.
      if (++unacknowledged > 1) paced = false;
      due = Math.max(due + 1000 / frameRate, performance.now());
      const acknowledge = () => {
        unacknowledged--;
        session.send('Page.screencastFrameAck', { sessionId }).catch((error: unknown) => debug(messageOf(error)));
      };
      setTimeout(acknowledge, paced ? due - performance.now() : 0).unref();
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

  async screenshot(): Promise<Uint8Array> {
    const session = await this.open();
    const shot = await session.send('Page.captureScreenshot', {
      format: 'jpeg',
      quality: this.quality,
      optimizeForSpeed: true,
    });
    return Buffer.from((shot as { data: string }).data, 'base64');
  }

  async close(): Promise<void> {
    await (await this.session)?.detach?.();
  }

  private open(): Promise<CdpSession> {
    return (this.session ??= this.connect());
  }
}
