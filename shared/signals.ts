/** Calls `listener` with the reason when any of the signals aborts, or at once if one has. Gives the undo. */
export function onAbort(signals: readonly AbortSignal[], listener: (reason: Error) => void): () => void {
  const removal = new AbortController();
  for (const signal of signals) {
    const notify = (): void => listener(signal.reason as Error);
    if (signal.aborted) notify();
    else signal.addEventListener('abort', notify, { once: true, signal: removal.signal });
  }
  return () => removal.abort();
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
