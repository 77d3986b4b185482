/** Time and chance. They are handed in, so that the simulation can run the real code on a clock of its own. */
export interface Timers {
  /** Milliseconds since some fixed moment. */
  now(): number;
  /** Epoch milliseconds, as other machines have them too. */
  wall(): number;
  /** Gives the undo. */
  after(ms: number, action: () => void): () => void;
  /** From 0 up to 1. */
  random(): number;
}

export const REAL_TIMERS: Timers = {
  now: () => performance.now(),
  wall: () => {
    // The finer clock drifts from the system's in a process that lives long.
    const [fine, coarse] = [performance.timeOrigin + performance.now(), Date.now()];
    return Math.abs(fine - coarse) < 3 ? fine : coarse;
  },
  after: (ms, action) => {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
  random: () => Math.random(),
};

/** Gives the undo. */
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

/** The wait after so many failures in a row. It is jittered, so that what failed together does not return together. */
export function backoffMs(timers: Timers, failures: number, firstMs = FIRST_BACKOFF_MS): number {
  return Math.min(firstMs * 2 ** (failures - 1), LONGEST_BACKOFF_MS) * (0.5 + timers.random());
}
