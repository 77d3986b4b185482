import { type Clock, dueMs, firstRowDue } from '../shared/generate/clock.js';
import { pause, type Timers } from '../shared/util/timers.js';

/** The rows that fall due within one of these are written together. */
const TICK_MS = 5;
const LONGEST_SLEEP_MS = 200;

/** When a shard's rows are to be written. Without a `startMs`, each is due as soon as it is asked for. */
export class Pace {
  private readonly zeroMs: number | undefined;

  constructor(
    private readonly clock: Clock,
    firstRow: number,
    startMs: number | undefined,
    private readonly timers: Timers,
  ) {
    this.zeroMs = startMs === undefined ? undefined : startMs - dueMs(clock, firstRow);
  }

  /** It follows from the schedule alone, and not from how late we are, since a file's bytes depend on its batches. */
  batchEnd(row: number, limit: number): number {
    const { clock } = this;
    if (!clock.schedule) return limit;
    return firstRowDue(clock, TICK_MS * (Math.floor(dueMs(clock, row) / TICK_MS) + 1), row + 1, limit);
  }

  dueMs(row: number): number {
    return this.zeroMs === undefined ? this.timers.wall() : this.zeroMs + dueMs(this.clock, row);
  }

  /** `onWake` may throw to end a long wait. */
  async until(wallMs: number, onWake: () => void): Promise<void> {
    const { timers } = this;
    for (let left = wallMs - timers.wall(); left > 0; left = wallMs - timers.wall()) {
      await pause(timers, Math.min(Math.ceil(left), LONGEST_SLEEP_MS));
      onWake();
    }
  }
}
