import { debug } from '../debug';
import { chooseSource } from '../display/window-source';
import { expected, FramereelError, messageOf } from '../errors';
import { withAdditions } from '../live/additions';
import { CdpScreencast } from '../live/cdp-screencast';
import type { CdpSession } from '../live/cdp-session';
import { ContextRecording } from '../live/context-recording';
import type { Deadline } from '../live/deadline';
import { atDeviceScale } from '../live/device-scale';
import type { FollowablePage } from '../live/followed-pages';
import { onceKnown, type FrameSink, type FrameSource } from '../live/frame-source';
import { activityOf, asOwnRequest } from '../live/page-activity';
import { beginStart, PageRecording } from '../live/page-recording';
import { Poller } from '../live/poller';
import type { Capture, ContextOptions, RecordOptions } from '../live/record-options';
import { ScreencastSource } from '../live/screencast-source';
import { browserSessionOf, sessionsOf, sharedSession } from '../live/session-pool';
import type { Target } from '../writer/open-video';
import { activityOn, cueActions } from './activity';
import { followPointer } from './marks';
import { emulatedViewportOf, type PuppeteerContext, type PuppeteerPage, type PuppeteerTarget } from './page';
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

  async stop(lastPaint?: Deadline): Promise<void> {
    const idle = this.poller?.stop();
    await lastPaint?.race('A request for a frame', Promise.resolve(idle).then(this.take));
  }
}

const sessionsIn = (page: PuppeteerPage) => sessionsOf(page, () => page.createCDPSession() as Promise<CdpSession>);

function framesOf(page: PuppeteerPage, firefox: boolean, capture: Capture): FrameSource {
  const { quality, scale } = capture;
  const activity = activityOn(page, firefox);
  const screenshot = () => asOwnRequest(() => page.screenshot({ type: 'jpeg', quality, captureBeyondViewport: false }));
  if (firefox)
    return chooseSource(
      capture,
      () => windowInFirefox(page, activity),
      () => new ScreenshotSource(screenshot),
    );
  const sessions = sessionsIn(page);
  const sharper =
    scale === 'device' ? atDeviceScale(page, 'setViewport', () => emulatedViewportOf(page), screenshot) : undefined;
  const screencast = () => new CdpScreencast(sessions, { ...capture, warnsWhenHidden: true });
  return chooseSource(
    capture,
    () => windowInChromium(page, activity, sharedSession(sessions)),
    () => new ScreencastSource(screencast(), { ...capture, activity, sharper }),
  );
}

function sourceOf(page: PuppeteerPage, firefox: boolean, capture: Capture): FrameSource {
  const activity = activityOn(page, firefox);
  const { marks } = activity;
  if (capture.motion === 'sampled') cueActions(page, activity);
  const browser = page.browser() as unknown as { target(): { createCDPSession(): Promise<CdpSession> } };
  const browserSession = () => browserSessionOf(browser, async () => browser.target().createCDPSession());
  return withAdditions(framesOf(page, firefox, capture), capture, {
    marks,
    followPointer: () => followPointer(page, marks),
    speaker: firefox ? undefined : { sessions: sessionsIn(page), browser: browserSession },
  });
}

function describePage(page: PuppeteerPage, isNew: boolean): FollowablePage {
  const startsBlank = isNew || page.url?.() === 'about:blank';
  const browser = page.browser();
  const source = (capture: Capture) =>
    onceKnown(browser.version().then((version) => sourceOf(page, /firefox/i.test(version), capture)));
  const onGone = (listener: () => void) => {
    const listen = (method: 'on' | 'off') => {
      page[method]('close', listener);
      page[method]('error', listener);
      browser[method]('disconnected', listener);
    };
    listen('on');
    return () => listen('off');
  };
  const emulatedViewport = () => emulatedViewportOf(page);
  const attention = () => {
    const activity = activityOf(page);
    // The hooks that wait for the video to turn must lie outside those that mark.
    followPointer(page, activity.marks);
    cueActions(page, activity);
    return activity;
  };
  return { startsBlank, emulatedViewport, source, onGone, attention };
}

/** Starts recording a Puppeteer page, and resolves once its first frame is in. */
export async function record(page: PuppeteerPage, target: Target, options: RecordOptions = {}): Promise<PageRecording> {
  if (typeof page?.createCDPSession !== 'function') throw expected('a Puppeteer page', page);
  if (page.isClosed()) throw new FramereelError('INVALID_ARGUMENT', 'Cannot record a page that is closed');
  return PageRecording.start(describePage(page, false), target, options, beginStart(options));
}

/** Records each page that the context has or opens, as page-1.mp4, page-2.mp4 and so on, or with `follow` in one video. */
export async function recordContext(
  context: PuppeteerContext,
  folder: string | URL,
  options: RecordOptions & ContextOptions = {},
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
      describe: describePage,
    },
    folder,
    options,
    beginStart(options, ['follow']),
  );
}
