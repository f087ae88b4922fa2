import { setTimeout as sleep } from 'node:timers/promises';
import { debug } from '../debug';
import { messageOf } from '../errors';
import type { FrameSink } from './frame-source';

const LONGEST_REST = 2000;
/** A browser refuses requests for as long as a navigation takes. One that refuses for this long is in trouble. */
const TROUBLE_AFTER = 10_000;

/** How long to rest after this many failures in a row. */
export const backOff = (failures: number): number => Math.min(LONGEST_REST, 25 * 2 ** failures);

/** Tries to start a source's frames until that works, or they are no longer wanted. */
export async function keepTrying(
  attempt: () => Promise<unknown>,
  isWanted: () => boolean,
  sink: FrameSink,
): Promise<void> {
  const since = performance.now();
  for (let failures = 0; isWanted(); failures++) {
    try {
      await attempt();
      return;
    } catch (error) {
      debug(`the frames did not start, and will be asked for again: ${messageOf(error)}`);
      if (performance.now() - since >= TROUBLE_AFTER && isWanted()) sink.trouble(error);
    }
    // Each wait is a gap in the video, so they grow slowly.
    await sleep(backOff(failures / 8), undefined, { ref: false });
  }
}
