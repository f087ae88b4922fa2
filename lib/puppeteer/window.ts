// A Puppeteer page's window.
import { debug } from '../debug';
import { disturbances, type BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import { messageOf } from '../errors';
import type { CdpSession } from '../live/cdp-screencast';
import type { PuppeteerPage } from './page';

/** Every version has these. They are left out of the public type, which programs may have implemented. */
interface FullPage {
  screenshot(options: { captureBeyondViewport: boolean }): Promise<Uint8Array>;
  evaluate(script: string): Promise<unknown>;
}

function emulatedViewportOf(page: PuppeteerPage): ReturnType<BrowserWindow['emulatedViewport']> {
  const { width, height, deviceScaleFactor } = page.viewport?.() ?? {};
  return width && height ? { width, height, pixelRatio: deviceScaleFactor || 1 } : undefined;
}

export function windowInChromium(page: PuppeteerPage, session: () => Promise<CdpSession>): BrowserWindow {
  const emulatedViewport = () => emulatedViewportOf(page);
  const rules = {
    setViewport: () => true,
    // For all but a plain screenshot, Chromium resizes the view inside its window. An element's comes here with a clip.
    screenshot: ({ fullPage, clip }: { fullPage?: boolean; clip?: object } = {}) =>
      Boolean(fullPage || clip) || (emulatedViewport()?.pixelRatio ?? 1) !== 1,
  };
  const onDisturbance: BrowserWindow['onDisturbance'] = (listener) =>
    disturbances.listenToMethods(page, rules, listener);
  return chromiumWindow({ page, session, emulatesFocus: false, emulatedViewport, onDisturbance });
}

export function windowInFirefox(page: PuppeteerPage): BrowserWindow {
  const browser = page.browser();
  const full = page as unknown as FullPage;
  return {
    page,
    emulatedViewport: () => emulatedViewportOf(page),
    isHeadless: async () => browser.process?.()?.spawnargs.some((flag) => /^--?headless$/.test(flag)) ?? false,
    screenshot: () => full.screenshot({ captureBeyondViewport: false }),
    isInFront: async () => (await full.evaluate('document.hidden')) === false,
    onDisturbance: (listener) => disturbances.listenToMethods(page, { setViewport: () => true }, listener),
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
