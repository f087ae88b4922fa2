import { debug } from '../debug';
import { messageOf } from '../errors';
import { CdpScreencast, type CdpSession } from '../live/cdp-screencast';
import type { FrameSink } from '../live/frame-source';
import type { FrameHandler, Screencast } from '../live/screencast-source';
import type { Viewport } from '../live/viewport-gate';

const WATCH_INTERVAL = 50;
/** Chromium's default, which TestCafe's own recorder gets. */
const QUALITY = 80;

const castOf = (session: CdpSession) => new CdpScreencast({ borrow: async () => session }, { quality: QUALITY });

/** The screencast of whichever of Chromium's windows a TestCafe test is in. TestCafe announces no change of window. */
export class WindowScreencast implements Screencast {
  private cast: CdpScreencast | undefined;
  private timer: NodeJS.Timeout | undefined;
  private session: CdpSession | undefined;

  /** `activeSession` gives nothing while the test is between two windows. */
  constructor(private readonly activeSession: () => Promise<CdpSession | undefined>) {}

  get dropsFrames(): boolean {
    return this.cast?.dropsFrames ?? false;
  }

  async start(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    const note = (error: unknown) => debug(`cannot follow the test's window: ${messageOf(error)}`);
    let asking = false;
    const follow = async () => {
      if (asking) return;
      asking = true;
      const session = await this.activeSession().finally(() => (asking = false));
      if (!session || session === this.session || !this.timer) return;
      // The old window may be closed, and then never answers.
      this.cast?.stop().catch(note);
      this.cast = castOf(session);
      this.session = session;
      await this.cast.start(onFrame, sink);
    };
    this.timer = setInterval(() => void follow().catch(note), WATCH_INTERVAL).unref();
    await follow();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    await this.cast?.stop();
  }

  async screenshot(): Promise<Uint8Array> {
    return (await this.activeWindow()).screenshot(false);
  }

  async viewport(): Promise<Viewport> {
    return (await this.activeWindow()).viewport();
  }

  private async activeWindow(): Promise<CdpScreencast> {
    const session = await this.activeSession();
    if (!session) throw new Error('no window is open');
    return castOf(session);
  }
}
