import { debug } from '../debug';
import { FramereelError, messageOf } from '../errors';
import { addon } from '../addon/addon';
import { after, every, now, type Timer } from '../time';
import type { CdpEvents, CdpSession, SessionLender } from './cdp-session';
import type { FrameSink } from './frame-source';
import { keepTrying } from './retry';
import type { FrameHandler, Screencast } from './screencast-source';
import { VIEWPORT_SCRIPT, type Viewport } from './viewport-gate';

/** From this version on Chromium is known to make a PNG of an ordinary page for less than a JPEG of quality 90. */
const CHEAP_PNG_VERSION = 156;
/** Photographs and gradients pack this badly, and then JPEG costs less. Dense text takes about 0.25. */
const HEAVY_BYTES_A_PIXEL = 0.4;

const DETACH_CHECK_INTERVAL = 250;
const HIDDEN_PATIENCE = 200;
const HIDDEN =
  'The page is in a tab behind another, so the browser does not paint it and its video stands still: ' +
  'call bringToFront, or open each page in a browser context of its own';

export interface FrameFormat {
  /** Of JPEG. */
  quality: number;
  /** Lossless frames for as long as they are cheap. */
  prefersPng?: boolean;
  /** For a tool that records a page wherever it is, and does not keep it painting behind another. */
  warnsWhenHidden?: boolean;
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

interface Wanted {
  onFrame: FrameHandler;
  sink: FrameSink;
  detachCheck: Timer;
}

interface Casting {
  session: CdpSession;
  stopListening(): void;
}

/**
 * Chromium's screencast, paced to the video's rate. The browser refuses every request while a page navigates, and one
 * that is lost leaves the screencast stopped or waiting. So after any refusal it is started again.
 */
export class CdpScreencast implements Screencast {
  dropsFrames = false;
  private session: Promise<CdpSession> | undefined;
  private wanted: Wanted | undefined;
  private casting: Casting | undefined;
  private png = false;

  constructor(
    private readonly sessions: SessionLender,
    private readonly format: FrameFormat,
  ) {}

  /** Resolves once it has been asked for, whether that worked or will be tried again. */
  async start(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    const checkSession = () => this.casting?.session.detached && this.restart(this.casting);
    const wanted = (this.wanted = { onFrame, sink, detachCheck: every(DETACH_CHECK_INTERVAL, checkSession) });
    await this.cast(wanted, false).catch((error: unknown) => {
      debug(messageOf(error));
      if (this.wanted === wanted) this.restart(this.casting);
    });
  }

  async stop(): Promise<void> {
    this.wanted?.detachCheck.cancel();
    const { casting } = this;
    this.wanted = this.casting = undefined;
    casting?.stopListening();
    await casting?.session.send('Page.stopScreencast');
  }

  async screenshot(lossless: boolean): Promise<Uint8Array> {
    const session = await this.open();
    const shot = await session.send('Page.captureScreenshot', {
      ...this.imageFormat(lossless),
      optimizeForSpeed: true,
    });
    const image = Buffer.from((shot as { data: string }).data, 'base64');
    if (!lossless) this.weigh(image);
    return image;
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

  /** Borrows another session when the last could not be had, or has been detached. */
  async open(): Promise<CdpSession> {
    const opening = (this.session ??= this.sessions.borrow().then(async (session) => {
      this.png = Boolean(this.format.prefersPng) && (await makesPngCheaply(session));
      return session;
    }));
    try {
      const session = await opening;
      if (session.detached) throw new Error('the DevTools session was detached');
      return session;
    } catch (error) {
      if (this.session === opening) this.session = undefined;
      throw error;
    }
  }

  private imageFormat(lossless = false): object {
    return lossless || this.png ? { format: 'png' } : { format: 'jpeg', quality: this.format.quality };
  }

  /** Frames stop being lossless once one is heavy. */
  private weigh(image: Uint8Array): void {
    this.png &&= !isHeavy(image);
  }

  /** A screencast opens on the newest picture, so no paint is lost in between. */
  private restart(failed: Casting | undefined): void {
    const { wanted } = this;
    if (!wanted || failed !== this.casting) return;
    failed?.stopListening();
    this.casting = undefined;
    void keepTrying(
      () => this.cast(wanted, true),
      () => this.wanted === wanted,
      wanted.sink,
    );
  }

  private async cast(wanted: Wanted, again: boolean): Promise<void> {
    const session = await this.open();
    if (again && this.wanted === wanted) await session.send('Page.stopScreencast');
    if (this.wanted !== wanted) return;
    const casting = (this.casting = this.listen(session, wanted));
    try {
      await session.send('Page.startScreencast', { ...this.imageFormat(), maxFramesInFlight: 1, sendLastFrame: true });
    } catch (error) {
      casting.stopListening();
      if (this.casting === casting) this.casting = undefined;
      throw error;
    }
  }

  private listen(session: CdpSession, { onFrame, sink }: Wanted): Casting {
    const { png } = this;
    let unacknowledged = 0;
    let due = 0;
    const onCdpFrame = ({ data, sessionId, metadata }: CdpEvents['Page.screencastFrame']) => {
      const image = Buffer.from(data, 'base64');
      // Holding the acknowledgement keeps the browser at the output's rate. One that ignores the two options
      // of `cast` shows it by sending more, and would drop the last frame of a burst, so it is not held.
      if (++unacknowledged > 1) this.dropsFrames = true;
      due = Math.max(due + 1000 / sink.frameRate, now());
      const acknowledge = () => {
        unacknowledged--;
        if (this.casting !== casting) return;
        if (png !== this.png) return this.restart(casting);
        session.send('Page.screencastFrameAck', { sessionId }).catch((error: unknown) => {
          debug(`a frame could not be acknowledged: ${messageOf(error)}`);
          this.restart(casting);
        });
      };
      this.weigh(image);
      after(this.dropsFrames ? 0 : due - now(), acknowledge);
      onFrame(image, metadata.timestamp && metadata.timestamp * 1000);
    };
    // A tab is also hidden for a moment as it closes.
    let hidden: Timer | undefined;
    const onVisibility = ({ visible }: { visible: boolean }) => {
      hidden?.cancel();
      if (!visible) hidden = after(HIDDEN_PATIENCE, () => sink.warn(new FramereelError('CAPTURE_FAILED', HIDDEN)));
    };
    session.on('Page.screencastFrame', onCdpFrame);
    if (this.format.warnsWhenHidden) session.on('Page.screencastVisibilityChanged', onVisibility);
    const stopListening = () => {
      hidden?.cancel();
      session.off('Page.screencastFrame', onCdpFrame);
      if (this.format.warnsWhenHidden) session.off('Page.screencastVisibilityChanged', onVisibility);
    };
    const casting = { session, stopListening };
    return casting;
  }
}
