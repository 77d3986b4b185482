import type { Job } from '../../shared/job/job.js';
import {
  ACK_WAIT_MS,
  type OpenRun,
  type Progress,
  type Queue,
  type ShardReport,
  type WorkerStatus,
} from '../../shared/queue/queue.js';
import { messageOf, RunError } from '../../shared/util/errors.js';
import type { Log } from '../../shared/util/log.js';
import { unlessAborted } from '../../shared/util/signals.js';
import { sumOf } from '../../shared/util/sum.js';
import { backoffMs, every, pause, type Timers } from '../../shared/util/timers.js';
import { type Fleet, underWay } from './fleet.js';
import type { Ledger } from './ledger.js';
import { type ScheduledTask, Scheduler } from './scheduler.js';

export interface DispatchOptions {
  job: Job;
  queue: Queue;
  fleet: Fleet;
  ledger: Ledger;
  log: Log;
  timers: Timers;
  /** The run fails when no worker has done anything, or the queue has taken no task, for this long. */
  stallMs: number;
  /** For each table, this has the `orderedGroups` of the sinks that have any. */
  orderedGroups?: readonly (readonly number[])[];
  /** Any of them ends the run, with its reason. */
  signals: readonly AbortSignal[];
  scheduler?: Scheduler;
  onProgress(progress: Progress): void;
  /** Gets each failed attempt, and the first that stores a shard. */
  onReport?(report: ShardReport): void;
}

/** This shard is dispatched and not yet stored. */
interface Outstanding {
  task: ScheduledTask;
  attempt: number;
  failures: number;
  losses: number;
  /** The queue has been found empty for this long since a worker last held the shard. */
  unseenMs: number;
  /** This is set while the task waits to be published. */
  cancelWait?: () => void;
}

const MAX_FAILURES = 3;
const MAX_LOSSES = 8;
const TICK_MS = 100;
/** By then the queue would have delivered a dead worker's shard again. */
const LOST_AFTER_MS = 1.5 * ACK_WAIT_MS;
const MAX_OPENING_TRIES = 6;

/**
 * Publishes the plan's shards through a bounded window, until the ledger has them all. Time is counted in ticks, so
 * that a coordinator that was frozen does not time its workers out when it wakes.
 */
export class Dispatcher {
  private readonly outstanding = new Map<number, Outstanding>();
  private readonly failed = new AbortController();
  private run: OpenRun | undefined;
  private nextShard = 0;
  private readonly scheduler: Scheduler;
  private window = { most: 0, refillBelow: 0 };
  /**
   * Counts the time since any work was seen, with no worker and with only idle ones. Lost tasks show only in the
   * latter.
   */
  private quiet = { aloneMs: 0, idleMs: 0 };
  /** This is set from a publish that fails until one succeeds. */
  private refused: { error: unknown; forMs: number } | undefined;
  private complete = (): void => {};

  constructor(private readonly options: DispatchOptions) {
    this.scheduler = options.scheduler ?? new Scheduler(options.job, options.ledger, options.timers);
  }

  async dispatch(): Promise<void> {
    const { queue, log, timers } = this.options;
    const signals = [...this.options.signals, queue.lost, this.failed.signal];
    const completed = new Promise<void>((resolve) => {
      this.complete = resolve;
    });
    const run = await this.open(signals);
    this.run = run;
    const stopTicking = every(timers, TICK_MS, () => this.guarded(() => this.tick()));
    try {
      this.tick();
      await unlessAborted(completed, signals);
    } finally {
      this.run = undefined;
      stopTicking();
      for (const { cancelWait } of this.outstanding.values()) cancelWait?.();
      await unlessAborted(run.end(), [queue.lost]).catch((error: unknown) =>
        log.info({ error: messageOf(error) }, 'the queue was not cleared'),
      );
    }
  }

  private async open(signals: readonly AbortSignal[]): Promise<OpenRun> {
    const { job, queue, timers } = this.options;
    for (let tries = 1; ; tries++) {
      try {
        return await queue.openRun(job, (report) => this.guarded(() => this.receive(report)));
      } catch (error) {
        if (tries === MAX_OPENING_TRIES) throw error;
        await unlessAborted(pause(timers, backoffMs(timers, tries)), signals);
      }
    }
  }

  private receive(report: ShardReport): void {
    const { ledger, log, timers } = this.options;
    const { task, failure, worker } = report;
    const { index, firstRow, rows } = task.shard;
    if (!this.run) return;
    const open = this.outstanding.get(index);
    this.endQuiet();
    if (!failure) {
      if (ledger.record(report)) {
        this.scheduler.noteStored({ ...task.shard, receipts: report.receipts });
        this.options.onReport?.(report);
      }
      log.debug({ shard: index, worker }, 'shard stored');
      open?.cancelWait?.();
      this.outstanding.delete(index);
      this.fillWindow();
      return;
    }
    // A failure that comes twice, or after another attempt has stored the shard, changes nothing.
    if (open?.attempt !== task.attempt) return;
    this.options.onReport?.(report);
    if (!failure.isRetriable || ++open.failures >= MAX_FAILURES) {
      const attempts = task.attempt > 1 ? `, attempt ${task.attempt}` : '';
      throw new RunError(
        `${failure.message} (shard ${index}, ${rows} rows from ${firstRow}, worker ${worker}${attempts})`,
      );
    }
    log.warn({ shard: index, worker, error: failure.message }, 'a shard failed and will be tried again');
    open.attempt++;
    this.publishAfter(backoffMs(timers, open.failures), open, 0);
  }

