import type { Progress, ShardReport } from '../../shared/cluster/queue.js';
import { RunError } from '../../shared/errors.js';
import type { Job, Shard } from '../../shared/job/job.js';
import { type SinkReceipt, sumOf } from '../../shared/sinks/sink.js';
import { shardAt, shardCount } from './plan.js';

export interface LedgerEntry extends Shard {
  worker: string;
  attempt: number;
  /** In the order of the job's sinks. */
  receipts: SinkReceipt[];
}

/** The receipts of a run: each shard's first, checked against the plan. */
export class Ledger {
  readonly shardCount: number;
  readonly totals: Progress = { rows: 0, bytes: 0 };
  private readonly entries = new Map<number, LedgerEntry>();

  constructor(private readonly job: Job) {
    this.shardCount = shardCount(job.plan);
  }

  get size(): number {
    return this.entries.size;
  }

  has(shardIndex: number): boolean {
    return this.entries.has(shardIndex);
  }

  record({ order, worker, receipts }: ShardReport): void {
    const { index } = order.shard;
    if (this.has(index)) return;
    const planned = index < this.shardCount ? shardAt(this.job.plan, index) : undefined;
    const disagree = (what: string): RunError => new RunError(`worker ${worker} reported shard ${index} ${what}`);
    if (planned?.firstRow !== order.shard.firstRow || planned.rows !== order.shard.rows)
      throw disagree('with rows that the plan does not give it');
    this.job.sinks.forEach(({ name }, position) => {
      const stored = receipts[position]?.sink === name ? receipts[position].rows : 'no';
      if (stored !== planned.rows)
        throw disagree(`with ${stored} rows in ${name}, but the plan gives it ${planned.rows}`);
    });
    this.entries.set(index, { ...planned, worker, attempt: order.attempt, receipts });
    this.totals.rows += planned.rows;
    this.totals.bytes += sumOf(receipts, ({ bytes }) => bytes);
  }

  inRowOrder(): LedgerEntry[] {
    return [...this.entries.values()].sort((a, b) => a.index - b.index);
  }
}
