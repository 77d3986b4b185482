// Cuts a shard into batches. The bytes of a compressed file depend on these cuts, so they follow from the job alone
// and never from how late a paced run is.
import { dueMs, firstRowDue } from '../generate/clock.js';
import type { TableJob } from './job.js';
import { iterationAt } from './plan.js';

/** In a paced run, the rows that fall due within one tick are written together. */
const TICK_MS = 5;

export interface RowRange {
  firstRow: number;
  endRow: number;
}

/** No batch has more than `mostRows`, or spans two iterations, two ticks or one of the `cuts`. */
export function* batchRanges(
  { plan, clock }: Pick<TableJob, 'plan' | 'clock'>,
  whole: RowRange,
  mostRows: number,
  cuts: readonly number[] = [],
): Generator<RowRange> {
  let iterationEnd = 0;
  for (let firstRow = whole.firstRow; firstRow < whole.endRow; ) {
    if (firstRow >= iterationEnd) iterationEnd = iterationAt(plan, firstRow).end;
    let endRow = Math.min(firstRow + mostRows, whole.endRow, iterationEnd, ...cuts.filter((cut) => cut > firstRow));
    if (clock.schedule) {
      const nextTickMs = TICK_MS * (Math.floor(dueMs(clock, firstRow) / TICK_MS) + 1);
      endRow = firstRowDue(clock, nextTickMs, firstRow + 1, endRow);
    }
    yield { firstRow, endRow };
    firstRow = endRow;
  }
}
