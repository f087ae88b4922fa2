// What TestCafe's provider interface lacks is taken from its built-in providers, where they are found.
import type { Area } from '../addon/display';
import { debug } from '../debug';
import { fallbackWarning, Unserved, type BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import { chooseSource } from '../display/window-source';
import { intercept } from '../intercept';
import { withAdditions } from '../live/additions';
import { watchPointer } from '../live/cdp-pointer';
import { CdpScreencast } from '../live/cdp-screencast';
import type { CdpSession } from '../live/cdp-session';
import { Sequence, within } from '../live/deadline';
import { FollowingSource } from '../live/following-source';
import type { FrameSource } from '../live/frame-source';
import { activityOf, type PageActivity } from '../live/page-activity';
import { watchEvents } from '../live/page-events';
import { withSound } from '../live/page-sound';
import type { Capture } from '../live/record-options';
import { ScreencastSource } from '../live/screencast-source';
import { browserSessionOf, sessionsOf } from '../live/session-pool';
import type { Loudspeaker } from '../live/sound-stream';
import { oncePer } from '../once';
import { ProviderSource } from './provider-source';
import type { BrowserConnection } from './types';

/** A stuck request holds the others up for this long at most. */
const TURN_PATIENCE = 5000;
/** The quality is Chromium's default, which TestCafe's own recorder gets. */
const CAPTURE = { quality: 80, scale: 'css', opening: 'quick', prefersPng: false } as const;

interface Marionette {
  activeWindowId?: string | null;
  _request?: (packet: unknown) => Promise<unknown>;
}

interface OpenedBrowser {
  config?: { headless?: boolean; emulation?: boolean };
  emulatedDevicePixelRatio?: number;
  originalDevicePixelRatio?: number;
  viewportSize?: { width: number; height: number };
  marionetteClient?: Marionette | null;
  browserClient?: { getActiveClient?: () => Promise<CdpSession | undefined> };
}

/** What stands for each of Firefox's windows, by TestCafe's id of it. */
const firefoxPages = new WeakMap<Marionette, Map<unknown, object>>();

function openedBrowser({ provider, id }: BrowserConnection): OpenedBrowser {
  return (
    (provider as { plugin?: { openedBrowsers?: Record<string, OpenedBrowser> } }).plugin?.openedBrowsers?.[id] ?? {}
  );
}

/**
 * TestCafe's Firefox client throws away an answer that comes out of order, so a frame request that overlaps
 * the test's own screenshot or resize can hang both. This makes all of its requests take turns.
 */
const makeFirefoxTakeTurns = oncePer((client: Marionette) => {
  if (!client._request) return;
  const request = client._request.bind(client);
  const turns = new Sequence();
  client._request = (packet) =>
    new Promise((resolve, reject) => {
      turns
        .run(() => within(TURN_PATIENCE, 'A request to Firefox', request(packet).then(resolve, reject), false))
        .catch((error: Error) => debug(error.message));
    });
});

/** What the test does in this browser, whichever of its windows it is in. */
export function activityIn(connection: BrowserConnection): PageActivity {
  const { browserClient, marionetteClient } = openedBrowser(connection);
  return activityOf(browserClient ?? marionetteClient ?? connection, (activity) => {
    intercept(browserClient, 'resizeWindow', (resize) => activity.disturb(resize));
    intercept(browserClient, 'getScreenshotData', (take, fullPage?: boolean) =>
      fullPage ? activity.disturb(take) : take(),
    );
  });
}

function windowInChromium(opened: OpenedBrowser, activity: PageActivity, session: CdpSession): BrowserWindow {
  return chromiumWindow({
    page: session,
    browser: opened,
    activity,
    session: async () => session,
    emulatesFocus: false,
    emulatedViewport: () =>
      opened.config?.emulation && opened.viewportSize ? { ...opened.viewportSize, pixelRatio: 1 } : undefined,
  });
}

function windowInFirefox(
  opened: OpenedBrowser,
  activity: PageActivity,
  client: Marionette,
  page: object,
): BrowserWindow {
  const request = async <T>(name: string, parameters?: object) =>
    (await client._request?.({ command: `WebDriver:${name}`, parameters })) as T;
  const holds = async (condition: string) =>
    (await request<{ value: unknown }>('ExecuteScript', { script: `return ${condition}` })).value === true;
  return {
    page,
    browser: opened,
    activity,
    emulatedViewport: () => undefined,
    isHeadless: async () => Boolean(opened.config?.headless),
    screenshot: async () =>
      Buffer.from((await request<{ value: string }>('TakeScreenshot', { full: false, scroll: false })).value, 'base64'),
    isInFront: () => holds('!document.hidden'),
    bounds: async () => ({
      ...(await request<Area>('GetWindowRect')),
      maximised: await holds('outerWidth >= screen.availWidth'),
    }),
    setBounds: (bounds) => request('SetWindowRect', bounds),
  };
}

function activePageOf(client: Marionette): object {
  const pages = firefoxPages.get(client) ?? new Map<unknown, object>();
  const id = client.activeWindowId ?? undefined;
  const page = pages.get(id) ?? {};
  firefoxPages.set(client, pages.set(id, page));
  return page;
}

function withoutWindow(source: FrameSource): FrameSource {
  const reason = new Unserved("it is not TestCafe's own Chromium or Firefox: leave capture out");
  return {
    start: (sink) => {
      sink.warn(fallbackWarning(reason));
      return source.start(sink);
    },
    stop: (lastPaint) => source.stop(lastPaint),
  };
}

/** TestCafe's one session can neither record sound beside a screencast nor speak for the browser, so this connects anew. */
function speakerOf(opened: OpenedBrowser, own: CdpSession): Loudspeaker {
  const { host, port } = own as { host?: string; port?: number };
  const browser = () =>
    browserSessionOf(opened, async () => (await import('../live/devtools.js')).DevTools.connect(`${host}:${port}`));
  const attach = async () => {
    const { targetInfo } = (await own.send('Target.getTargetInfo')) as { targetInfo: { targetId: string } };
    return (await browser()).attach(targetInfo.targetId);
  };
  return { sessions: sessionsOf(own, attach), browser };
}

function sourceInChromium(
  opened: OpenedBrowser,
  activity: PageActivity,
  session: CdpSession,
  capture: Capture,
): FrameSource {
  // The session is TestCafe's own, with its emulation.
  const screenshotsRescale = opened.emulatedDevicePixelRatio !== opened.originalDevicePixelRatio;
  const sessions = { borrow: async () => session };
  const frames = chooseSource(
    capture,
    () => windowInChromium(opened, activity, session),
    () => new ScreencastSource(new CdpScreencast(sessions, capture), { ...capture, activity, screenshotsRescale }),
  );
  watchEvents(session, activity.tell);
  return withAdditions(frames, capture, {
    marks: activity.marks,
    followPointer: () => watchPointer(session, activity.marks),
    speaker: speakerOf(opened, session),
  });
}

function framesElsewhere(connection: BrowserConnection, capture: Capture): FrameSource {
  const opened = openedBrowser(connection);
  const { marionetteClient } = opened;
  const fromProvider = () => new ProviderSource(connection);
  if (marionetteClient) makeFirefoxTakeTurns(marionetteClient);
  if (capture.through === 'browser') return fromProvider();
  if (!marionetteClient?._request) return withoutWindow(fromProvider());
  const sourceOf = (page: object) =>
    chooseSource(capture, () => windowInFirefox(opened, activityIn(connection), marionetteClient, page), fromProvider);
  return new FollowingSource(async () => activePageOf(marionetteClient), sourceOf);
}

/**
 * Chromium's frames are taken from its own connection where that is found. The provider's queue costs a copy for each
 * request, drops the end of a burst, and hears only the first window.
 */
export function sourceFor(connection: BrowserConnection, asked: Omit<Capture, keyof typeof CAPTURE>): FrameSource {
  const opened = openedBrowser(connection);
  const { browserClient } = opened;
  const capture: Capture = { ...CAPTURE, ...asked };
  const activity = activityIn(connection);
  if (browserClient?.getActiveClient) {
    const sourceOf = (session: CdpSession) => sourceInChromium(opened, activity, session, capture);
    return new FollowingSource(browserClient.getActiveClient.bind(browserClient), sourceOf);
  }
  const frames = framesElsewhere(connection, capture);
  return capture.pageAudio ? withSound(frames, undefined) : frames;
}

/** Whether the browser's source takes its first frame beside the test, which so need not wait for it. */
export function startsBesideTest(connection: BrowserConnection): boolean {
  return Boolean(openedBrowser(connection).browserClient?.getActiveClient);
}
