// A screencast has CSS pixels when the pixel ratio is emulated, so a video at the device's ratio is made of screenshots.
import { intercept } from '../intercept';
import type { Size } from '../options/types';
import { Sequence } from './deadline';
import type { ScreencastOptions } from './screencast-source';
import type { Viewport } from './viewport-gate';

const turnsOf = new WeakMap<object, Sequence>();

const widthOf = (viewport: Viewport | undefined) => (viewport ? viewport.width * viewport.pixelRatio : 0);

/** The video's size, if its first picture is a small frame that stood in for a screenshot. */
export function deviceSize(first: Size, emulated: Viewport | undefined): Size | undefined {
  if (!emulated || first.width >= widthOf(emulated) - 2) return undefined;
  const even = (side: number) => Math.round(side * emulated.pixelRatio) & ~1;
  return { width: even(emulated.width), height: even(emulated.height) };
}

/** After such a screenshot Chromium restores the viewport, which would undo a resize made meanwhile. They take turns. */
export function atDeviceScale(
  page: object,
  resizeMethod: string,
  emulatedViewport: () => Viewport | undefined,
  screenshot: () => Promise<Uint8Array>,
): ScreencastOptions['sharper'] {
  const turns = turnsOf.get(page) ?? new Sequence();
  if (!turnsOf.has(page)) {
    turnsOf.set(page, turns);
    intercept(page, resizeMethod, (resize) => turns.run(resize));
  }
  return {
    // A page that is busy or navigates cannot be measured.
    width: (measured) => Math.max(widthOf(measured), widthOf(emulatedViewport())),
    screenshot: () => turns.run(screenshot),
  };
}
