import { dueMs } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { closingRows, type Shard } from '../../shared/job/plan.js';
import type { ShardTask } from '../../shared/queue/queue.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Timers } from '../../shared/util/timers.js';
import type { Ledger, LedgerEntry } from './ledger.js';
import { RunPlan } from './run-plan.js';

/** What a crash must not lose of an open plan: how far it may have been written. */
export interface Dispatched {
  dispatchedRows: number;
  isLast: boolean;
}

export type ScheduledTask = Omit<ShardTask, 'epochId' | 'attempt'>;

/** A paced shard is ordered this early, so that its thread is compiled and connected when it falls due. */
const LEAD_MS = 1500;
/** Orders on the queue beyond two for each thread, so that a worker that joins finds one at once. */
const SPARE_TASKS = 64;
/** Enough to cover the lead. */
const SPARE_PACED_TASKS = 8;

/** A row's size may drift by less than the rest, as counters grow longer. */
const NEARLY_ALL = 0.9;

/** Says when each shard is ordered, and where an open plan ends. It then shortens the job's own plan. */
export class Scheduler {
  /** The turn's second 0, by `Timers.wall`. */
  readonly originMs: number;
  /** How much of a schedule had passed in earlier turns. */
  readonly skippedMs: number;
  /** Whether an open plan reached its last row before its goal. */
  hasRunOut = false;
  /** Shards before it fill gaps, and so are not paced. */
  private readonly firstPaced: number;
  private readonly wasUnbounded: boolean;
  private latest = { index: -1, bytesPerRow: 0 };

  constructor(
    private readonly job: Job,
    private readonly ledger: Ledger,
    private readonly timers: Timers,
    private readonly noteDispatched: (dispatched: Dispatched) => void = () => {},
  ) {
    const { clock, stopCondition } = job;
    this.wasUnbounded = stopCondition !== undefined;
    this.firstPaced = Math.min(ledger.stored.end, ledger.plan.shardCount - 1);
    const isPaced = clock.schedule && ledger.stored.end < ledger.plan.shardCount;
    this.skippedMs = isPaced ? dueMs(clock, ledger.plan.at(this.firstPaced).shard.firstRow) : 0;
    this.originMs = timers.wall() + (isPaced ? LEAD_MS : 0);
    if (!isPaced) this.firstPaced = Number.POSITIVE_INFINITY;
  }

  /** How many shards may be outstanding, and below how many more are ordered. An open plan must be quick to end. */
  window(threads: number): { most: number; refillBelow: number } {
    const isPaced = this.firstPaced < Number.POSITIVE_INFINITY;
    if (!this.job.stopCondition) {
      const most = SPARE_TASKS + 2 * threads;
      // Orders go out in bursts, which costs every process fewer wake-ups.
      return { most, refillBelow: isPaced ? most : most - SPARE_TASKS / 2 + 1 };
    }
    const most = isPaced ? 2 * threads + SPARE_PACED_TASKS : Math.ceil(1.25 * threads) + 1;
    return { most, refillBelow: most };
  }

  /** Nothing if it is not yet time, or the plan has ended before it. */
  take(index: number): ScheduledTask | undefined {
    const { job, ledger, originMs } = this;
    if (job.stopCondition?.ms !== undefined && this.timers.wall() >= originMs + job.stopCondition.ms) this.close();
    if (index >= ledger.plan.shardCount) return undefined;
    const { table, shard } = ledger.plan.at(index);
    const startMs = index >= this.firstPaced ? originMs - this.skippedMs + dueMs(job.clock, shard.firstRow) : undefined;
    if (startMs !== undefined && startMs - LEAD_MS > this.timers.wall()) return undefined;
    if (job.stopCondition && shard.firstRow >= job.stopCondition.dispatchedRows && !this.extend(shard))
      return undefined;
    return index < ledger.plan.shardCount
      ? { table, shard: ledger.plan.at(index).shard, originMs, startMs }
      : undefined;
  }

  /** For each order, since a worker's job may still have the open plan. */
  get planRows(): number | undefined {
    return this.wasUnbounded && !this.job.stopCondition ? this.job.tables[0].plan.rows : undefined;
  }

  noteStored({ index, rows, receipts }: Pick<LedgerEntry, 'index' | 'rows' | 'receipts'>): void {
    if (index > this.latest.index && rows > 0)
      this.latest = { index, bytesPerRow: sumOf(receipts, ({ bytes }) => bytes) / rows };
  }

  /** Ends an open plan with what is ordered, or at `rows` if that is more. */
  close(rows = 0): void {
    const { job, ledger } = this;
    if (!job.stopCondition) return;
    const [{ plan }, { dispatchedRows }] = [job.tables[0], job.stopCondition];
    plan.rows = rows > dispatchedRows ? Math.min(rows, plan.rows) : closingRows(plan, dispatchedRows);
    job.stopCondition = undefined;
    ledger.plan = new RunPlan(job.tables);
    this.noteDispatched({ dispatchedRows: plan.rows, isLast: true });
  }

  /** Takes a shard into an open plan, or ends the plan within it. Gives false if that cannot be told yet. */
  private extend({ firstRow, rows }: Shard): boolean {
    const { job, ledger, latest } = this;
    const stopCondition = job.stopCondition!;
    let wanted = job.tables[0].plan.rows;
    if (stopCondition.size) {
      const bytesPerRow = latest.bytesPerRow || stopCondition.size.mostBytesPerRow;
      wanted = Math.min(
        wanted,
        ledger.totals.rows + Math.round((stopCondition.size.bytes - ledger.totals.bytes) / bytesPerRow),
      );
      // The end is placed by what the shards before it have really taken.
      if (
        NEARLY_ALL * wanted < firstRow + 2 * rows &&
        firstRow - ledger.totals.rows > (latest.bytesPerRow ? wanted / 4 : 0)
      )
        return false;
    }
    this.hasRunOut = wanted === job.tables[0].plan.rows && wanted <= firstRow + rows;
    if (wanted <= firstRow + rows) this.close(Math.max(1, wanted));
    else {
      stopCondition.dispatchedRows = firstRow + rows;
      this.noteDispatched({ dispatchedRows: stopCondition.dispatchedRows, isLast: false });
    }
    return true;
  }
}
