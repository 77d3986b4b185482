import { hostname } from 'node:os';
import type { Job } from '../shared/job/job.js';
import {
  type Claim,
  COMPATIBILITY,
  type Progress,
  type Queue,
  type RemoteTask,
  type ShardOutcome,
  type ShardTask,
  STATUS_INTERVAL_MS,
  type WorkerStatus,
} from '../shared/queue/queue.js';
import { messageOf } from '../shared/util/errors.js';
import type { Log } from '../shared/util/log.js';
import { VERSION } from '../shared/util/package-info.js';
import { backoffMs, every, pause, type Timers } from '../shared/util/timers.js';
import { RecentRuns } from './recent-runs.js';
import type { ThreadOutcome } from './thread-protocol.js';

export interface ShardRunner {
  readonly threads: number;
  start(job: Job, task: ShardTask): RunningShard;
  runRemoteTask(remoteTask: RemoteTask): Promise<unknown>;
}

export interface RunningShard {
  /** This never rejects. */
  readonly outcome: Promise<ThreadOutcome>;
  progress(): Progress;
  cancel(): void;
}

export interface WorkerParts {
  name: string;
  queue: Queue;
  runner: ShardRunner;
  log: Log;
  timers: Timers;
  /** Gets each attempt that is reported. */
  onOutcome?: (outcome: ShardOutcome) => void;
}

/** A shard whose workers went silent this often is probably what kills them. */
const MAX_DELIVERIES = 5;
/** After so many tries, the shard is left to be written again. */
const MAX_REPORT_TRIES = 5;

/** Claims a shard for each idle thread, renews the claims, and reports the outcomes. */
export class ClaimLoop {
  private readonly host = hostname();
  private readonly jobs = new RecentRuns<{ job: Job } | undefined>();
  private readonly held = new Map<Claim, RunningShard | undefined>();
  private foundQueueEmpty = false;

  constructor(private readonly parts: WorkerParts) {}

  get shardsHeld(): number {
    return this.held.size;
  }

  /** Runs until `stop` aborts or the queue is lost, and then finishes the shards in hand. */
  async run(stop: AbortSignal): Promise<void> {
    const { name, queue, runner, timers } = this.parts;
    queue.onRunEnded((epochId) => this.dropRun(epochId));
    queue.onRemoteTask(name, (remoteTask) => runner.runRemoteTask(remoteTask));
    const beat = (): void => this.beat(stop.aborted ? 'draining' : this.foundQueueEmpty ? 'idle' : 'busy');
    const stopBeating = every(timers, STATUS_INTERVAL_MS, beat);
    beat();
    try {
      await Promise.all(Array.from({ length: runner.threads }, () => this.serve(stop)));
    } finally {
      stopBeating();
      this.beat('gone');
    }
  }

  /** Keeps one thread busy. A report goes out while the next shard is claimed and written. */
  private async serve(stop: AbortSignal): Promise<void> {
    const { queue, log, timers } = this.parts;
    const isOver = (): boolean => stop.aborted || queue.lost.aborted;
    let reporting = Promise.resolve();
    for (let faults = 0; !isOver(); ) {
      let claim: Claim | undefined;
      try {
        claim = await queue.claim();
        faults = 0;
        this.foundQueueEmpty = !claim;
        if (!claim) continue;
        this.held.set(claim, undefined);
        const outcome = await this.work(claim);
        await reporting;
        reporting = this.report(claim, outcome);
      } catch (error) {
        // A claim that is not settled goes to a worker again.
        if (claim) this.held.delete(claim);
        this.foundQueueEmpty = false;
        if (isOver()) break;
        log.warn({ error: messageOf(error) }, 'the queue did not answer; trying again');
        await pause(timers, backoffMs(timers, ++faults));
      }
    }
    await reporting;
  }

  /** Gives undefined if the shard is no longer wanted. */
  private async work(claim: Claim): Promise<ShardOutcome | undefined> {
    const { queue } = this.parts;
    const { epochId } = claim.task;
    const known = await this.jobs.get(epochId, () => queue.job(epochId).then((job) => job && { job }));
    if (!known) return undefined;
    if (claim.delivery > MAX_DELIVERIES) {
      const message = `${MAX_DELIVERIES} workers went silent while they held it`;
      return { receipts: [], failure: { message, isRetriable: false } };
    }
    const outcome = await this.attempt(claim, known.job);
    if (!outcome?.lacksFolder) return outcome;
    // The folder is removed only after the epoch has ended. So if the epoch goes on, this host never had it.
    if (!(await queue.isOpen(epochId))) return undefined;
    if (!known.job.hasOwnDisk) known.job = { ...known.job, hasOwnDisk: true };
    return this.attempt(claim, known.job);
  }

  private async attempt(claim: Claim, job: Job): Promise<ThreadOutcome | undefined> {
    if (!this.held.has(claim)) return undefined;
    const running = this.parts.runner.start(job, claim.task);
    this.held.set(claim, running);
    return running.outcome;
  }

  /** This never rejects. */
  private async report(claim: Claim, outcome: ShardOutcome | undefined): Promise<void> {
    const { name, queue, log, timers } = this.parts;
    const { task } = claim;
    const fields = { turn: task.epochId, shard: task.shard.index, failure: outcome?.failure?.message };
    for (let tries = 1; ; tries++) {
      const isWanted = outcome && this.held.has(claim);
      try {
        await claim.settle(isWanted ? { ...outcome, task, worker: name, delivery: claim.delivery } : undefined);
        if (isWanted) this.parts.onOutcome?.(outcome);
        if (isWanted) log.info(fields, outcome.failure ? 'shard failed' : 'shard stored');
        break;
      } catch (error) {
        if (queue.lost.aborted) break;
        log.warn({ ...fields, error: messageOf(error) }, 'a report was not taken');
        if (tries === MAX_REPORT_TRIES) break;
        await pause(timers, backoffMs(timers, tries));
      }
    }
    this.held.delete(claim);
  }

  private beat(state: WorkerStatus['state']): void {
    const { name, queue, runner } = this.parts;
    const running = [...this.held].map(([claim, shard]) => {
      claim.keep();
      const { rows = 0, bytes = 0 } = shard?.progress() ?? {};
      return { epochId: claim.task.epochId, shardIndex: claim.task.shard.index, rows, bytes };
    });
    queue.announce({
      worker: name,
      host: this.host,
      version: VERSION,
      compatibility: COMPATIBILITY,
      threads: runner.threads,
      state,
      running,
    });
  }

  private dropRun(epochId: string): void {
    this.jobs.forget(epochId);
    for (const [claim, shard] of this.held) {
      if (claim.task.epochId !== epochId) continue;
      shard?.cancel();
      this.held.delete(claim);
    }
  }
}
