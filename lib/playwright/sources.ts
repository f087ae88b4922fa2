// Where a Playwright page's frames come from.
import type { Page } from 'playwright-core';
import { debug } from '../debug';
import { chooseSource } from '../display/window-source';
import { messageOf } from '../errors';
import { withAdditions } from '../live/additions';
import type { BrowserSession } from '../live/audio-service';
import { CdpScreencast, type FrameFormat } from '../live/cdp-screencast';
import type { CdpSession } from '../live/cdp-session';
import { atDeviceScale } from '../live/device-scale';
import { onceKnown, type FrameSink, type FrameSource } from '../live/frame-source';
import { PageActivity } from '../live/page-activity';
import { Poller } from '../live/poller';
import type { Capture } from '../live/record-options';
import { ScreencastSource, type FrameHandler, type Screencast } from '../live/screencast-source';
import { browserSessionOf, sessionsOf, sharedSession } from '../live/session-pool';
import { VIEWPORT_SCRIPT, type Viewport } from '../live/viewport-gate';
import { activityOn, emulatedViewportOf } from './activity';
import { unlisted } from './internals';
import { followPointer } from './marks';
import { windowOf } from './window';

const SCREENSHOT_TIMEOUT = 5000;

function screenshotOf(page: Page, quality: number, scale: Capture['scale']): Promise<Uint8Array> {
  return unlisted(page, () =>
    page.screenshot({ type: 'jpeg', quality, scale, caret: 'initial', timeout: SCREENSHOT_TIMEOUT }),
  );
}

async function connect(page: Page): Promise<CdpSession> {
  const opened = await unlisted(page, () => page.context().newCDPSession(page));
  const session = opened as CdpSession;
  let detached = false;
  opened.on('close', () => (detached = true));
  return {
    get detached() {
      return detached;
    },
    send: (method, parameters) => unlisted(page, () => session.send(method, parameters)),
    on: (event, listener) => session.on(event, listener),
    off: (event, listener) => session.off(event, listener),
  };
}

const sessionsIn = (page: Page) => sessionsOf(page, () => connect(page));

/** A session of our own leaves `page.screencast` to the test, and is not held to the size that tracing chose. */
class ChromiumScreencast extends CdpScreencast {
  constructor(
    private readonly page: Page,
    format: FrameFormat,
  ) {
    super(sessionsIn(page), format);
  }

  /** Older Playwright makes the window as high as the viewport, and today's headless Chromium has a toolbar in it. */
  fitView(): void {
    const size = this.page.viewportSize();
    if (!size || this.page.screencast) return;
    this.open()
      .then((session) => session.send('Emulation.setVisibleSize', size))
      .catch((error: unknown) => debug(`cannot fit the view: ${messageOf(error)}`));
  }
}

/** For Firefox and WebKit. A page has one `page.screencast`, so screenshots serve when the test wants it or there is none. */
class SharedScreencast implements Screencast {
  dropsFrames = true;
  private poller: Poller | undefined;
  private giveUp: (() => Promise<void>) | undefined;

  constructor(
    private readonly page: Page,
    private readonly quality: number,
  ) {}

  async start(onFrame: FrameHandler, sink: FrameSink): Promise<void> {
    const { page, quality } = this;
    const { screencast } = page;
    this.dropsFrames = true;
    const poll = () => {
      if (this.poller) return;
      this.dropsFrames = false;
      const request = () => this.screenshot().then((image) => (onFrame(image), true));
      (this.poller = new Poller(sink, request, () => true)).start();
    };
    // Another recording has it, if its `start` is replaced.
    if (!screencast || Object.hasOwn(screencast, 'start')) return poll();
    const start = screencast.start.bind(screencast);
    const begin = async () => {
      const { width, height } = page.viewportSize() ?? (await this.viewport());
      const size = { width: Math.round(width), height: Math.round(height) };
      const fps = Math.ceil(sink.frameRate);
      await unlisted(page, () =>
        start({ size, quality, fps, onFrame: ({ data, timestamp }) => onFrame(data, timestamp) }),
      );
    };
    const running = begin().then(
      () => true,
      (error: unknown) => (debug(`page.screencast is in use, so screenshots record: ${messageOf(error)}`), false),
    );
    this.giveUp = async () => {
      this.giveUp = undefined;
      Reflect.deleteProperty(screencast, 'start');
      if (await running) await unlisted(page, () => screencast.stop());
    };
    screencast.start = async (options) => {
      poll();
      await this.giveUp?.();
      return start(options);
    };
    if (!(await running)) poll();
  }

  async stop(): Promise<void> {
    const { poller } = this;
    this.poller = undefined;
    await Promise.all([poller?.stop(), this.giveUp?.()]);
  }

  screenshot(): Promise<Uint8Array> {
    return screenshotOf(this.page, this.quality, 'css');
  }

  viewport(): Promise<Viewport> {
    return unlisted(this.page, () => this.page.evaluate<Viewport>(VIEWPORT_SCRIPT));
  }
}

async function browserBehind(page: Page): Promise<BrowserSession> {
  const browser = page.context().browser();
  if (!browser) throw new Error('this Playwright does not tell the browser of a persistent context');
  return browserSessionOf(browser, async () => {
    const session = (await unlisted(browser, () => browser.newBrowserCDPSession())) as BrowserSession;
    return { send: (method) => unlisted(browser, () => session.send(method)) };
  });
}

function sourceIn(chromium: boolean, page: Page, capture: Capture): FrameSource {
  const { quality, scale } = capture;
  // The others draw a screenshot aside, and are not sampled.
  const activity = chromium ? activityOn(page) : new PageActivity();
  const screenshot = () => screenshotOf(page, quality, scale);
  const sharper =
    scale === 'device' ? atDeviceScale(page, 'setViewportSize', () => emulatedViewportOf(page), screenshot) : undefined;
  const fromBrowser = () => {
    if (chromium) return new ScreencastSource(new ChromiumScreencast(page, capture), { ...capture, activity, sharper });
    // Tracing, or a viewport that has grown, leaves `page.screencast` at a smaller size.
    const fullSize = { width: (measured?: Viewport) => measured?.width, screenshot };
    const options = { ...capture, activity, motion: 'smooth' as const, sharper: sharper ?? fullSize };
    return new ScreencastSource(new SharedScreencast(page, quality), options);
  };
  const session = chromium ? sharedSession(sessionsIn(page)) : undefined;
  const frames = chooseSource(capture, () => windowOf(page, activity, session), fromBrowser);
  const { marks } = activityOn(page);
  return withAdditions(frames, capture, {
    marks,
    followPointer: () => followPointer(page, marks, session),
    speaker: chromium ? { sessions: sessionsIn(page), browser: () => browserBehind(page) } : undefined,
  });
}

/** Only Chromium gives a CDP session. Asking is the one test that also holds for persistent and remote contexts. */
export function sourcesOf(page: Page): (capture: Capture) => FrameSource {
  // The test may act before the browser has answered.
  activityOn(page);
  const isChromium = sharedSession(sessionsIn(page))().then(
    () => true,
    (error: unknown) => {
      debug(`no CDP session: ${messageOf(error)}`);
      return false;
    },
  );
  return (capture) => onceKnown(isChromium.then((chromium) => sourceIn(chromium, page, capture)));
}
