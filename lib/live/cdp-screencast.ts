import { debug } from '../debug';
import { messageOf } from '../errors';
import { addon } from '../addon/addon';
import type { FrameSink } from './frame-source';
import type { FrameHandler, Screencast } from './screencast-source';
import { VIEWPORT_SCRIPT, type Viewport } from './viewport-gate';

/** From this version on Chromium is known to make a PNG of an ordinary page for less than a JPEG of quality 90. */
const CHEAP_PNG_VERSION = 156;
/** Photographs and gradients pack this badly, and then JPEG costs less. Dense text takes about 0.25. */
const HEAVY_BYTES_A_PIXEL = 0.4;

export interface FrameFormat {
  /** Of JPEG. */
  quality: number;
  /** Lossless frames for as long as they are cheap. */
  prefersPng?: boolean;
}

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

async function makesPngCheaply(session: CdpSession): Promise<boolean> {
  try {
    const { product } = (await session.send('Browser.getVersion')) as { product: string };
    return Number(/\/(\d+)/.exec(product)?.[1]) >= CHEAP_PNG_VERSION;
  } catch (error) {
    debug(`the browser does not tell its version: ${messageOf(error)}`);
    return false;
  }
}

function isHeavy(image: Uint8Array): boolean {
  try {
    const { width, height } = addon().imageSize(image);
    return image.length > HEAVY_BYTES_A_PIXEL * width * height;
  } catch {
    // The sink says what is wrong with it.
    return false;
  }
}

/** Chromium's screencast, paced to the video's rate. */
export class CdpScreencast implements Screencast {
  dropsFrames = false;
  private session: Promise<CdpSession> | undefined;
  private listener: ((frame: CdpFrame) => void) | undefined;
  private png = false;

  constructor(
    private readonly sessions: SessionLender,
    private readonly format: FrameFormat,
  ) {}

  async start(onFrame: FrameHandler, { frameRate }: FrameSink): Promise<void> {
    const session = await this.open();
    let unacknowledged = 0;
    let due = 0;
    this.listener = ({ data, sessionId, metadata }) => {
      const image = Buffer.from(data, 'base64');
      // Holding the acknowledgement keeps the browser at the output's rate. One that ignores the two options
      // of `cast` shows it by sending more, and would drop the last frame of a burst, so it is not held.
      if (++unacknowledged > 1) this.dropsFrames = true;
      due = Math.max(due + 1000 / frameRate, performance.now());
      const acknowledge = () => {
        unacknowledged--;
        const next =
          this.png && this.listener && isHeavy(image)
            ? this.turnToJpeg(session)
            : session.send('Page.screencastFrameAck', { sessionId });
        next.catch((error: unknown) => debug(messageOf(error)));
      };
      setTimeout(acknowledge, this.dropsFrames ? 0 : due - performance.now()).unref();
      onFrame(image, metadata.timestamp && metadata.timestamp * 1000);
    };
    session.on('Page.screencastFrame', this.listener);
    await this.cast(session);
  }

  async stop(): Promise<void> {
    const { listener } = this;
    if (!listener) return;
    this.listener = undefined;
    const session = await this.open();
    session.off('Page.screencastFrame', listener);
    await session.send('Page.stopScreencast');
  }

  async screenshot(lossless: boolean): Promise<Uint8Array> {
    const session = await this.open();
    const shot = await session.send('Page.captureScreenshot', {
      ...this.imageFormat(lossless),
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
    return (this.session ??= this.sessions.borrow().then(async (session) => {
      this.png = Boolean(this.format.prefersPng) && (await makesPngCheaply(session));
      return session;
    }));
  }

  private imageFormat(lossless = false): object {
    return lossless || this.png ? { format: 'png' } : { format: 'jpeg', quality: this.format.quality };
  }

  private cast(session: CdpSession): Promise<unknown> {
    return session.send('Page.startScreencast', { ...this.imageFormat(), maxFramesInFlight: 1, sendLastFrame: true });
  }

  /** A screencast opens on the newest picture, so no paint is lost in between. */
  private turnToJpeg(session: CdpSession): Promise<unknown> {
    this.png = false;
    return Promise.all([session.send('Page.stopScreencast'), this.cast(session)]);
  }
}