  private fillWindow(): void {
    const { ledger, orderedGroups } = this.options;
    const { most, refillBelow } = this.window;
    for (const isLow = this.outstanding.size < refillBelow; isLow && this.run && this.outstanding.size < most; ) {
      const index = ledger.stored.nextAbsent(this.nextShard);
      const groups = index < ledger.plan.shardCount ? orderedGroups?.[ledger.plan.at(index).table] : undefined;
      const task = groups?.some((count) => this.outstanding.has(index - count))
        ? undefined
        : this.scheduler.take(index);
      if (!task) break;
      const open = { task, attempt: 1, failures: 0, losses: 0, unseenMs: 0 };
      this.nextShard = index + 1;
      this.outstanding.set(index, open);
      void this.publish(open, 0, false);
    }
    if (ledger.isComplete) this.complete();
  }

  private publishAfter(ms: number, open: Outstanding, refusals: number): void {
    open.cancelWait?.();
    open.cancelWait = this.options.timers.after(ms, () => void this.publish(open, refusals, refusals > 0));
  }

  private async publish(open: Outstanding, refusals: number, restoreFirst: boolean): Promise<void> {
    const { job, timers } = this.options;
    const { task, attempt } = open;
    open.cancelWait = undefined;
    open.unseenMs = 0;
    try {
      if (restoreFirst) await this.run?.restore();
      await this.run?.publish({ ...task, epochId: job.epochId, attempt, planRows: this.scheduler.planRows });
      this.refused = undefined;
    } catch (error) {
      if (!this.run || !this.outstanding.has(task.shard.index)) return;
      this.refused = { error, forMs: this.refused?.forMs ?? 0 };
      this.publishAfter(backoffMs(timers, refusals + 1), open, refusals + 1);
    }
  }

  private tick(): void {
    const { job, fleet, ledger } = this.options;
    const workers = fleet.live();
    const running = underWay(workers, job.epochId);
    this.window = this.scheduler.window(sumOf(workers, ({ threads }) => threads));
    this.fillWindow();
    const queueIsEmpty = workers.some(({ state }) => state === 'idle');
    const progress = { ...ledger.totals };
    for (const [index, open] of this.outstanding) {
      const done = running.get(index);
      if (done) {
        open.unseenMs = 0;
        progress.rows += done.rows;
        progress.bytes += done.bytes;
      } else if (queueIsEmpty && !open.cancelWait) this.miss(open);
    }
    this.watchForStall(workers);
    this.options.onProgress(progress);
  }

  /** The queue is empty, and no worker has the shard. If that lasts, its task or its report was lost. */
  private miss(open: Outstanding): void {
    open.unseenMs += TICK_MS;
    if (open.unseenMs < LOST_AFTER_MS) return;
    const { index } = open.task.shard;
    if (++open.losses > MAX_LOSSES)
      throw new RunError(`shard ${index} was ordered ${open.attempt} times, and each time NATS lost it or its report`);
    this.options.log.info({ shard: index }, 'a shard was lost on the queue and is ordered again');
    open.attempt++;
    this.endQuiet();
    void this.publish(open, 0, true);
  }

  private watchForStall(workers: readonly WorkerStatus[]): void {
    const { fleet, stallMs } = this.options;
    // A fleet that is busy with another run has not stalled, nor has a run with nothing due.
    if (this.outstanding.size === 0 || workers.some(({ running }) => running.length > 0)) this.endQuiet();
    else this.quiet[workers.length === 0 ? 'aloneMs' : 'idleMs'] += TICK_MS;
    if (this.refused) this.refused.forMs += TICK_MS;
    if (this.refused && this.refused.forMs > stallMs) throw this.refused.error;
    if (Math.max(this.quiet.aloneMs, this.quiet.idleMs) <= stallMs) return;
    const cause = workers.length === 0 ? 'no worker has been heard from' : 'no worker has taken a shard';
    const advice = ['Check that the workers and NATS still run.', ...fleet.refusals().slice(0, 1)];
    throw new RunError(`${cause} for ${Math.round(stallMs / 1000)} s. ${advice.join(' ')}`);
  }

  private endQuiet(): void {
    this.quiet = { aloneMs: 0, idleMs: 0 };
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.failed.abort(error);
    }
  }
}
