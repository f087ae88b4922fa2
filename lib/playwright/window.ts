// A Playwright page's window.
import type { Page } from 'playwright-core';
import type { BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import type { CdpSession } from '../live/cdp-session';
import type { PageActivity } from '../live/page-activity';
import { emulatedViewportOf } from './activity';
import { unlisted } from './internals';

const SCREENSHOT_TIMEOUT = 5000;

/** `session` is there for Chromium. */
export function windowOf(
  page: Page,
  activity: PageActivity,
  session: (() => Promise<CdpSession>) | undefined,
): BrowserWindow {
  const context = page.context();
  const facts = {
    page,
    browser: context.browser() ?? context,
    activity,
    emulatedViewport: () => emulatedViewportOf(page),
  };
  if (session) return chromiumWindow({ ...facts, session, emulatesFocus: true });
  return {
    ...facts,
    screenshot: () =>
      unlisted(page, () => page.screenshot({ scale: 'css', caret: 'initial', timeout: SCREENSHOT_TIMEOUT })),
    isInFront: () => unlisted(page, () => page.evaluate<boolean>('!document.hidden')),
    // Playwright has no way to move these browsers' windows.
    bounds: async () => undefined,
    setBounds: async () => undefined,
  };
}
