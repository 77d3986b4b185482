import { type Plan, shardStart } from '../../job/plan.js';
import { formatCount } from '../../util/units.js';

/** The rows in which a deep check found one kind of fault. */
export class FaultyRows {
  /** The first row of each shard that has such a row. */
  readonly shardStarts = new Set<number>();
  count = 0;
  first = Number.POSITIVE_INFINITY;

  constructor(private readonly plan: Plan) {}

  add(row: number): void {
    this.count++;
    this.first = Math.min(this.first, row);
    this.shardStarts.add(shardStart(this.plan, row));
  }

  /** Gives one problem that names the first row and counts the others, or none if there are no rows. */
  problems(fault: string): string[] {
    const others = this.count > 1 ? `; so for ${formatCount(this.count - 1)} more` : '';
    return this.count > 0 ? [`row ${formatCount(this.first)} ${fault}${others}`] : [];
  }
}
