import { setImmediate } from "node:timers";

/** Lets every promise and stream that can move do so. No timer is involved. */
export async function settle() {
  for (let turn = 0; turn < 3; turn++) {
    await new Promise((resolve) => setImmediate(resolve));
  }
}

/** Stands in for `Date.now` and the timers until it is disposed of. */
export function fakeClock() {
  const real = { setTimeout, clearTimeout };
  const realNow = Date.now;
  const timers = new Set();
  let now = 1_000_000;
  Date.now = () => now;
  globalThis.setTimeout = (fire, delay) => {
    const timer = { fire, at: now + delay };
    timers.add(timer);
    return timer;
  };
  globalThis.clearTimeout = (timer) => timers.delete(timer);
  return {
    timers,
    async advance(milliseconds) {
      now += milliseconds;
      for (const timer of [...timers]) {
        if (timer.at <= now && timers.delete(timer)) timer.fire();
      }
      await settle();
    },
    [Symbol.dispose]() {
      Object.assign(globalThis, real);
      Date.now = realNow;
    },
  };
}
