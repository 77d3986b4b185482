import type { OpenRun, Progress, Queue, ShardOrder, ShardReport } from '../../shared/cluster/queue.js';
import { messageOf, RunError } from '../../shared/errors.js';
import type { Job } from '../../shared/job/job.js';
import type { Log } from '../../shared/log.js';
import { unlessAborted } from '../../shared/signals.js';
import { sumOf } from '../../shared/sinks/sink.js';
import type { Fleet } from './fleet.js';
import type { Ledger } from './ledger.js';
import { shardAt } from './plan.js';

export interface DispatchOptions {
  job: Job;
  queue: Queue;
  fleet: Fleet;
  ledger: Ledger;
  log: Log;
  /** The run fails when no worker has done anything for this long. */
  stallMs: number;
  /** Any of them ends the run, with its reason. */
  signals: readonly AbortSignal[];
  onProgress(progress: Progress): void;
}

const MOST_ATTEMPTS = 3;
const FIRST_RETRY_MS = 250;
const TICK_MS = 100;
/** Orders on the queue beyond two for each thread, so that a worker that joins finds one at once. */
const SPARE_ORDERS = 64;

/** Feeds the plan to the queue through a bounded window, until the ledger has every shard. */
export class Dispatcher {
  /** The latest attempt at each shard that is ordered and not yet stored. */
  private readonly outstanding = new Map<number, number>();
  private readonly retryTimers = new Set<NodeJS.Timeout>();
  private readonly failed = new AbortController();
  private run: OpenRun | undefined;
  private nextShard = 0;
  private window = SPARE_ORDERS;
  private lastActivityAt = 0;
  private complete = (): void => {};

  constructor(private readonly options: DispatchOptions) {}

  async dispatch(): Promise<void> {
    const { job, queue, log, signals } = this.options;
    const completed = new Promise<void>((resolve) => {
      this.complete = resolve;
    });
    const run = await queue.openRun(job, (report) => this.guarded(() => this.receive(report)));
    this.run = run;
    this.lastActivityAt = performance.now();
    const ticker = setInterval(() => this.guarded(() => this.tick()), TICK_MS);
    try {
      this.tick();
      await unlessAborted(completed, [...signals, queue.lost, this.failed.signal]);
    } finally {
      this.run = undefined;
      clearInterval(ticker);
      for (const timer of this.retryTimers) clearTimeout(timer);
      await unlessAborted(run.end(), [queue.lost]).catch((error: unknown) =>
        log.info({ error: messageOf(error) }, 'the queue was not cleared'),
      );
    }
  }

  private receive(report: ShardReport): void {
    const { ledger, log } = this.options;
    const { order, failure, worker } = report;
    const { index, firstRow, rows } = order.shard;
    this.lastActivityAt = performance.now();
    if (!failure) {
      ledger.record(report);
      log.debug({ shard: index, worker }, 'shard stored');
      this.outstanding.delete(index);
      if (ledger.size === ledger.shardCount) this.complete();
      this.fillWindow();
      return;
    }
    // A failure that comes twice, or after another attempt has stored the shard, changes nothing.
    if (this.outstanding.get(index) !== order.attempt) return;
    if (!failure.mayPass || order.attempt >= MOST_ATTEMPTS) {
      const attempts = order.attempt > 1 ? `, attempt ${order.attempt}` : '';
      throw new RunError(
        `${failure.message} (shard ${index}, ${rows} rows from ${firstRow}, worker ${worker}${attempts})`,
      );
    }
    log.warn({ shard: index, worker, error: failure.message }, 'a shard failed and will be tried again');
    this.retry({ ...order, attempt: order.attempt + 1 });
  }

  private retry(order: ShardOrder): void {
    this.outstanding.set(order.shard.index, order.attempt);
    const timer = setTimeout(
      () => {
        this.retryTimers.delete(timer);
        if (this.outstanding.has(order.shard.index)) this.publish(order);
      },
      // Shards that failed together should not all come back together.
      (FIRST_RETRY_MS << (order.attempt - 2)) * (0.5 + Math.random()),
    );
    this.retryTimers.add(timer);
  }

  private fillWindow(): void {
    const { job, ledger } = this.options;
    while (this.run && this.nextShard < ledger.shardCount && this.outstanding.size < this.window) {
      const shard = shardAt(job.plan, this.nextShard++);
      this.outstanding.set(shard.index, 1);
      this.publish({ runId: job.runId, shard, attempt: 1 });
    }
  }

  private publish(order: ShardOrder): void {
    this.run?.publish(order).catch((error: unknown) => this.failed.abort(error));
  }

  private tick(): void {
    const { job, fleet, ledger, stallMs } = this.options;
    const workers = fleet.live();
    this.window = SPARE_ORDERS + 2 * sumOf(workers, ({ threads }) => threads);
    this.fillWindow();
    // A fleet that is busy with another run has not stalled.
    if (workers.some(({ running }) => running.length > 0)) this.lastActivityAt = performance.now();
    if (performance.now() - this.lastActivityAt > stallMs) {
      const cause = workers.length === 0 ? 'no worker has been heard from' : 'no worker has taken a shard';
      throw new RunError(`${cause} for ${Math.round(stallMs / 1000)} s. Check that the workers and NATS still run.`);
    }
    const { rows, bytes } = fleet.underWay(job.runId, (index) => this.outstanding.has(index));
    this.options.onProgress({ rows: ledger.totals.rows + rows, bytes: ledger.totals.bytes + bytes });
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.failed.abort(error);
    }
  }
}
