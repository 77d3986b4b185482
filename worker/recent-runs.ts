const MOST_RUNS = 4;

/** Something costly to make for each run, kept for the few runs that were last asked about. */
export class RecentRuns<T> {
  private readonly kept = new Map<string, Promise<T>>();

  async get(runId: string, make: () => Promise<T>): Promise<T> {
    const value = this.kept.get(runId) ?? make();
    this.kept.delete(runId);
    this.kept.set(runId, value);
    for (const oldest of [...this.kept.keys()].slice(0, -MOST_RUNS)) this.kept.delete(oldest);
    try {
      return await value;
    } catch (error) {
      this.forget(runId);
      throw error;
    }
  }

  forget(runId: string): void {
    this.kept.delete(runId);
  }
}
