import type { Area } from '../addon/display';
import { FramereelError } from '../errors';
import type { PageActivity } from '../live/page-activity';
import type { Viewport } from '../live/viewport-gate';

/** What recording through the window needs of the tool that drives a page. Any request may fail or hang. */
export interface BrowserWindow {
  /** The same object for every recording of the page, under which its X window is remembered. */
  readonly page: object;
  /** The same object for every page of the browser, under which what is proven of it is remembered. */
  readonly browser: object;
  readonly activity: PageActivity;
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
}

/** Why a window cannot serve, and what to do. It finishes the sentence "Frames come from the browser, because". */
export class Unserved extends Error {
  constructor(
    reason: string,
    /** Whether there is no use in trying again. */
    readonly lasting = false,
  ) {
    super(reason);
  }
}

export function fallbackWarning(cause: Unserved): FramereelError {
  const message = `Frames come from the browser and not from its window, because ${cause.message}`;
  return new FramereelError('WINDOW_UNAVAILABLE', message, { cause });
}

/** How many of a display's pixels there usually are to one of a browser's. */
export const SCREEN_SCALES = [1, 1.25, 1.5, 2, 3];

export const BEHIND = 'another tab is in front of the page: call bringToFront, or give each page a context of its own';
