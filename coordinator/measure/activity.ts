// Tells whether rows are moving right now. Stored shards cannot tell that, since one shard may take minutes.

/** Workers report their progress twice a second, so a shorter silence means nothing. */
export const IDLE_MS = 3000;
/** A gap up to this long is taken for the wait between two reports. */
const REPORT_GAP_MS = 1000;

/** Follows a run's progress over the last few seconds. Times count from the start of the writing. */
export class Activity {
  /** The time of the latest sample. */
  latestMs = 0;
  /** The run's rows at the latest sample, those of the shards under way included. */
  rows: number | undefined;
  /** When the rows last grew, and how many this turn had written by then. A shard that starts over counts again. */
  private moved = { ms: 0, written: 0 };
  /** The moves of the last `IDLE_MS`, and the one before them. */
  private readonly recent = [this.moved];

  add(ms: number, rows: number): void {
    const gain = rows - (this.rows ?? rows);
    this.rows = rows;
    this.latestMs = Math.max(0, ms);
    if (gain > 0) {
      this.moved = { ms: this.latestMs, written: this.moved.written + gain };
      this.recent.push(this.moved);
    }
    while (this.recent.length > 1 && this.recent[1].ms <= this.latestMs - IDLE_MS) this.recent.shift();
  }

  /** For how long no row has been written. */
  get idleMs(): number {
    return this.latestMs - this.moved.ms;
  }

  get isIdle(): boolean {
    return this.idleMs >= IDLE_MS;
  }

  /** Over about the last `IDLE_MS`. It is taken from one report to another, so that a steady rate reads steady. */
  get rowsPerSecond(): number {
    const { recent, moved, latestMs } = this;
    const startMs = Math.max(recent[0].ms, latestMs - IDLE_MS - REPORT_GAP_MS);
    const endMs = this.idleMs < REPORT_GAP_MS ? moved.ms : latestMs;
    return endMs > startMs ? (1000 * (moved.written - recent[0].written)) / (endMs - startMs) : 0;
  }
}
