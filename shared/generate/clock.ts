/** A run's time, which is a function of the row and never of the machine's clock. */
export interface Clock {
  readonly startMs: number;
  readonly rowsPerSecond: number;
}

export function clockStartingAt(startMs: number): Clock {
  return { startMs, rowsPerSecond: 1_000_000 };
}

/** Epoch milliseconds at a row. */
export function timeAt({ startMs, rowsPerSecond }: Clock, row: number): number {
  return startMs + Math.floor(row / (rowsPerSecond / 1000));
}
