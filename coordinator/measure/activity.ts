// Tells whether rows are being written right now. Stored shards cannot tell that, since one may take minutes.

/** Workers report their progress twice a second, so a shorter silence means nothing. */
export const IDLE_MS = 3000;
/** A gap up to this long is taken for the wait between two reports. */
const REPORT_GAP_MS = 1000;

/** Follows a run's progress over the last few seconds. Times count from the start of the writing. */
export class Activity {
  latestMs = 0;
  /** This is the run's row count at the latest sample, including the shards under way. */
  rows: number | undefined;
  /** This records when the rows last grew, and how many this epoch had written. A restarted shard counts again. */
  private lastGain = { ms: 0, written: 0 };
  /** These are the gains of the last `IDLE_MS`, and the one before them. */
  private readonly recent = [this.lastGain];

  add(ms: number, rows: number): void {
    const gain = rows - (this.rows ?? rows);
    this.rows = rows;
    this.latestMs = Math.max(0, ms);
    if (gain > 0) {
      this.lastGain = { ms: this.latestMs, written: this.lastGain.written + gain };
      this.recent.push(this.lastGain);
    }
    while (this.recent.length > 1 && this.recent[1].ms <= this.latestMs - IDLE_MS) this.recent.shift();
  }

  /** Returns how long it has been since a row was written. */
  get idleMs(): number {
    return this.latestMs - this.lastGain.ms;
  }

  get isIdle(): boolean {
    return this.idleMs >= IDLE_MS;
  }

  /** Measures the rate over about the last `IDLE_MS`, from one report to another, so a steady rate reads steady. */
  get rowsPerSecond(): number {
    const { recent, lastGain, latestMs } = this;
    const startMs = Math.max(recent[0].ms, latestMs - IDLE_MS - REPORT_GAP_MS);
    const endMs = this.idleMs < REPORT_GAP_MS ? lastGain.ms : latestMs;
    return endMs > startMs ? (1000 * (lastGain.written - recent[0].written)) / (endMs - startMs) : 0;
  }
}
