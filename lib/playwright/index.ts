import type { Page } from 'playwright-core';
import { debug } from '../debug';
import { expected, FramereelError, messageOf } from '../errors';
import { addon } from '../media/addon';
import type { Target } from '../media/open-video';
import { CdpScreencast } from '../live/cdp-screencast';
import type { FrameSink } from '../live/frame-source';
import { ScreencastSource, type FrameHandler, type Screencast } from '../live/screencast-source';
import { PageRecording, type RecordOptions } from '../live/page-recording';

export type { PageRecording, RecordOptions };

/** Playwright's own screencast where it exists and is free to run at full size; else a CDP session. */
class PlaywrightScreencast implements Screencast {
  private readonly cdp: CdpScreencast;
  private ownRunning = false;
  private switching: Promise<void> | undefined;

  constructor(
    private readonly page: Page,
    private readonly quality: number,
  ) {
    this.cdp = new CdpScreencast(() => page.context().newCDPSession(page), quality);
  }

  async start(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    const size =
      this.page.viewportSize() ??
      (await this.page.evaluate<{ width: number; height: number }>('({ width: innerWidth, height: innerHeight })'));
    let sizeChecked = false;
    const onOwnFrame = ({ data, timestamp }: { data: Buffer; timestamp?: number }) => {
      // An earlier client, such as tracing, has fixed a smaller size.
      if (!sizeChecked && addon().imageSize(data).width < size.width - 2)
        this.switching = this.switchToCdp(onFrame, sink);
      else onFrame(data, timestamp);
      sizeChecked = true;
    };
    try {
      await this.page.screencast.start({
        size,
        quality: this.quality,
        fps: Math.ceil(sink.frameRate),
        onFrame: onOwnFrame,
      });
      this.ownRunning = true;
    } catch (error) {
      debug(`page.screencast is missing or in use, so a CDP session records: ${messageOf(error)}`);
      await this.cdp.start(onFrame, sink);
    }
  }

  async stop(): Promise<void> {
    await this.switching;
    await Promise.all([this.stopOwn(), this.cdp.stop()]);
  }

  close(): Promise<void> {
    return this.cdp.close();
  }

  screenshot(): Promise<Uint8Array> {
    return this.page.screenshot({ type: 'jpeg', quality: this.quality, scale: 'css', caret: 'initial', timeout: 1000 });
  }

  private async switchToCdp(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    try {
      await this.cdp.start(onFrame, sink);
      await this.stopOwn();
    } catch (error) {
      debug(`no CDP session, so the smaller frames are scaled up: ${messageOf(error)}`);
    }
  }

  private async stopOwn(): Promise<void> {
    if (!this.ownRunning) return;
    this.ownRunning = false;
    await this.page.screencast.stop();
  }
}

/** Starts recording a Playwright page, and resolves once its first frame is in. */
export async function record(page: Page, target: Target, options: RecordOptions = {}): Promise<PageRecording> {
  if (typeof page?.viewportSize !== 'function') throw expected('a Playwright page', page);
  if (page.isClosed()) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a page that is closed');
  const onGone = (listener: () => void) => {
    page.on('close', listener).on('crash', listener);
    return () => void page.off('close', listener).off('crash', listener);
  };
  return PageRecording.start(
    { source: (quality) => new ScreencastSource(new PlaywrightScreencast(page, quality)), onGone },
    target,
    options,
  );
}
