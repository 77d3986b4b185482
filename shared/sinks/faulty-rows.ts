import { type Plan, shardStart } from '../job/plan.js';
import { formatCount } from '../util/units.js';
import type { Receipts } from './receipts.js';

/** The rows that a deep check found with one kind of fault. */
export class FaultyRows {
  /** The first rows of the shards that they are in. */
  readonly shardStarts = new Set<number>();
  count = 0;
  first = Number.POSITIVE_INFINITY;

  constructor(private readonly plan: Plan) {}

  add(row: number): void {
    this.count++;
    this.first = Math.min(this.first, row);
    this.shardStarts.add(shardStart(this.plan, row));
  }
}

/** One problem for them all, or none. `what` is said of the first. */
export function faultProblems({ count, first }: Pick<FaultyRows, 'count' | 'first'>, what: string): string[] {
  const others = count > 1 ? `; so for ${formatCount(count - 1)} more` : '';
  return count > 0 ? [`row ${formatCount(first)} ${what}${others}`] : [];
}

export async function shardsStartingAt(firstRows: Iterable<number>, receipts: Receipts): Promise<number[]> {
  const starts = new Set(firstRows);
  const shards: number[] = [];
  for await (const { shard, firstRow } of receipts) if (starts.has(firstRow)) shards.push(shard);
  return shards;
}
