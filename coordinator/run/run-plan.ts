import type { Job } from '../../shared/job/job.js';
import { type Shard, shardAt, shardCount } from '../../shared/job/plan.js';
import type { SinkReceipt } from '../../shared/sinks/receipts.js';
import { sumOf } from '../../shared/util/sum.js';

/** Numbers the shards of all a run's tables in one sequence. */
export class RunPlan {
  readonly rows: number;
  readonly shardCount: number;
  /** This has the number of each table's first shard, and then the count of all shards. */
  private readonly firsts = [0];

  constructor(private readonly tables: Job['tables']) {
    for (const { plan } of tables) this.firsts.push(this.firsts[this.firsts.length - 1] + shardCount(plan));
    this.rows = sumOf(tables, ({ plan }) => plan.rows);
    this.shardCount = this.firsts[tables.length];
  }

  /** `table` is a position among the job's tables. */
  at(index: number): { table: number; shard: Shard } {
    const table = this.firsts.findLastIndex((first) => first <= index);
    return { table, shard: { ...shardAt(this.tables[table].plan, index - this.firsts[table]), index } };
  }

  shardsOf(table: number): { first: number; end: number } {
    return { first: this.firsts[table], end: this.firsts[table + 1] };
  }

  /** Says how a shard's record differs from the plan, if it does. */
  disagreement({ index, firstRow, rows, receipts }: Shard & { receipts: readonly SinkReceipt[] }): string | undefined {
    const planned = index >= 0 && index < this.shardCount ? this.at(index) : undefined;
    if (planned?.shard.firstRow !== firstRow || planned.shard.rows !== rows)
      return 'with rows that the plan does not give it';
    for (const [position, { name }] of this.tables[planned.table].sinks.entries()) {
      const stored = receipts[position]?.sink === name ? receipts[position].rows : 'no';
      if (stored !== rows) return `with ${stored} rows in ${name}, but the plan gives it ${rows}`;
    }
    return undefined;
  }
}
