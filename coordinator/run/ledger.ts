import type { Shard } from '../../shared/job/plan.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Progress, ShardReport } from '../../shared/queue/queue.js';
import type { SinkReceipt } from '../../shared/sinks/receipts.js';
import { RunError } from '../../shared/util/errors.js';
import { sumOf } from '../../shared/util/sum.js';
import type { RunPlan } from './run-plan.js';

export interface LedgerEntry extends Shard {
  worker: string;
  attempt: number;
  /** The receipts are in the order of the table's sinks. */
  receipts: SinkReceipt[];
}

/** Entries are in the order of the shards, and can be iterated more than once. */
export type Entries = AsyncIterable<LedgerEntry> | Iterable<LedgerEntry>;

/**
 * Tracks which shards are stored. It passes on each shard's first receipt, checked against the plan, and keeps none.
 */
export class Ledger {
  readonly stored = new ShardSet();
  readonly totals: Progress = { rows: 0, bytes: 0 };
  /** These workers stored a shard in this epoch. */
  readonly workers = new Set<string>();

  constructor(
    /** The plan is replaced when an unbounded run ends. */
    public plan: RunPlan,
    private readonly keep: (entry: LedgerEntry) => void,
  ) {}

  get isComplete(): boolean {
    return this.stored.size === this.plan.shardCount;
  }

  /** Gives false for a shard that is already stored. */
  record({ task, worker, receipts }: ShardReport): boolean {
    const { index, firstRow, rows } = task.shard;
    if (this.stored.has(index)) return false;
    const entry = { index, firstRow, rows, worker, attempt: task.attempt, receipts };
    const fault = this.plan.disagreement(entry);
    if (fault) throw new RunError(`worker ${worker} reported shard ${index} ${fault}`);
    this.keep(entry);
    this.count(entry);
    this.workers.add(worker);
    return true;
  }

  /** Counts a shard that is already on record. */
  count({ index, rows, receipts }: LedgerEntry): void {
    this.stored.add(index);
    this.totals.rows += rows;
    this.totals.bytes += sumOf(receipts, ({ bytes }) => bytes);
  }
}

/** Changes each entry as it is read, or leaves it out if `change` gives undefined. */
export function mapEntries<T>(entries: Entries, change: (entry: LedgerEntry) => T | undefined): AsyncIterable<T> {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<T> {
      for await (const entry of entries) {
        const changed = change(entry);
        if (changed !== undefined) yield changed;
      }
    },
  };
}
