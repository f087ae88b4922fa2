// Tells a Playwright page's recordings what the test does to it. This takes private parts of Playwright, and each is
// optional: without them a screenshot of an element may flicker in the video, and a sampled one may skip a quick step.
import type { Page } from 'playwright-core';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { intercept } from '../intercept';
import { activityOf, type PageActivity } from '../live/page-activity';
import type { Viewport } from '../live/viewport-gate';

/** The requests that may change what a page shows. These first watch their element for two frames. */
const POINTING = /^((dbl)?click|tap|(un)?check|hover|dr(agAndDr)?op|scrollIntoViewIfNeeded)$/;
const OTHER_ACTION =
  /^(fill|type|press|selectOption|focus|blur|setInputFiles|dispatchEvent|go(to|Back|Forward)|reload|setContent|emulateMedia|(eval|keyboard|mouse|touchscreen)\w+)$/;

interface ScreenshotOptions {
  fullPage?: boolean;
  clip?: object;
  locator?: object;
  mask?: unknown[];
  omitBackground?: boolean;
  style?: string;
}

interface ChannelOwner {
  _type?: string;
  _parent?: ChannelOwner;
  _page?: ChannelOwner;
  _options?: { deviceScaleFactor?: number };
  _connection?: { toImpl?(page: Page): { screenshotter?: object; _screenshotter?: object } | undefined };
}

/** By each page that has been recorded. `seesEachScreenshot` where Playwright's server is in this process. */
const hookedPages = new WeakMap<object, { activity: PageActivity; seesEachScreenshot: boolean }>();
const hookedConnections = new WeakSet<object>();

const pixelRatioOf = (page: Page) => (page.context() as ChannelOwner)._options?.deviceScaleFactor ?? 1;

export function emulatedViewportOf(page: Page): Viewport | undefined {
  const size = page.viewportSize();
  return size ? { ...size, pixelRatio: pixelRatioOf(page) } : undefined;
}

function pageOf(owner: ChannelOwner | undefined): Page | undefined {
  return owner?._type === 'Page' ? (owner as Page) : owner && pageOf(owner._page ?? owner._parent);
}

/** Only a plain screenshot of the viewport leaves the page as it looks. */
function isPlain(
  page: Page,
  { fullPage, clip, locator, mask, omitBackground, style }: ScreenshotOptions = {},
): boolean {
  return !(fullPage || clip || locator || mask?.length || omitBackground || style) && pixelRatioOf(page) === 1;
}

/** One `toHaveScreenshot` may wait for seconds, and take many. The video is to go on between them. */
function hookScreenshots(page: Page, activity: PageActivity): boolean {
  let screenshotter;
  try {
    const serverPage = (page as ChannelOwner)._connection?.toImpl?.(page);
    screenshotter = serverPage?.screenshotter ?? serverPage?._screenshotter;
  } catch (error) {
    debug(`Playwright's server has no such page: ${messageOf(error)}`);
  }
  if (!screenshotter || !('_screenshot' in screenshotter)) return false;
  intercept(screenshotter, '_screenshot', (take, ...values) => {
    const [, , partOfDocument, , , options] = values;
    return !partOfDocument && isPlain(page, options as ScreenshotOptions) ? take() : activity.disturb(take);
  });
  // A style sheet is put in before that.
  for (const [name, place] of Object.entries({ screenshotPage: 1, screenshotElement: 2 })) {
    intercept(screenshotter, name, (take, ...values) =>
      (values[place] as ScreenshotOptions | undefined)?.style ? activity.disturb(take) : take(),
    );
  }
  return true;
}

/** Pages, locators, handles and assertions all send their requests through this one method. */
function hookConnection({ _connection: connection }: ChannelOwner): void {
  if (!connection || hookedConnections.has(connection)) return;
  hookedConnections.add(connection);
  intercept(
    connection,
    'sendMessageToServer',
    (send, owner: ChannelOwner, method: string, options?: ScreenshotOptions) => {
      const page = pageOf(owner);
      const hooked = page && hookedPages.get(page);
      if (!hooked) return send();
      const { activity, seesEachScreenshot } = hooked;
      if (POINTING.test(method)) activity.cue('soon');
      if (OTHER_ACTION.test(method)) activity.cue('at once');
      if (method === 'setViewportSize') return activity.disturbAtOnce(send);
      if (seesEachScreenshot || !['screenshot', 'expectScreenshot'].includes(method)) return send();
      return owner === page && isPlain(page, options) ? send() : activity.disturb(send);
    },
  );
}

export function activityOn(page: Page): PageActivity {
  return activityOf(page, (activity) => {
    hookedPages.set(page, { activity, seesEachScreenshot: hookScreenshots(page, activity) });
    hookConnection(page as ChannelOwner);
  });
}
