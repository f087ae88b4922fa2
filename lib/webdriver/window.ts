// The window of a WebDriver session's tab.
import { Unserved, type BrowserWindow } from '../display/browser-window';
import { chromiumWindow } from '../display/chromium-window';
import type { DriverSession, Tab } from './session';

const PATIENCE = 5000;

function windowInFirefox({ own, driver, activity, capabilities }: DriverSession, tab: Tab): BrowserWindow {
  const holds = async (condition: string) => (await own.insist(() => driver.evaluate(condition), PATIENCE)) === true;
  return {
    page: tab,
    browser: driver.identity,
    activity,
    emulatedViewport: () => undefined,
    isHeadless: async () => capabilities['moz:headless'] === true,
    screenshot: () => own.insist(own.screenshot, PATIENCE),
    isInFront: () => holds('!document.hidden'),
    bounds: async () => ({
      ...(await own.insist(() => driver.windowRect(), PATIENCE)),
      maximised: await holds('outerWidth >= screen.availWidth'),
    }),
    setBounds: async (bounds) => void (await own.insist(() => driver.setWindowRect(bounds), PATIENCE)),
  };
}

export function windowOf(session: DriverSession, tab: Tab): BrowserWindow {
  if ('moz:processID' in session.capabilities) return windowInFirefox(session, tab);
  return chromiumWindow({
    page: tab,
    browser: session,
    activity: session.activity,
    emulatesFocus: false,
    emulatedViewport: () => undefined,
    session: async () => {
      const devTools = await session.devToolsOf(tab);
      if (devTools) return devTools;
      const reason =
        'WebDriver tells a window only for Firefox, or a Chromium on this machine whose DevTools can be reached: leave capture out';
      throw new Unserved(reason, !session.hasReachedDevTools);
    },
  });
}
