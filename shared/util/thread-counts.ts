/** What this thread's clients have met so far. A thread writes one shard at a time, which takes the difference. */
export const THREAD_COUNTS = {
  /** Calls that were made again. */
  retries: 0,
  /** Times that a server said it was too busy. */
  pushbacks: 0,
  /** In calls to the local disk, which do not leave the event loop idle. */
  blockedMs: 0,
};

export function blocking<T>(call: () => T): T {
  const start = performance.now();
  try {
    return call();
  } finally {
    THREAD_COUNTS.blockedMs += performance.now() - start;
  }
}

/** How long this thread has waited for anything. */
export function waitedMs(): number {
  return performance.nodeTiming.idleTime + THREAD_COUNTS.blockedMs;
}
