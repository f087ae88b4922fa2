import { expected, FramereelError } from '../errors';
import type { Target } from '../media/open-video';
import { CdpScreencast, type CdpSession } from '../live/cdp-screencast';
import type { FrameSink, FrameSource } from '../live/frame-source';
import { Poller } from '../live/poller';
import { ScreencastSource } from '../live/screencast-source';
import { PageRecording, type RecordOptions } from '../live/page-recording';

export type { PageRecording, RecordOptions };

/** The part of a Page that is used, so that `puppeteer` and `puppeteer-core` of any version fit. */
export interface PuppeteerPage {
  browser(): { version(): Promise<string> } & PageEvents<'disconnected'>;
  createCDPSession(): Promise<unknown>;
  screenshot(options: { type: 'jpeg'; quality: number; captureBeyondViewport: boolean }): Promise<Uint8Array>;
  isClosed(): boolean;
  on(event: 'close' | 'error', listener: () => void): unknown;
  off(event: 'close' | 'error', listener: () => void): unknown;
}

interface PageEvents<Event> {
  on(event: Event, listener: () => void): unknown;
  off(event: Event, listener: () => void): unknown;
}

/** For Firefox, which has no screencast. */
class ScreenshotSource implements FrameSource {
  private poller: Poller | undefined;
  private take = () => Promise.resolve(false);

  constructor(private readonly screenshot: () => Promise<Uint8Array>) {}

  async start(sink: FrameSink): Promise<void> {
    this.take = async () => {
      sink.frame(await this.screenshot());
      return true;
    };
    this.poller = new Poller(sink, this.take, () => true);
    this.poller.start();
  }

  async stop(lastPaint: boolean): Promise<void> {
    const idle = this.poller?.stop();
    if (!lastPaint) return;
    await idle;
    await this.take();
  }
}

/** Starts recording a Puppeteer page, and resolves once its first frame is in. */
export async function record(page: PuppeteerPage, target: Target, options: RecordOptions = {}): Promise<PageRecording> {
  if (typeof page?.createCDPSession !== 'function') throw expected('a Puppeteer page', page);
  if (page.isClosed()) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a page that is closed');
  const browser = page.browser();
  const firefox = /firefox/i.test(await browser.version());
  const source = (quality: number) =>
    firefox
      ? new ScreenshotSource(() => page.screenshot({ type: 'jpeg', quality, captureBeyondViewport: false }))
      : new ScreencastSource(new CdpScreencast(() => page.createCDPSession() as Promise<CdpSession>, quality));
  const onGone = (listener: () => void) => {
    const listen = (method: 'on' | 'off') => {
      page[method]('close', listener);
      page[method]('error', listener);
      browser[method]('disconnected', listener);
    };
    listen('on');
    return () => listen('off');
  };
  return PageRecording.start({ source, onGone }, target, options);
}
