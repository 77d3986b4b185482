// Chooses the rows that a profile is made from. They all lie in stored shards.

import type { ShardSet } from '../../../shared/job/shard-set.js';
import type { RunPlan } from '../../run/run-plan.js';

export interface RowRange {
  firstRow: number;
  rows: number;
}

const STRETCHES = 1000;
/** Multiples of this ratio spread evenly and never repeat, so the sample avoids the period of any column. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

export function storedRanges(plan: RunPlan, table: number, stored: ShardSet): RowRange[] {
  const { first, end } = plan.shardsOf(table);
  const ranges: RowRange[] = [];
  for (let index = first; index < Math.min(end, stored.end); index++) {
    if (!stored.has(index)) continue;
    const { firstRow } = plan.at(index).shard;
    index = Math.min(end, stored.nextAbsent(index)) - 1;
    const last = plan.at(index).shard;
    ranges.push({ firstRow, rows: last.firstRow + last.rows - firstRow });
  }
  return ranges;
}

/** Gives short stretches from all over the ranges, which hold `total` rows. No row is taken twice. */
export function* sampleOf(ranges: readonly RowRange[], total: number, size: number): Generator<RowRange> {
  const length = Math.ceil(size / STRETCHES);
  const positionAfter = (taken: number): number => Math.floor(taken * (total / size));
  let range = 0;
  let rowsBefore = 0;
  for (let taken = 0; taken < size; taken += length) {
    let left = Math.min(length, size - taken);
    const slack = Math.max(0, Math.min(total, positionAfter(taken + left)) - positionAfter(taken) - left);
    let position = positionAfter(taken) + Math.floor((slack + 1) * (((taken / length) * GOLDEN_RATIO) % 1));
    while (left > 0) {
      while (position >= rowsBefore + ranges[range].rows) rowsBefore += ranges[range++].rows;
      const rows = Math.min(left, rowsBefore + ranges[range].rows - position);
      yield { firstRow: ranges[range].firstRow + position - rowsBefore, rows };
      position += rows;
      left -= rows;
    }
  }
}
