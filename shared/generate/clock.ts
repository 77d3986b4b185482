/** A run's time is a function of the row, and never of the machine's clock. */
export interface Clock {
  readonly startMs: number;
  /** A paced run has this rate once its schedule has ended. */
  readonly rowsPerSecond: number;
  /** Only a paced run has a schedule. Its rows are written when the clock reaches them. */
  readonly schedule?: readonly Stage[];
}

/** A stage is a rate, in rows a second, that changes evenly for some time. */
export interface Stage {
  readonly from: number;
  readonly to: number;
  readonly ms: number;
}

export function clockStartingAt(startMs: number): Clock {
  return { startMs, rowsPerSecond: 1_000_000 };
}

export function timeAt(clock: Clock, row: number): number {
  return clock.startMs + Math.floor(clock.schedule ? dueMs(clock, row) : row / (clock.rowsPerSecond / 1000));
}

/** Gives bounds for the times of the rows up to `lastRow`. The spare millisecond allows for rounding in a stage. */
export function timeBounds(clock: Clock, lastRow: number): [number, number] {
  return [clock.startMs, timeAt(clock, lastRow) + 1];
}

export function rowsOfStage({ from, to, ms }: Stage): number {
  return Math.round(((from + to) * ms) / 2000);
}

/** Gives a row's time from the start of a paced run, using only operations that IEEE 754 fixes. */
export function dueMs({ schedule = [], rowsPerSecond }: Clock, row: number): number {
  let left = row;
  let startMs = 0;
  for (const stage of schedule) {
    const { from, to, ms } = stage;
    const rows = rowsOfStage(stage);
    if (left < rows) {
      // This is the mean of the rates at the stage's start and at the row.
      const mean =
        from === to ? from : (from + Math.sqrt(Math.max(0, from * from + (2000 * (to - from) * left) / ms))) / 2;
      return startMs + (left === 0 ? 0 : Math.min(ms, (1000 * left) / mean));
    }
    left -= rows;
    startMs += ms;
  }
  return startMs + (1000 * left) / rowsPerSecond;
}

/** Gives the first row from `low` on that is due at `ms` or later, or else `high`. */
export function firstRowDue(clock: Clock, ms: number, low = 0, high = Number.MAX_SAFE_INTEGER): number {
  let [first, end] = [low, high];
  while (first < end) {
    const middle = first + Math.floor((end - first) / 2);
    if (dueMs(clock, middle) < ms) first = middle + 1;
    else end = middle;
  }
  return first;
}
