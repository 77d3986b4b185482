/** Running totals for this thread. A thread writes one shard at a time, so a shard's share is the difference. */
export const THREAD_COUNTS = {
  retries: 0,
  /** This counts the times that a server throttled a call. */
  pushbacks: 0,
  /** This is the time in synchronous calls to the local disk, which the event loop does not count as idle. */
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

/** Returns how long this thread has waited in all, whether idle or blocked on the disk. */
export function waitedMs(): number {
  return performance.nodeTiming.idleTime + THREAD_COUNTS.blockedMs;
}
