import { debug } from '../debug';
import { chooseSource } from '../display/window-source';
import { expected, FramereelError, messageOf } from '../errors';
import { CdpScreencast, type CdpSession } from '../live/cdp-screencast';
import { ContextRecording } from '../live/context-recording';
import { atDeviceScale } from '../live/device-scale';
import type { FrameSink, FrameSource } from '../live/frame-source';
import { PageRecording, type Capture, type RecordOptions } from '../live/page-recording';
import { Poller } from '../live/poller';
import { ScreencastSource } from '../live/screencast-source';
import { sessionsOf, sharedSession } from '../live/session-pool';
import type { Target } from '../writer/open-video';
import type { PuppeteerContext, PuppeteerPage, PuppeteerTarget } from './page';
import { windowInChromium, windowInFirefox } from './window';

export type { ContextRecording, PageRecording, PuppeteerContext, PuppeteerPage, RecordOptions };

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

function sourceOf(page: PuppeteerPage, firefox: boolean, capture: Capture): FrameSource {
  const { quality, scale, opening } = capture;
  const screenshot = () => page.screenshot({ type: 'jpeg', quality, captureBeyondViewport: false });
  if (firefox)
    return chooseSource(
      capture,
      () => windowInFirefox(page),
      () => new ScreenshotSource(screenshot),
    );
  const sessions = sessionsOf(page, () => page.createCDPSession() as Promise<CdpSession>);
  const sharper = scale === 'device' ? atDeviceScale(page, 'setViewport', screenshot) : undefined;
  return chooseSource(
    capture,
    () => windowInChromium(page, sharedSession(sessions)),
    () =>
      new ScreencastSource(new CdpScreencast(sessions, { ...capture, warnsWhenHidden: true }), { opening, sharper }),
  );
}

async function start(
  page: PuppeteerPage,
  target: Target,
  options: RecordOptions,
  isNew: boolean,
): Promise<PageRecording> {
  const startsBlank = isNew || page.url?.() === 'about:blank';
  const browser = page.browser();
  const firefox = /firefox/i.test(await browser.version());
  const onGone = (listener: () => void) => {
    const listen = (method: 'on' | 'off') => {
      page[method]('close', listener);
      page[method]('error', listener);
      browser[method]('disconnected', listener);
    };
    listen('on');
    return () => listen('off');
  };
  return PageRecording.start(
    { startsBlank, source: (capture) => sourceOf(page, firefox, capture), onGone },
    target,
    options,
  );
}

/** Starts recording a Puppeteer page, and resolves once its first frame is in. */
export async function record(page: PuppeteerPage, target: Target, options: RecordOptions = {}): Promise<PageRecording> {
  if (typeof page?.createCDPSession !== 'function') throw expected('a Puppeteer page', page);
  if (page.isClosed()) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a page that is closed');
  return start(page, target, options, false);
}

/** Records each page that the context has or opens, as page-1.mp4, page-2.mp4 and so on. */
export async function recordContext(
  context: PuppeteerContext,
  folder: string | URL,
  options: RecordOptions = {},
): Promise<ContextRecording<PuppeteerPage>> {
  if (typeof context?.pages !== 'function') throw expected('a Puppeteer browser context', context);
  const onPage = (listener: (page: PuppeteerPage) => void) => {
    let listening = true;
    const onTarget = (target: PuppeteerTarget) => {
      if (target.type() !== 'page') return;
      target.page().then(
        (page) => page && listening && listener(page),
        (error: unknown) => debug(`a page went away as it opened: ${messageOf(error)}`),
      );
    };
    context.on('targetcreated', onTarget);
    return () => {
      listening = false;
      context.off('targetcreated', onTarget);
    };
  };
  return ContextRecording.start<PuppeteerPage>(
    {
      pages: () => context.pages(),
      onPage,
      isClosed: (page) => page.isClosed(),
      record: (page, path, isNew) => start(page, path, options, isNew),
    },
    folder,
    options,
  );
}
