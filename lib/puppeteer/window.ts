// A Puppeteer page's window.
import { debug } from '../debug';
import type { BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import { messageOf } from '../errors';
import type { CdpSession } from '../live/cdp-session';
import { asOwnRequest, type PageActivity } from '../live/page-activity';
import { emulatedViewportOf, type PuppeteerPage } from './page';

/** Every version has these. They are left out of the public type, which programs may have implemented. */
interface FullPage {
  screenshot(options: { captureBeyondViewport: boolean }): Promise<Uint8Array>;
  evaluate(script: string): Promise<unknown>;
}

export function windowInChromium(
  page: PuppeteerPage,
  activity: PageActivity,
  session: () => Promise<CdpSession>,
): BrowserWindow {
  const emulatedViewport = () => emulatedViewportOf(page);
  return chromiumWindow({ page, browser: page.browser(), activity, session, emulatesFocus: false, emulatedViewport });
}

export function windowInFirefox(page: PuppeteerPage, activity: PageActivity): BrowserWindow {
  const browser = page.browser();
  const full = page as unknown as FullPage;
  return {
    page,
    browser,
    activity,
    emulatedViewport: () => emulatedViewportOf(page),
    isHeadless: async () => browser.process?.()?.spawnargs.some((flag) => /^--?headless$/.test(flag)) ?? false,
    screenshot: () => asOwnRequest(() => full.screenshot({ captureBeyondViewport: false })),
    isInFront: async () => (await asOwnRequest(() => full.evaluate('document.hidden'))) === false,
    async bounds() {
      if (!page.windowId || !browser.getWindowBounds) return undefined;
      const bounds = await browser
        .getWindowBounds(await page.windowId())
        .catch((error: unknown) => debug(`this Firefox does not tell its window's bounds: ${messageOf(error)}`));
      const { left: x = 0, top: y = 0, width = 0, height = 0, windowState } = bounds ?? {};
      return bounds ? { x, y, width, height, maximised: windowState !== 'normal' } : undefined;
    },
    async setBounds({ x, y, width, height }) {
      if (page.windowId) await browser.setWindowBounds?.(await page.windowId(), { left: x, top: y, width, height });
    },
  };
}
