import { expected } from '../errors';

/** Whether a page that moves without a break gives each of its frames, or only samples. */
export type Motion = 'sampled' | 'smooth';

/** native/media/display/motion_meter.h follows the same rule for a window, with these numbers. */
export const SAMPLING = {
  /** Between two samples. No state of 200 ms is to be missed, and the rest is for a browser that is late. */
  interval: 170,
  /** A page that paints again within this many milliseconds has made no break. */
  shortestBreak: 75,
  /** This many changes without a break are motion. */
  changes: 2,
};

export const samplingFor = (motion: Motion): typeof SAMPLING | undefined =>
  motion === 'sampled' ? SAMPLING : undefined;

export function readMotion(motion: unknown): Motion | undefined {
  if (motion === undefined || motion === 'sampled' || motion === 'smooth') return motion;
  throw expected('sampled or smooth for motion', motion);
}
