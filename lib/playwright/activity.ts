// Tells a Playwright page's recordings what the test does to it. This takes private parts of Playwright, and each is
// optional: without them a screenshot of an element may flicker in the video, and a sampled one may skip a quick step.
import type { Page } from 'playwright-core';
import { intercept } from '../intercept';
import { activityOf, isOwnRequest, type PageActivity } from '../live/page-activity';
import type { Viewport } from '../live/viewport-gate';
import { oncePer } from '../once';
import { serverPageOf } from './internals';
import { outlineOnFailure } from './marks';

/** The requests that may change what a page shows. These first watch their element for two frames. */
const POINTING = /^((dbl)?click|tap|(un)?check|hover|dr(agAndDr)?op|scrollIntoViewIfNeeded)$/;
const OTHER_ACTION =
  /^(fill|type|press|selectOption|focus|blur|setInputFiles|dispatchEvent|go(to|Back|Forward)|reload|setContent|emulateMedia|(eval|keyboard|mouse|touchscreen)\w+)$/;
/** With these a test turns to a page without changing it. */
const LOOKING = /^(expect|expectScreenshot|waitFor(Selector|Function|Timeout)|bringToFront)$/;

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
  _connection?: object;
}

/** Older Playwright gives only the name of the test's call, if there is one. */
type Origin = { internal?: boolean; callId?: unknown; stepId?: unknown } | string | undefined;
type RequestListener = (page: PageActivity, stepId: unknown) => void;

/** By each page that has been recorded. `seesEachScreenshot` where Playwright's server is in this process. */
const hookedPages = new WeakMap<object, { activity: PageActivity; seesEachScreenshot: boolean }>();
const requestListeners = new Set<RequestListener>();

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
  const serverPage = serverPageOf(page);
  const screenshotter = serverPage?.screenshotter ?? serverPage?._screenshotter;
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
const hookConnection = oncePer((connection: object) => {
  intercept(
    connection,
    'sendMessageToServer',
    (send, owner: ChannelOwner, method: string, options?: ScreenshotOptions, origin?: Origin) => {
      const page = pageOf(owner);
      const hooked = page && hookedPages.get(page);
      if (!hooked || isOwnRequest()) return send();
      const { activity, seesEachScreenshot } = hooked;
      const cue = POINTING.test(method) ? 'soon' : OTHER_ACTION.test(method) ? 'at once' : undefined;
      const request = () => {
        if (cue) activity.cue(cue);
        if (method === 'setViewportSize') return activity.resize(send);
        if (seesEachScreenshot || !['screenshot', 'expectScreenshot'].includes(method)) return send();
        return owner === page && isPlain(page, options) ? send() : activity.disturb(send);
      };
      const call = typeof origin === 'object' ? origin : { internal: !origin };
      if (call.internal) return request();
      for (const listener of requestListeners) listener(activity, call.callId ?? call.stepId);
      if (!cue && !LOOKING.test(method)) return request();
      return outlineOnFailure(page, activity.marks, { owner, parameters: options }, activity.attend(request));
    },
  );
});

/** Tells which page each of the test's requests is for. Returns the function that stops. */
export function observeRequests(listener: RequestListener): () => void {
  requestListeners.add(listener);
  return () => void requestListeners.delete(listener);
}

export function activityOn(page: Page): PageActivity {
  return activityOf(page, (activity) => {
    hookedPages.set(page, { activity, seesEachScreenshot: hookScreenshots(page, activity) });
    const { _connection: connection } = page as ChannelOwner;
    if (connection) hookConnection(connection);
  });
}
