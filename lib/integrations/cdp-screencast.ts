import { debug } from '../debug';
import { messageOf } from '../errors';
import type { FrameSink } from '../recorder/frame-source';
import type { FrameHandler, Screencast } from './screencast-source';

interface CdpFrame {
  data: string;
  sessionId: number;
  metadata: { timestamp?: number };
}

/** What Playwright's and Puppeteer's sessions have in common. */
export interface CdpSession {
  send(method: string, parameters?: object): Promise<unknown>;
  on(event: 'Page.screencastFrame', listener: (frame: CdpFrame) => void): unknown;
  detach(): Promise<void>;
}

/** Chromium's screencast, on a session of its own so that other clients do not affect it. */
export class CdpScreencast implements Screencast {
  private session: Promise<CdpSession> | undefined;

  constructor(
    private readonly connect: () => Promise<CdpSession>,
    private readonly quality: number,
  ) {}

  async start(onFrame: FrameHandler, { frameRate }: FrameSink): Promise<void> {
    const session = await this.open();
    let unacknowledged = 0;
    let paced = true;
    let due = 0;
    session.on('Page.screencastFrame', ({ data, sessionId, metadata }) => {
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
    });
    await session.send('Page.startScreencast', {
      format: 'jpeg',
      quality: this.quality,
      maxFramesInFlight: 1,
      sendLastFrame: true,
    });
  }

  async stop(): Promise<void> {
    await (await this.session)?.detach();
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

  private open(): Promise<CdpSession> {
    return (this.session ??= this.connect());
  }
}
