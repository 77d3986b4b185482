/** The clock and the source of randomness. They are injected so that the simulation can run the real code. */
export interface Timers {
  /** Returns monotonic milliseconds since an arbitrary moment. */
  now(): number;
  /** Returns Unix time in milliseconds, which can be compared with that of other machines. */
  wall(): number;
  /** Schedules `action`, and returns a function that cancels it. */
  after(ms: number, action: () => void): () => void;
  /** Returns a number in [0, 1). */
  random(): number;
}

export const REAL_TIMERS: Timers = {
  now: () => performance.now(),
  wall: () => {
    // The high-resolution clock drifts from the system clock in a long-lived process.
    const fine = performance.timeOrigin + performance.now();
    const coarse = Date.now();
    return Math.abs(fine - coarse) < 3 ? fine : coarse;
  },
  after: (ms, action) => {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
  random: () => Math.random(),
};

/** Repeats `action` at an interval, and returns a function that stops it. */
export function every(timers: Timers, ms: number, action: () => void): () => void {
  const repeat = (): void => {
    cancel = timers.after(ms, repeat);
    action();
  };
  let cancel = timers.after(ms, repeat);
  return () => cancel();
}

export function pause(timers: Timers, ms: number): Promise<void> {
  return new Promise((resolve) => timers.after(ms, resolve));
}

const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 4000;

/** Returns the wait after `failures` failures in a row. Jitter keeps clients from all retrying at once. */
export function backoffMs(timers: Timers, failures: number, firstMs = FIRST_BACKOFF_MS): number {
  return Math.min(firstMs * 2 ** (failures - 1), LONGEST_BACKOFF_MS) * (0.5 + timers.random());
}
