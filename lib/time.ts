// The only way to the time. A video is made in real time, and a test that fakes the global timers must not reach it.
import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';

/** Taken as this loads, since some fakes replace the modules' functions too. Our own tests put their clock in here. */
export const clockwork = {
  now: performance.now.bind(performance),
  setTimeout: timers.setTimeout,
  clearTimeout: timers.clearTimeout,
  setImmediate: timers.setImmediate,
};

export interface Timer {
  cancel(): void;
}

/** This moment, in milliseconds since the process began. */
export const now = (): number => clockwork.now();

/** In milliseconds since 1970. */
export const epochNow = (): number => performance.timeOrigin + now();

/** A delay that has passed already is none. The timer keeps the process alive only if it is told to. */
export function after(delay: number, callback: () => void, { keepAlive = false } = {}): Timer {
  const timeout = clockwork.setTimeout(callback, Math.max(0, delay));
  if (!keepAlive) timeout.unref();
  return { cancel: () => clockwork.clearTimeout(timeout) };
}

export function every(interval: number, callback: () => void): Timer {
  let next = after(interval, function tick() {
    next = after(interval, tick);
    callback();
  });
  return { cancel: () => next.cancel() };
}

export function sleep(delay: number, options?: { keepAlive?: boolean }): Promise<void> {
  return new Promise((resolve) => after(delay, resolve, options));
}

/** After the callers who wait for a promise of this turn have gone on. */
export const inNextTurn = (callback: () => void): void => void clockwork.setImmediate(callback);
