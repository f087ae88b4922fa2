import { debug } from '../debug';
import { messageOf } from '../errors';
import type { Size } from '../options/types';
import { after, now, type Timer } from '../time';

/** How long to wait for a frame of the page's shape, before one of another shape is better than none. */
const PATIENCE = 1000;
/** No screenshot gives this many frames over this long, so the view itself has changed, as on another monitor. */
const LASTING = { frames: 10, milliseconds: 3000 };

/** In CSS pixels. */
export interface Viewport extends Size {
  pixelRatio: number;
}

/** Runs in the page. A phone lays a page out wider than its screen, and scales it down. */
export const VIEWPORT_SCRIPT = `({ width: innerWidth * visualViewport.scale, height: innerHeight * visualViewport.scale,
  pixelRatio: devicePixelRatio })`;

const sameSize = (a: Size, b?: Size) => !!b && Math.abs(a.width - b.width) <= 1 && Math.abs(a.height - b.height) <= 1;
const sameShape = (a: Size, b?: Size) =>
  !!b && Math.abs(a.height - (a.width * b.height) / b.width) <= 2 + (2 * b.height) / b.width;

interface Held {
  size: Size;
  deliver: () => void;
  since: number;
  frames: number;
}

/**
 * For a screenshot of an element or of the whole page, Chromium resizes its view, and a screencast shows that. The page
 * does not notice, so a frame of a new size passes only when the page says that its viewport has changed.
 */
export class ViewportGate {
  /** As it was when frames of the present size began to pass. */
  viewport: Viewport | undefined;
  private passing: Size | undefined;
  private misfits = 0;
  private held: Held | undefined;
  private timer: Timer | undefined;

  constructor(
    private readonly measure: () => Promise<Viewport>,
    /** The viewport is new, and a frame does not have its shape. */
    private readonly onMisfit?: (viewport: Viewport) => void,
  ) {}

  offer(size: Size, deliver: () => void): void {
    if (sameSize(size, this.passing)) {
      this.close();
      return deliver();
    }
    if (this.held && sameSize(size, this.held.size)) {
      this.held.deliver = deliver;
      const lasted = now() - this.held.since;
      if (++this.held.frames >= LASTING.frames && lasted >= LASTING.milliseconds) this.pass(this.held, this.viewport);
      return;
    }
    this.close();
    const held = (this.held = { size, deliver, since: now(), frames: 1 });
    // A page that is busy, or shows a dialog, does not answer.
    if (!this.passing) this.timer = after(PATIENCE, () => this.pass(held, undefined));
    void this.judge(held, true);
  }

  /** A screenshot may be at another scale than the frames. */
  async showsViewport(size: Size): Promise<boolean> {
    if (sameShape(size, this.passing)) return true;
    const viewport = await this.measure();
    if (sameShape(size, viewport)) return true;
    if (sameSize(viewport, this.viewport)) return false;
    this.onMisfit?.(viewport);
    // Some views never fit their page, as in a window that is smaller than the emulated screen.
    return this.misfits++ > 0;
  }

  /** Drops the frame that is waiting. */
  close(): void {
    this.timer?.cancel();
    this.held = undefined;
  }

  private async judge(held: Held, first: boolean): Promise<void> {
    const viewport = await this.measure().catch((error: unknown) => debug(`no viewport: ${messageOf(error)}`));
    if (this.held !== held) return;
    const changed = !viewport || !sameSize(viewport, this.viewport);
    if (viewport && this.fits(held.size, viewport, changed)) return this.pass(held, viewport);
    if (!first) return changed ? this.pass(held, viewport ?? undefined) : undefined;
    if (viewport && changed) this.onMisfit?.(viewport);
    // The page may learn of its new size after the view has it.
    this.timer?.cancel();
    this.timer = after(PATIENCE, () => void this.judge(held, false));
  }

  /** While the view changes, Chromium sends frames of the right shape that are scaled to the size before. */
  private fits(size: Size, viewport: Viewport, changed: boolean): boolean {
    if (sameSize(size, viewport)) return true;
    if (!sameShape(size, viewport) || size.width < viewport.width) return false;
    // A real screen may have more pixels than the page.
    const { passing } = this;
    return changed || !passing || !sameShape(passing, viewport) || passing.width < viewport.width;
  }

  private pass(held: Held, viewport: Viewport | undefined): void {
    this.close();
    this.passing = held.size;
    this.viewport = viewport;
    held.deliver();
  }
}
