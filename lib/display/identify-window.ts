// Two workers' windows can have the same place, size, title and pixels. So a browser is asked to move its window by a
// few pixels, chosen at random, and back: the X window that does so is its own.
import type { Area } from '../addon/display';
import { now, sleep } from '../time';
import { SCREEN_SCALES, type BrowserWindow } from './browser-window';
import type { DisplayConnection } from './connection';

const LONGEST_STEP = 48;
/** A window manager takes its time to move a window. */
const MOVE_PATIENCE = 1500;

const randomStep = () => 1 + Math.floor(Math.random() * LONGEST_STEP);

/** Each place in which each window has been seen. */
class Sightings {
  private readonly places = new Map<number, Area[]>();

  constructor(private readonly display: DisplayConnection) {}

  /** Resolves with whether any window is in a new place. */
  async look(): Promise<boolean> {
    let moved = false;
    for (const window of await this.display.ask('windows')) {
      const places = this.places.get(window.id) ?? [];
      if (places.some(({ x, y }) => x === window.x && y === window.y)) continue;
      moved ||= places.length > 0;
      this.places.set(window.id, [...places, window]);
    }
    return moved;
  }

  movedBy(step: { x: number; y: number }): number[] {
    const isStep = (from: Area, to: Area) =>
      SCREEN_SCALES.some((scale) => {
        const slack = Number.isInteger(scale) ? 0 : 1;
        return Math.abs(to.x - from.x - step.x * scale) <= slack && Math.abs(to.y - from.y - step.y * scale) <= slack;
      });
    return [...this.places].flatMap(([id, places]) => (places.some((a) => places.some((b) => isStep(a, b))) ? id : []));
  }
}

async function lookUntil(isDone: () => Promise<boolean>): Promise<void> {
  const deadline = now() + MOVE_PATIENCE;
  for (let rest = 2; !(await isDone()) && now() < deadline; rest *= 1.5) await sleep(rest, { keepAlive: true });
}

/** The X windows that moved with the browser's, which is one or none. Undefined when that cannot be moved. */
export async function windowsMovingWith(
  browser: BrowserWindow,
  display: DisplayConnection,
): Promise<number[] | undefined> {
  const sightings = new Sightings(display);
  const [home] = await Promise.all([browser.bounds(), sightings.look()]);
  if (!home || home.maximised) return undefined;
  const step = { x: randomStep(), y: randomStep() };
  let away;
  try {
    await browser.setBounds({ x: home.x + step.x, y: home.y + step.y });
    await lookUntil(() => sightings.look());
    away = await browser.bounds();
  } finally {
    await browser.setBounds({ x: home.x, y: home.y });
  }
  if (!away || (away.x === home.x && away.y === home.y)) return undefined;
  // Under a window manager the first move may be off by the frame, but the way back is exact.
  await lookUntil(async () => sightings.movedBy(step).length > 0 || (await sightings.look(), false));
  return sightings.movedBy(step);
}
