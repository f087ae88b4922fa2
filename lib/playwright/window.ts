// A Playwright page's window.
import type { Page } from 'playwright-core';
import { disturbances, type BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import type { CdpSession } from '../live/cdp-screencast';
import { unlisted } from './internals';

const SCREENSHOT_TIMEOUT = 5000;

interface Parameters {
  fullPage?: boolean;
  clip?: object;
  locator?: object;
}

/** Private, and each is optional: without them a screenshot of an element may flicker in the video. */
interface ChannelOwner {
  _type?: string;
  _parent?: ChannelOwner;
  _page?: ChannelOwner;
  _options?: { deviceScaleFactor?: number };
  _connection?: {
    sendMessageToServer?(owner: ChannelOwner, method: string, ...rest: [Parameters?, ...unknown[]]): Promise<unknown>;
  };
}

const pixelRatioOf = (page: Page) => (page.context() as ChannelOwner)._options?.deviceScaleFactor ?? 1;

function pageOf(owner: ChannelOwner | undefined): Page | undefined {
  return owner?._type === 'Page' ? (owner as Page) : owner && pageOf(owner._page ?? owner._parent);
}

/** For all but a plain screenshot, Chromium resizes the view inside its window. */
function disturbs(
  owner: ChannelOwner,
  page: Page,
  method: string,
  { fullPage, clip, locator }: Parameters = {},
): boolean {
  if (method === 'setViewportSize') return true;
  return owner !== page || Boolean(fullPage || clip || locator) || pixelRatioOf(page) !== 1;
}

const hooked = new WeakSet<object>();

/** Pages, locators, handles and assertions all send their requests through this one method. */
function hookConnection(page: Page): void {
  const connection = (page as ChannelOwner)._connection;
  if (!connection?.sendMessageToServer || hooked.has(connection)) return;
  hooked.add(connection);
  const send = connection.sendMessageToServer.bind(connection);
  connection.sendMessageToServer = (owner, method, ...rest) => {
    const itsPage = ['screenshot', 'expectScreenshot', 'setViewportSize'].includes(method) && pageOf(owner);
    const call = () => send(owner, method, ...rest);
    return itsPage && disturbs(owner, itsPage, method, rest[0]) ? disturbances.announce(itsPage, call) : call();
  };
}

/** `session` is there for Chromium. */
export function windowOf(page: Page, session: (() => Promise<CdpSession>) | undefined): BrowserWindow {
  const emulatedViewport = () => {
    const size = page.viewportSize();
    return size ? { ...size, pixelRatio: pixelRatioOf(page) } : undefined;
  };
  if (session) {
    const onDisturbance: BrowserWindow['onDisturbance'] = (listener) =>
      disturbances.listen(page, listener, () => hookConnection(page));
    return chromiumWindow({ page, session, emulatesFocus: true, emulatedViewport, onDisturbance });
  }
  return {
    page,
    emulatedViewport,
    screenshot: () =>
      unlisted(page, () => page.screenshot({ scale: 'css', caret: 'initial', timeout: SCREENSHOT_TIMEOUT })),
    isInFront: () => unlisted(page, () => page.evaluate<boolean>('!document.hidden')),
    // Playwright has no way to move these browsers' windows.
    bounds: async () => undefined,
    setBounds: async () => undefined,
  };
}
