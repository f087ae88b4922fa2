import type { Area } from '../addon/display';
import type { Viewport } from '../live/viewport-gate';

/** What recording through the window needs of the tool that drives a page. Any request may fail or hang. */
export interface BrowserWindow {
  /** The same object for every recording of the page, under which its X window is remembered. */
  readonly page: object;
  isHeadless?(): Promise<boolean>;
  /** A PNG of the viewport, with a pixel for each of the window's. */
  screenshot(): Promise<Uint8Array>;
  /** Whether the page's tab is the one that its window shows. */
  isInFront(): Promise<boolean>;
  /** Undefined where the tool cannot move the window. */
  bounds(): Promise<(Area & { maximised?: boolean }) | undefined>;
  /** With a size, it first takes the window out of being maximised. */
  setBounds(bounds: Partial<Area>): Promise<void>;
  /** The viewport, if it keeps its size whatever the window's is. */
  emulatedViewport(): Viewport | undefined;
  /**
   * Tells of each call during which the window shows something else than the viewport, such as a screenshot of an
   * element. It must do so before the call reaches the browser. Returns the function that stops.
   */
  onDisturbance?(listener: (over: Promise<unknown>) => void): () => void;
}

/** Why a window cannot serve. It finishes the sentence "Frames come from the browser, because". */
export class Unserved extends Error {
  constructor(
    reason: string,
    /** Whether there is no use in trying again. */
    readonly lasting = false,
  ) {
    super(reason);
  }
}

/** How many of a display's pixels there usually are to one of a browser's. */
export const SCREEN_SCALES = [1, 1.25, 1.5, 2, 3];

export const BEHIND = 'another tab is in front of the page';

/** The listeners of `onDisturbance`, by page. */
export class Disturbances {
  private readonly listeners = new WeakMap<object, Set<(over: Promise<unknown>) => void>>();

  /** `hook` is called once for each page, to see that `announce` is. */
  listen(page: object, listener: (over: Promise<unknown>) => void, hook?: () => void): () => void {
    if (!this.listeners.has(page)) hook?.();
    const listeners = this.listeners.get(page) ?? new Set();
    this.listeners.set(page, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  /** Makes the call, after telling the page's listeners. */
  announce<T>(page: object, call: () => Promise<T>): Promise<T> {
    let end = () => {};
    const over = new Promise<void>((resolve) => (end = resolve));
    for (const listener of this.listeners.get(page) ?? []) listener(over);
    const result = call();
    void result.then(end, end);
    return result;
  }

  /** Like `listen`, for a page whose disturbances are calls of its own methods. Each rule says which calls are. */
  listenToMethods(
    page: object,
    rules: Record<string, (first: never) => boolean>,
    listener: (over: Promise<unknown>) => void,
  ): () => void {
    const methods = page as Record<string, ((...values: unknown[]) => Promise<unknown>) | undefined>;
    return this.listen(page, listener, () => {
      for (const [name, disturbs] of Object.entries(rules)) {
        const method = methods[name]?.bind(page);
        if (!method) continue;
        methods[name] = (...values) =>
          disturbs(values[0] as never) ? this.announce(page, () => method(...values)) : method(...values);
      }
    });
  }
}

export const disturbances = new Disturbances();
