const waitingOn = new WeakMap<AbortSignal, Set<() => void>>();

/** Calls `listener` when any of the signals aborts, or at once if one has. The returned function unsubscribes. */
export function onAbort(signals: readonly AbortSignal[], listener: (reason: Error) => void): () => void {
  const removals: (() => void)[] = [];
  for (const signal of signals) {
    const notify = (): void => listener(signal.reason as Error);
    if (signal.aborted) notify();
    else removals.push(addWaiter(signal, notify));
  }
  return () => {
    for (const remove of removals) remove();
  };
}

/** Node warns of a leak at a signal's eleventh listener. A server's runs share signals, so they share one listener. */
function addWaiter(signal: AbortSignal, notify: () => void): () => void {
  const waiters = waitingOn.get(signal) ?? new Set();
  waitingOn.set(signal, waiters);
  if (waiters.size === 0) signal.addEventListener('abort', notifyWaiters, { once: true });
  waiters.add(notify);
  return () => {
    waiters.delete(notify);
    if (waiters.size === 0) signal.removeEventListener('abort', notifyWaiters);
  };
}

function notifyWaiters(this: AbortSignal): void {
  for (const notify of waitingOn.get(this) ?? []) notify();
}

/** Settles as `work` does, unless a signal aborts first: then it rejects with that signal's reason. */
export async function unlessAborted<T>(work: Promise<T>, signals: readonly AbortSignal[]): Promise<T> {
  let stopListening = (): void => {};
  const aborted = new Promise<never>((_resolve, reject) => {
    stopListening = onAbort(signals, reject);
  });
  try {
    return await Promise.race([aborted, work]);
  } finally {
    stopListening();
  }
}
