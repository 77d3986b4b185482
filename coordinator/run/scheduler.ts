import { dueMs } from '../../shared/generate/clock.js';
import { endedAt, type Job, type StopCondition } from '../../shared/job/job.js';
import { closingRows, type Shard } from '../../shared/job/plan.js';
import type { ShardTask } from '../../shared/queue/queue.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Timers } from '../../shared/util/timers.js';
import type { Ledger, LedgerEntry } from './ledger.js';
import { RunPlan } from './run-plan.js';

export type ScheduledTask = Omit<ShardTask, 'epochId' | 'attempt'>;

/** A paced shard is dispatched this early, so that its thread is compiled and connected when it falls due. */
const LEAD_MS = 1500;
/** So many tasks wait on the queue beyond two for each thread, so that a worker that joins finds one at once. */
const SPARE_TASKS = 64;
/** So many cover the lead of a paced run. */
const SPARE_PACED_TASKS = 8;
/** A row's size drifts by less than a tenth, as counters grow longer. */
const NEARLY_ALL = 0.9;

/** Says when each shard is dispatched, and where an unbounded run ends. */
export class Scheduler {
  /** This is the start of the epoch's first second, by `Timers.wall`. */
  readonly originMs: number;
  /** So much of the schedule had passed in earlier epochs. */
  readonly skippedMs: number;
  /** This is set if an unbounded run reached its model's last row before its stop condition. */
  hasRunOut = false;
  /** The shards before this one fill gaps, and so are not paced. */
  private readonly firstPaced: number;
  private readonly wasUnbounded: boolean;
  private latest = { index: -1, bytesPerRow: 0 };

  /** `onAdvance` gets a new job each time an unbounded run takes in a shard or ends. */
  constructor(
    private job: Job,
    private readonly ledger: Ledger,
    private readonly timers: Timers,
    private readonly onAdvance: (job: Job) => void = () => {},
  ) {
    const { clock, stopCondition } = job;
    const { stored, plan } = ledger;
    const isPaced = clock.schedule && stored.end < plan.shardCount;
    this.wasUnbounded = stopCondition !== undefined;
    this.firstPaced = isPaced ? stored.end : Number.POSITIVE_INFINITY;
    this.skippedMs = isPaced ? dueMs(clock, plan.at(stored.end).shard.firstRow) : 0;
    this.originMs = timers.wall() + (isPaced ? LEAD_MS : 0);
  }

  /** Says how many shards may be outstanding, and below how many more are dispatched. */
  window(threads: number): { most: number; refillBelow: number } {
    const isPaced = this.firstPaced < Number.POSITIVE_INFINITY;
    if (!this.job.stopCondition) {
      const most = SPARE_TASKS + 2 * threads;
      // Tasks go out in bursts, which costs every process fewer wake-ups.
      return { most, refillBelow: isPaced ? most : most - SPARE_TASKS / 2 + 1 };
    }
    // An unbounded run has few, so that it is quick to end.
    const most = isPaced ? 2 * threads + SPARE_PACED_TASKS : Math.ceil(1.25 * threads) + 1;
    return { most, refillBelow: most };
  }

  /** Gives undefined if it is not yet time for the shard, or if the run has ended before it. */
  take(index: number): ScheduledTask | undefined {
    const { ledger, originMs, timers } = this;
    const lengthMs = this.job.stopCondition?.ms;
    if (lengthMs !== undefined && timers.wall() >= originMs + lengthMs) this.close();
    if (index >= ledger.plan.shardCount) return undefined;
    const { clock, stopCondition } = this.job;
    const { table, shard } = ledger.plan.at(index);
    const startMs = index >= this.firstPaced ? originMs - this.skippedMs + dueMs(clock, shard.firstRow) : undefined;
    if (startMs !== undefined && startMs - LEAD_MS > timers.wall()) return undefined;
    if (stopCondition && shard.firstRow >= stopCondition.dispatchedRows && !this.extend(shard, stopCondition))
      return undefined;
    // The run may have ended within the shard just now.
    if (index >= ledger.plan.shardCount) return undefined;
    return { table, shard: ledger.plan.at(index).shard, originMs, startMs };
  }

  /** Each task carries this, since the workers still have the job of the unbounded run. */
  get planRows(): number | undefined {
    return this.wasUnbounded && !this.job.stopCondition ? this.job.tables[0].plan.rows : undefined;
  }

  noteStored({ index, rows, receipts }: Pick<LedgerEntry, 'index' | 'rows' | 'receipts'>): void {
    if (index > this.latest.index && rows > 0)
      this.latest = { index, bytesPerRow: sumOf(receipts, ({ bytes }) => bytes) / rows };
  }

  /** Ends an unbounded run with what is dispatched, or at `rows` if that is more. */
  close(rows = 0): void {
    const { stopCondition, tables } = this.job;
    if (!stopCondition) return;
    const { plan } = tables[0];
    const { dispatchedRows } = stopCondition;
    this.job = endedAt(this.job, rows > dispatchedRows ? Math.min(rows, plan.rows) : closingRows(plan, dispatchedRows));
    this.ledger.plan = new RunPlan(this.job.tables);
    this.onAdvance(this.job);
  }

  /** Takes a shard into an unbounded run, or ends the run within it. It gives false if that cannot be told yet. */
  private extend({ firstRow, rows }: Shard, stopCondition: StopCondition): boolean {
    const { size } = stopCondition;
    const { totals } = this.ledger;
    const measured = this.latest.bytesPerRow;
    const mostRows = this.job.tables[0].plan.rows;
    let wanted = mostRows;
    if (size) {
      const rowsLeft = Math.round((size.bytes - totals.bytes) / (measured || size.mostBytesPerRow));
      wanted = Math.min(wanted, totals.rows + rowsLeft);
      // The end is placed by what the shards before it have really taken, so near the end those are waited for.
      const isNearEnd = NEARLY_ALL * wanted < firstRow + 2 * rows;
      if (isNearEnd && firstRow - totals.rows > (measured ? wanted / 4 : 0)) return false;
    }
    this.hasRunOut = wanted === mostRows && wanted <= firstRow + rows;
    if (wanted <= firstRow + rows) this.close(Math.max(1, wanted));
    else {
      this.job = { ...this.job, stopCondition: { ...stopCondition, dispatchedRows: firstRow + rows } };
      this.onAdvance(this.job);
    }
    return true;
  }
}
