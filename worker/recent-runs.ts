const MAX_RUNS = 8;

/** Caches something that is costly to make, for the few runs that were last asked about. */
export class RecentRuns<T> {
  private readonly kept = new Map<string, { variant: string; value: Promise<T> }>();

  /** What was made for another `variant` of the run is replaced, and `make` is given it. */
  async get(epochId: string, make: (replaced?: Promise<T>) => Promise<T>, variant = ''): Promise<T> {
    const known = this.kept.get(epochId);
    const value = known?.variant === variant ? known.value : make(known?.value);
    this.kept.delete(epochId);
    this.kept.set(epochId, { variant, value });
    for (const oldest of [...this.kept.keys()].slice(0, -MAX_RUNS)) this.kept.delete(oldest);
    try {
      const made = await value;
      if (made === undefined) this.forget(epochId);
      return made;
    } catch (error) {
      this.forget(epochId);
      throw error;
    }
  }

  forget(epochId: string): void {
    this.kept.delete(epochId);
  }
}
