/** Runs `action` on each item, so many at a time. After a failure it starts no more, and rejects once all have ended. */
export async function inParallel<T>(
  items: AsyncIterable<T> | Iterable<T>,
  limit: number,
  action: (item: T) => Promise<void>,
): Promise<void> {
  const source = (async function* (): AsyncGenerator<T> {
    yield* items;
  })();
  const lanes = await Promise.allSettled(
    Array.from({ length: limit }, async () => {
      for await (const item of source) await action(item);
    }),
  );
  for (const lane of lanes) if (lane.status === 'rejected') throw lane.reason;
}

/** Lets so many actions run at once, and the others in turn. */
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

/** Actions that go on behind their caller's back, so many at a time. A failure is thrown at the next call. */
export class InFlight {
  private readonly running = new Set<Promise<void>>();
  private failure: { error: unknown } | undefined;

  constructor(private readonly most: number) {}

  /** Resolves once it has started. */
  async add(action: () => Promise<unknown>): Promise<void> {
    while (this.running.size >= this.most && !this.failure) await Promise.race(this.running);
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

  /** Never rejects. */
  async settle(): Promise<void> {
    await Promise.all(this.running);
  }
}
