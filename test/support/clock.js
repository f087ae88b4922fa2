// A clock that stands still until the test moves it, for all of the product's timers.
const { setImmediate: nextTurn } = require('node:timers/promises');
const { clockwork } = require('../../dist/time');

function useClock() {
  const real = { ...clockwork };
  let time, timers;
  beforeEach(() => {
    [time, timers] = [1000, new Set()];
    Object.assign(clockwork, {
      now: () => time,
      setTimeout(callback, delay) {
        expect(delay).toBeGreaterThanOrEqual(0);
        const timer = { callback, at: time + Math.max(1, delay), unref() {} };
        timers.add(timer);
        return timer;
      },
      clearTimeout: (timer) => timers.delete(timer),
    });
  });
  afterEach(() => Object.assign(clockwork, real));

  /** Runs each timer at its time, and all that it sets off before the next. */
  async function advance(milliseconds) {
    const end = time + milliseconds;
    for (await nextTurn(); ; await nextTurn()) {
      const [due] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
      if (!due) break;
      timers.delete(due);
      time = Math.max(time, due.at);
      due.callback();
    }
    time = end;
  }

  /** Moves on until the promise settles, and says how long that took. */
  async function timeOf(promise, limit = 60_000) {
    const start = time;
    let outcome;
    promise.then(
      (value) => (outcome = { value, took: time - start }),
      (error) => (outcome = { error, took: time - start }),
    );
    while (!outcome && time - start < limit) await advance(10);
    return outcome ?? { took: Infinity };
  }

  return {
    advance,
    timeOf,
    now: () => time,
    pending: () => timers.size,
    sleep: (delay) => new Promise((resolve) => clockwork.setTimeout(resolve, delay)),
  };
}

module.exports = { useClock };
