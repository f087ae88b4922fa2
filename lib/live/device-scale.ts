// A screencast has CSS pixels when the pixel ratio is emulated, so a video at the device's ratio is made of screenshots.
import { Sequence } from './deadline';
import type { ScreencastOptions } from './screencast-source';

type Resize = (...args: unknown[]) => Promise<unknown>;

const turnsOf = new WeakMap<object, Sequence>();

/** After such a screenshot Chromium restores the viewport, which would undo a resize made meanwhile. They take turns. */
export function atDeviceScale(
  page: object,
  resizeMethod: string,
  screenshot: () => Promise<Uint8Array>,
): ScreencastOptions['sharper'] {
  const turns = turnsOf.get(page) ?? new Sequence();
  if (!turnsOf.has(page)) {
    turnsOf.set(page, turns);
    const methods = page as Record<string, Resize>;
    const resize = (methods[resizeMethod] as Resize).bind(page);
    methods[resizeMethod] = (...args) => turns.run(() => resize(...args));
  }
  return { width: ({ width, pixelRatio }) => width * pixelRatio, screenshot: () => turns.run(screenshot) };
}
