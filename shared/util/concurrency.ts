/** Runs `action` on up to `limit` items at once. After a failure it starts no more, and rejects once all end. */
export async function inParallel<T>(
  items: AsyncIterable<T> | Iterable<T>,
  limit: number,
  action: (item: T) => Promise<void>,
): Promise<void> {
  const source = (async function* (): AsyncGenerator<T> {
    yield* items;
  })();
  const loops = await Promise.allSettled(
    Array.from({ length: limit }, async () => {
      for await (const item of source) await action(item);
    }),
  );
  for (const loop of loops) if (loop.status === 'rejected') throw loop.reason;
}

/** Limits how many actions run at once. The others wait, first come, first served. */
export class Semaphore {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async pass<T>(action: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await action();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Runs a limited number of actions in the background. The next `add` or `drain` throws if one has failed. */
export class InFlight {
  private readonly running = new Set<Promise<void>>();
  private failure: { error: unknown } | undefined;

  constructor(private readonly limit: number) {}

  /** Resolves once the action has started, which may have to wait for a free slot. */
  async add(action: () => Promise<unknown>): Promise<void> {
    while (this.running.size >= this.limit && !this.failure) await Promise.race(this.running);
    if (this.failure) throw this.failure.error;
    const running: Promise<void> = action()
      .catch((error: unknown) => {
        this.failure ??= { error };
      })
      .then(() => void this.running.delete(running));
    this.running.add(running);
  }

  async drain(): Promise<void> {
    await this.settle();
    if (this.failure) throw this.failure.error;
  }

  /** Waits for the running actions, and ignores their failures. */
  async settle(): Promise<void> {
    await Promise.all(this.running);
  }
}
