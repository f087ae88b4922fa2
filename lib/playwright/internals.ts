// The private parts of Playwright that are used. Each is optional: without it a feature is missing, and nothing breaks.
import { AsyncResource } from 'node:async_hooks';
import type { BrowserContext, Page } from 'playwright-core';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { asOwnRequest } from '../live/page-activity';

interface ApiObject {
  _wrapApiCall?<T>(call: () => Promise<T>, options: { internal: true }): Promise<T>;
  _instrumentation?: { addListener(listener: object): void; removeListener(listener: object): void };
}

export interface ApiCall {
  /** Such as `fill`, `keyboardType` or `locator.pressSequentially`. */
  name: string;
  parameters: Record<string, unknown>;
}

interface Observer {
  /** May return what to call when the call has ended. */
  onCall?: (call: ApiCall) => (() => void) | void;
  /** Playwright waits for these two. */
  afterContextOpens?: (context: BrowserContext) => Promise<void>;
  beforeContextCloses?: (context: BrowserContext) => Promise<void>;
}

/** Playwright would count a call that is made during one of the test's as part of it. */
const outsideTheTest = new AsyncResource('framereel');

/** Keeps a call out of the trace, the report's steps, the inspector and the page's activity. */
export function unlisted<T>(owner: object, call: () => Promise<T>): Promise<T> {
  return outsideTheTest.runInAsyncScope(() => {
    const own = () => asOwnRequest(call);
    return (owner as ApiObject)._wrapApiCall?.(own, { internal: true }) ?? own();
  });
}

interface ServerPage {
  screenshotter?: object;
  _screenshotter?: object;
  mouse?: { _raw?: object };
  touchscreen?: { _raw?: object };
  browserContext?: { dialogManager?: object };
}

/** Only where Playwright's server is in this process. */
export function serverPageOf(page: Page): ServerPage | undefined {
  try {
    return (page as { _connection?: { toImpl?(page: Page): ServerPage | undefined } })._connection?.toImpl?.(page);
  } catch (error) {
    debug(`Playwright's server has no such page: ${messageOf(error)}`);
    return undefined;
  }
}

/** The listener's arguments have had three forms. */
function readCall(first: unknown, second: unknown): ApiCall {
  if (typeof first === 'string') return { name: first, parameters: (second ?? {}) as ApiCall['parameters'] };
  const { method, apiName, params } = { ...(first as object), ...(second as object) } as {
    method?: string;
    apiName?: string;
    params?: ApiCall['parameters'];
  };
  return { name: method ?? apiName ?? '', parameters: params ?? {} };
}

/** Observes all of this copy of Playwright, through any of its objects. Returns the function that stops. */
export function observe(owner: object, { onCall, afterContextOpens, beforeContextCloses }: Observer): () => void {
  const instrumentation = (owner as ApiObject)._instrumentation;
  // Both ends of a call are given one object in common, in a place that has changed too.
  const endings = new WeakMap<object, () => void>();
  const objectsIn = (values: unknown[]) => values.filter((value): value is object => value instanceof Object);
  const listener = {
    onApiCallBegin: (...values: unknown[]) => {
      const onEnd = onCall?.(readCall(values[0], values[1]));
      if (onEnd) for (const value of objectsIn(values)) endings.set(value, onEnd);
    },
    onApiCallEnd: (call: object) => endings.get(call)?.(),
    runAfterCreateBrowserContext: afterContextOpens,
    onDidCreateBrowserContext: afterContextOpens,
    runBeforeCloseBrowserContext: beforeContextCloses,
    onWillCloseBrowserContext: beforeContextCloses,
  };
  instrumentation?.addListener(listener);
  return () => instrumentation?.removeListener(listener);
}

/** What a call enters into the page: a text, or one key or chord. */
export function inputOf({
  name,
  parameters: { value, text, key },
}: ApiCall): { text?: string; key?: string } | undefined {
  const entered = value ?? text;
  if (/(fill|type|insertText|pressSequentially)$/i.test(name) && typeof entered === 'string') return { text: entered };
  return /(press|down|up)$/i.test(name) && typeof key === 'string' ? { key } : undefined;
}
