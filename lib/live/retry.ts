import { debug } from '../debug';
import { messageOf } from '../errors';
import { now, sleep } from '../time';
import type { Deadline } from './deadline';
import type { FrameSink } from './frame-source';
import type { PageActivity } from './page-activity';

const LONGEST_REST = 2000;
/** A browser refuses requests for as long as a navigation takes. One that refuses for this long is in trouble. */
const TROUBLE_AFTER = 10_000;
const LAST_PAINT_TRIES = 4;

/** How long to rest after this many failures in a row. */
export const backOff = (failures: number): number => Math.min(LONGEST_REST, 25 * 2 ** failures);

/** Tries to start a source's frames until that works, or they are no longer wanted. */
export async function keepTrying(
  attempt: () => Promise<unknown>,
  isWanted: () => boolean,
  sink: FrameSink,
): Promise<void> {
  const since = now();
  for (let failures = 0; isWanted(); failures++) {
    try {
      await attempt();
      return;
    } catch (error) {
      debug(`the frames did not start, and will be asked for again: ${messageOf(error)}`);
      if (now() - since >= TROUBLE_AFTER && isWanted()) sink.trouble(error);
    }
    // Each wait is a gap in the video, so they grow slowly.
    await sleep(backOff(failures / 8));
  }
}

/**
 * Only a screenshot makes a page draw what it holds now. A browser refuses one for a moment around a navigation, which
 * is when many tests end, and the test's own may be under way.
 */
export async function takeLastPaint(
  screenshot: () => Promise<Uint8Array | undefined>,
  activity: PageActivity,
  deadline: Deadline,
): Promise<Uint8Array | undefined> {
  for (let failures = 0; ; failures++) {
    const taking = activity.disturbed
      ? activity.calm().then(() => activity.undisturbed(screenshot))
      : activity.undisturbed(screenshot);
    const image = await deadline.race('The last paint', taking).catch((error: unknown) => {
      debug(`no screenshot, so the newest picture stands: ${messageOf(error)}`);
      return undefined;
    });
    const rest = backOff(failures);
    if (image || failures + 1 === LAST_PAINT_TRIES || rest >= deadline.left) return image;
    await sleep(rest, { keepAlive: true });
  }
}
