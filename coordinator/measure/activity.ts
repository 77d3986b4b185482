// Tells whether rows are moving right now. Stored shards cannot tell that, since one shard may take minutes.

/** Workers report their progress twice a second, so a shorter silence means nothing. */
export const IDLE_MS = 3000;

/** Follows a run's progress over the last few seconds. Times count from the start of the writing. */
export class Activity {
  /** The time of the latest sample. */
  latestMs = 0;
  /** The run's rows at the latest sample, those of the shards under way included. */
  rows: number | undefined;
  /** The rows written in this turn, counting again those of a shard that started over. */
  private written = 0;
  private movedMs = 0;
  private readonly recent: { ms: number; written: number }[] = [];

  add(ms: number, rows: number): void {
    const gain = rows - (this.rows ?? rows);
    this.rows = rows;
    this.latestMs = Math.max(0, ms);
    if (gain > 0) {
      this.written += gain;
      this.movedMs = this.latestMs;
    }
    this.recent.push({ ms: this.latestMs, written: this.written });
    while (this.recent.length > 1 && this.recent[1].ms <= this.latestMs - IDLE_MS) this.recent.shift();
  }

  /** For how long no row has been written. */
  get idleMs(): number {
    return this.latestMs - this.movedMs;
  }

  get isIdle(): boolean {
    return this.idleMs >= IDLE_MS;
  }

  /** Over the last `IDLE_MS`. */
  get rowsPerSecond(): number {
    const oldest = this.recent.at(0);
    if (!oldest || oldest.ms >= this.latestMs || this.isIdle) return 0;
    return (1000 * (this.written - oldest.written)) / (this.latestMs - oldest.ms);
  }
}
