import type { FoundPage, ProvenLayout } from '../addon/display';
import { FramereelError } from '../errors';
import { isBlank } from '../live/blank';
import { Sequence } from '../live/deadline';
import type { Size } from '../options/types';
import { now, sleep } from '../time';
import { BEHIND, Unserved, type BrowserWindow } from './browser-window';
import { DisplayConnection, type DisplayHandlers } from './connection';
import { windowsMovingWith } from './identify-window';

/** Around an emulated viewport: the frame, the toolbars, and below it the bubble that shows a link's address. */
const ROOM = { width: 16, height: 240 };
/** Milliseconds between looks at the window. Firefox paints it later than it takes a screenshot. */
const LOOKS = [0, 20, 60];

export interface Proof extends FoundPage {
  /** There is none where an earlier proof has served. */
  screenshot?: Uint8Array;
}

/** By page. */
const knownWindows = new WeakMap<object, number>();
/** By browser. */
const identifying = new WeakMap<object, Sequence>();
/** The newest certain proof in any window, by browser. */
const provenLayouts = new WeakMap<object, { layout: ProvenLayout; viewport: Size | undefined }>();

/** Proves where on a display a page is shown, by finding a screenshot of it in its browser's window. */
export class PageLocator {
  private connection: DisplayConnection | undefined;
  private watched: number | undefined;
  private closed = false;

  constructor(
    private readonly browser: BrowserWindow,
    private readonly handlers: DisplayHandlers,
  ) {}

  get display(): DisplayConnection | undefined {
    return this.connection;
  }

  /**
   * Undefined when the window does not show the screenshot. Throws `Unserved` when there is no use in looking. With
   * `recalls`, no screenshot is taken of a window that looks like one in which the browser's layout has been proven.
   */
  async locate({ recalls, onAnswer }: { recalls: boolean; onAnswer: () => void }): Promise<Proof | undefined> {
    try {
      const display = await this.open();
      if (!(await this.isInFront())) throw new Unserved(BEHIND);
      onAnswer();
      await this.makeRoom();
      const moved = await this.identify(display);
      if (moved?.length === 0)
        throw new Unserved(
          `its window is not on the display ${display.name}: start the browser with that DISPLAY, and without WAYLAND_DISPLAY`,
          true,
        );
      const proof = moved?.length === 1 ? await this.findIn(display, moved, recalls) : await this.findAnywhere(display);
      if (proof && !(await this.isInFront())) throw new Unserved(BEHIND);
      return proof;
    } catch (error) {
      if (!(error instanceof FramereelError)) throw error;
      // The tab may have been moved to another window.
      knownWindows.delete(this.browser.page);
      throw new Unserved(`the display failed. ${error.message}`, this.watched === undefined);
    }
  }

  /** A yes also releases the pictures that were held back for a change to the toolbar. */
  async isInFront(): Promise<boolean> {
    const asked = now();
    const inFront = await this.browser.isInFront();
    if (inFront) this.connection?.relay.trustToolbar(asked);
    return inFront;
  }

  close(): void {
    this.closed = true;
    this.connection?.close();
  }

  private async open(): Promise<DisplayConnection> {
    if (this.connection && !this.connection.ended) return this.connection;
    if (!knownWindows.has(this.browser.page) && (await this.browser.isHeadless?.()))
      throw new Unserved(
        'the browser is headless: start it with a window, under xvfb-run where there is no display',
        true,
      );
    const display = (this.connection = await DisplayConnection.open());
    this.watched = undefined;
    display.handlers = this.handlers;
    if (this.closed) display.close();
    display.relay.disconnect(true);
    return display;
  }

  /** Two recordings that moved one window at once would each miss its own step, so they take turns. */
  private identify(display: DisplayConnection): Promise<number[] | undefined> {
    const { page, browser } = this.browser;
    const turns = identifying.get(browser) ?? new Sequence();
    identifying.set(browser, turns);
    const known = knownWindows.get(page);
    return known ? Promise.resolve([known]) : turns.run(() => windowsMovingWith(this.browser, display));
  }

  private async makeRoom(): Promise<void> {
    const viewport = this.browser.emulatedViewport();
    const bounds = viewport && (await this.browser.bounds());
    if (!viewport || !bounds) return;
    const width = Math.max(bounds.width, viewport.width + ROOM.width);
    const height = Math.max(bounds.height, viewport.height + ROOM.height);
    if (width > bounds.width || height > bounds.height) await this.browser.setBounds({ width, height });
  }

  private async findIn(display: DisplayConnection, [window]: number[], recalls = false): Promise<Proof | undefined> {
    if (window === undefined) return undefined;
    knownWindows.set(this.browser.page, window);
    const recalled = recalls && (await this.recall(display, window));
    if (recalled) return recalled;
    const viewport = this.browser.emulatedViewport();
    const proof = await this.look(display, window);
    if (proof?.unique) provenLayouts.set(this.browser.browser, { layout: proof.layout, viewport });
    return proof;
  }

  private async recall(display: DisplayConnection, window: number): Promise<Proof | undefined> {
    const proven = provenLayouts.get(this.browser.browser);
    const viewport = this.browser.emulatedViewport();
    if (!proven || proven.viewport?.width !== viewport?.width || proven.viewport?.height !== viewport?.height)
      return undefined;
    await this.watch(display, window);
    return lookRepeatedly(() => display.ask('recallPage', proven.layout));
  }

  /** Where a window cannot be moved, only its pixels can tell it, and no other window may have the same. */
  private async findAnywhere(display: DisplayConnection): Promise<Proof | undefined> {
    const showing = [];
    for (const { id } of await display.ask('windows')) if (await this.look(display, id)) showing.push(id);
    if (showing.length > 1)
      throw new Unserved(
        'its window cannot be moved, and another one looks the same: give each worker a display of its own',
      );
    return this.findIn(display, showing);
  }

  private async look(display: DisplayConnection, window: number): Promise<Proof | undefined> {
    await this.watch(display, window);
    // The screenshot may match what is up now, but not what was read a while ago.
    await display.ask('grab');
    const since = now();
    const screenshot = await this.browser.screenshot();
    const found = await lookRepeatedly(() => display.ask('findPage', screenshot, since));
    return found && { ...found, blank: isBlank(screenshot), screenshot };
  }

  private async watch(display: DisplayConnection, window: number): Promise<void> {
    if (this.watched === window) return;
    this.watched = window;
    if (!(await display.ask('watch', { window })).showsCoveredParts)
      throw new Unserved('the X server has no Composite extension: start it with +extension Composite', true);
  }
}

async function lookRepeatedly(look: () => Promise<FoundPage | undefined>): Promise<FoundPage | undefined> {
  for (const rest of LOOKS) {
    if (rest > 0) await sleep(rest, { keepAlive: true });
    const found = await look();
    if (found) return found;
  }
  return undefined;
}
