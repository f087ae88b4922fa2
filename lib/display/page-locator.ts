import { setTimeout as sleep } from 'node:timers/promises';
import type { FoundPage } from '../addon/display';
import { FramereelError } from '../errors';
import { BEHIND, Unserved, type BrowserWindow } from './browser-window';
import { DisplayConnection, type DisplayHandlers } from './connection';
import { windowsMovingWith } from './identify-window';

/** Around an emulated viewport: the frame, the toolbars, and below it the bubble that shows a link's address. */
const ROOM = { width: 16, height: 240 };
/** Milliseconds between looks at the window. Firefox paints it later than it takes a screenshot. */
const LOOKS = [0, 20, 60];

export interface Proof extends FoundPage {
  screenshot: Uint8Array;
}

const knownWindows = new WeakMap<object, number>();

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

  /** Undefined when the window does not show the screenshot. Throws `Unserved` when there is no use in looking. */
  async locate(): Promise<Proof | undefined> {
    try {
      const display = await this.open();
      if (!(await this.isInFront())) throw new Unserved(BEHIND);
      await this.makeRoom();
      const known = knownWindows.get(this.browser.page);
      const moved = known ? [known] : await windowsMovingWith(this.browser, display);
      if (moved?.length === 0) throw new Unserved(`its window is not on the display ${display.name}`, true);
      const proof = moved?.length === 1 ? await this.findIn(display, moved) : await this.findAnywhere(display);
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
    const asked = performance.now();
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

  private async makeRoom(): Promise<void> {
    const viewport = this.browser.emulatedViewport();
    const bounds = viewport && (await this.browser.bounds());
    if (!viewport || !bounds) return;
    const width = Math.max(bounds.width, viewport.width + ROOM.width);
    const height = Math.max(bounds.height, viewport.height + ROOM.height);
    if (width > bounds.width || height > bounds.height) await this.browser.setBounds({ width, height });
  }

  private async findIn(display: DisplayConnection, [window]: number[]): Promise<Proof | undefined> {
    if (window === undefined) return undefined;
    knownWindows.set(this.browser.page, window);
    return this.look(display, window);
  }

  /** Where a window cannot be moved, only its pixels can tell it, and no other window may have the same. */
  private async findAnywhere(display: DisplayConnection): Promise<Proof | undefined> {
    const showing = [];
    for (const { id } of await display.ask('windows')) if (await this.look(display, id)) showing.push(id);
    if (showing.length > 1) throw new Unserved('its window cannot be moved, and another one looks the same');
    return this.findIn(display, showing);
  }

  private async look(display: DisplayConnection, window: number): Promise<Proof | undefined> {
    if (this.watched !== window) {
      this.watched = window;
      if (!(await display.ask('watch', { window })))
        throw new Unserved('the X server has no Composite extension', true);
      await display.ask('grab');
    }
    const since = performance.now();
    const screenshot = await this.browser.screenshot();
    for (const rest of LOOKS) {
      if (rest > 0) await sleep(rest);
      const found = await display.ask('findPage', screenshot, since);
      if (found) return { ...found, screenshot };
    }
    return undefined;
  }
}
