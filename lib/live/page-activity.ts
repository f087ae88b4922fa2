// What a test does to a page, as far as its recordings must know. Each tool's folder tells, and the sources listen.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Deadline } from './deadline';
import { PageMarks } from './marks';
import type { PageEvent } from './page-events';

/** How long a test's screenshot waits for ours. A page that is busy, or shows a dialog, gives none. */
const PICTURE_PATIENCE = 500;

/**
 * Says that what the page shows now matters, since the test is about to act on it or has failed. It tells whether the
 * page may change at once, or only after a frame or two, as when a tool first sees whether a button stands still.
 */
export type Cue = 'at once' | 'soon';

export interface ActivityListener {
  onCue?(cue: Cue): void;
  /** The test turns to the page, to act or to look. It waits for what is returned, which must not reject. */
  onAttention?(): Promise<unknown> | undefined;
  onEvent?(event: PageEvent): void;
  /** The last chance for a picture before a disturbance, which waits for it. It must not reject. */
  beforeDisturbance?(): Promise<unknown>;
  onDisturbance?(): void;
  onCalm?(): void;
}

const ownRequest = new AsyncLocalStorage<true>();

/** Marks a recording's own call of the tool, which is no activity of the test's. */
export const asOwnRequest = <T>(call: () => T): T => ownRequest.run(true, call);
export const isOwnRequest = (): boolean => ownRequest.getStore() === true;

/**
 * A disturbance is a call during which the browser draws something else than the page as a user would see it. For a
 * screenshot of an element or of the whole page, Chromium resizes its view, and may lay the page out one pixel wide.
 */
export class PageActivity {
  readonly marks = new PageMarks();
  private readonly listeners = new Set<ActivityListener>();
  private underWay = 0;
  private begun = 0;

  get disturbed(): boolean {
    return this.underWay > 0;
  }

  /** Returns the function that stops. */
  listen(listener: ActivityListener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  cue(cue: Cue = 'at once'): void {
    if (isOwnRequest()) return;
    for (const listener of this.listeners) listener.onCue?.(cue);
  }

  /** Makes a call with which the test turns to the page. That is at once, unless a video has to turn there first. */
  attend<T>(call: () => Promise<T>): Promise<T> {
    if (isOwnRequest()) return call();
    this.marks.endOutline();
    const waits = [...this.listeners].flatMap((listener) => listener.onAttention?.() ?? []);
    return waits.length > 0 ? Promise.all(waits).then(call) : call();
  }

  readonly tell = (event: PageEvent | undefined): void => {
    if (event) for (const listener of this.listeners) listener.onEvent?.(event);
  };

  /** Makes the call once each recording has its picture of the page. */
  async disturb<T>(call: () => Promise<T>): Promise<T> {
    if (this.listeners.size > 0 && !this.disturbed && !isOwnRequest()) {
      const pictures = [...this.listeners].map(async (listener) => listener.beforeDisturbance?.());
      await new Deadline(PICTURE_PATIENCE).waitFor("A picture before the test's screenshot", Promise.all(pictures));
    }
    return this.disturbAtOnce(call);
  }

  /** A new viewport must keep its place among the test's other calls, so nothing is waited for. */
  resize<T>(call: () => Promise<T>): Promise<T> {
    this.marks.move(undefined);
    return this.disturbAtOnce(call);
  }

  async disturbAtOnce<T>(call: () => Promise<T>): Promise<T> {
    if (isOwnRequest()) return call();
    this.begun++;
    if (this.underWay++ === 0) for (const listener of this.listeners) listener.onDisturbance?.();
    try {
      return await call();
    } finally {
      if (--this.underWay === 0) for (const listener of this.listeners) listener.onCalm?.();
    }
  }

  /** Resolves when no disturbance is under way. */
  async calm(): Promise<void> {
    while (this.disturbed) {
      let stopListening = () => {};
      await new Promise<void>((onCalm) => (stopListening = this.listen({ onCalm })));
      stopListening();
    }
  }

  /** Undefined when a disturbance was under way at any time of the request. */
  async undisturbed<T>(request: () => Promise<T>): Promise<T | undefined> {
    if (this.disturbed) return undefined;
    const { begun } = this;
    const answer = await request();
    return this.begun === begun ? answer : undefined;
  }
}

const activities = new WeakMap<object, PageActivity>();
const hooked = new WeakSet<object>();

/** The first `hook` that is given for a page is called, to have the tool tell what the test does. */
export function activityOf(page: object, hook?: (activity: PageActivity) => void): PageActivity {
  const activity = activities.get(page) ?? new PageActivity();
  activities.set(page, activity);
  if (!hook || hooked.has(page)) return activity;
  hooked.add(page);
  hook(activity);
  return activity;
}
