import { addon } from '../addon/addon';
import type { Area } from '../addon/display';
import { debug } from '../debug';
import { messageOf } from '../errors';
import type { CdpSession } from '../live/cdp-session';
import type { Size } from '../options/types';
import { SCREEN_SCALES, type BrowserWindow } from './browser-window';

interface TargetInfo {
  targetId: string;
  url: string;
  title: string;
  embedderData?: { tabActive?: boolean };
}

interface WindowInfo {
  windowId: number;
  bounds: { left: number; top: number; width: number; height: number; windowState: string };
}

export interface ChromiumPage extends Pick<BrowserWindow, 'page' | 'browser' | 'activity' | 'emulatedViewport'> {
  /** Only for requests: it may be in use for a screencast too. */
  session: () => Promise<CdpSession>;
  /** The page believes that it is visible even when it is behind another, as under Playwright. */
  emulatesFocus: boolean;
}

/** Each page's tab target, once it is known. DevTools does not say which page is in which tab. */
const tabs = new WeakMap<object, string>();
/** The same by id, for as long as the page lives. */
const claimedTabs = new Set<string>();
const claims = new FinalizationRegistry<string>((tab) => claimedTabs.delete(tab));

function showsViewport({ width, height }: Size, viewport: Size | undefined): boolean {
  const fits = (scale: number) =>
    !viewport ||
    (Math.abs(width - viewport.width * scale) < scale && Math.abs(height - viewport.height * scale) < scale);
  return SCREEN_SCALES.some(fits);
}

/** A Chromium page's window, through the DevTools protocol. */
export function chromiumWindow({ session, emulatesFocus, ...rest }: ChromiumPage): BrowserWindow {
  const send = async <T>(method: string, parameters?: object) =>
    (await session()).send(method, parameters) as Promise<T>;
  const windowOf = (targetId?: string) => send<WindowInfo>('Browser.getWindowForTarget', { targetId });
  const infoOf = async (targetId?: string) =>
    (await send<{ targetInfo: TargetInfo }>('Target.getTargetInfo', { targetId })).targetInfo;

  /** Whoever sets bounds has just asked for them. */
  let lastSeen: WindowInfo | undefined;

  async function inWindow(type: 'tab' | 'page'): Promise<TargetInfo[]> {
    const [{ windowId }, { targetInfos }] = await Promise.all([
      windowOf(),
      send<{ targetInfos: TargetInfo[] }>('Target.getTargets', { filter: [{ type }] }),
    ]);
    // Some have no window, and some have just closed.
    const gone = (error: unknown) => debug(`a target has no window: ${messageOf(error)}`);
    const windows = await Promise.all(targetInfos.map(({ targetId }) => windowOf(targetId).catch(gone)));
    return targetInfos.filter((_, index) => windows[index]?.windowId === windowId);
  }

  /** When its window is resized, the view fills it, though the page keeps to its emulated viewport in the corner. */
  async function fitView(): Promise<void> {
    const { width, height } = rest.emulatedViewport() ?? {};
    if (width) await send('Emulation.setVisibleSize', { width, height });
  }

  async function saysVisible(): Promise<boolean> {
    const answer = await send<{ result: { value: unknown } }>('Runtime.evaluate', {
      expression: 'document.visibilityState',
    });
    return answer.result.value === 'visible';
  }

  /** Our tab is the only one in the window that can be, by its address and by not being another page's. */
  async function findTab(): Promise<TargetInfo | undefined> {
    const [all, page] = await Promise.all([inWindow('tab'), infoOf()]);
    const free = all.filter(({ targetId }) => !claimedTabs.has(targetId));
    const [tab, another] =
      free.length > 1 ? free.filter(({ url, title }) => url === page.url && title === page.title) : free;
    if (another || tab?.embedderData?.tabActive === undefined) return undefined;
    tabs.set(rest.page, tab.targetId);
    claimedTabs.add(tab.targetId);
    claims.register(rest.page, tab.targetId);
    return tab;
  }

  return {
    ...rest,
    async isHeadless() {
      const { product, userAgent } = await send<{ product: string; userAgent: string }>('Browser.getVersion');
      return /Headless/.test(product + userAgent);
    },
    async screenshot() {
      for (let tries = 0; tries < 2; tries++) {
        const { data } = await send<{ data: string }>('Page.captureScreenshot', {
          format: 'png',
          optimizeForSpeed: true,
        });
        const image = Buffer.from(data, 'base64');
        if (showsViewport(addon().imageSize(image), rest.emulatedViewport())) return image;
        await fitView();
      }
      throw new Error("its screenshot does not have its viewport's size");
    },
    async isInFront() {
      const known = tabs.get(rest.page);
      const tab = known ? await infoOf(known) : await findTab();
      if (tab) return tab.embedderData?.tabActive === true;
      // An older Chromium does not tell which tab is in front, and two tabs may look alike.
      return emulatesFocus ? (await inWindow('page')).length === 1 : saysVisible();
    },
    async bounds() {
      const { left, top, width, height, windowState } = (lastSeen = await windowOf()).bounds;
      return { x: left, y: top, width, height, maximised: windowState !== 'normal' };
    },
    async setBounds({ x, y, width, height }: Partial<Area>) {
      const { windowId, bounds } = lastSeen ?? (await windowOf());
      if (width && bounds.windowState !== 'normal')
        await send('Browser.setWindowBounds', { windowId, bounds: { windowState: 'normal' } });
      await send('Browser.setWindowBounds', { windowId, bounds: { left: x, top: y, width, height } });
      if (width) await fitView();
    },
  };
}
