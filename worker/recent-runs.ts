const MOST_RUNS = 8;

/** Something costly to make for each run, kept for the few runs that were last asked about. */
export class RecentRuns<T> {
  private readonly kept = new Map<string, { variant: string; value: Promise<T> }>();

  /** What was made for another `variant` of the run is replaced, and `make` is given it. */
  async get(turnId: string, make: (replaced?: Promise<T>) => Promise<T>, variant = ''): Promise<T> {
    const known = this.kept.get(turnId);
    const value = known?.variant === variant ? known.value : make(known?.value);
    this.kept.delete(turnId);
    this.kept.set(turnId, { variant, value });
    for (const oldest of [...this.kept.keys()].slice(0, -MOST_RUNS)) this.kept.delete(oldest);
    try {
      const made = await value;
      if (made === undefined) this.forget(turnId);
      return made;
    } catch (error) {
      this.forget(turnId);
      throw error;
    }
  }

  forget(turnId: string): void {
    this.kept.delete(turnId);
  }
}
