import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Claim,
  type Progress,
  type Queue,
  type ShardOutcome,
  STATUS_INTERVAL_MS,
} from '../shared/cluster/queue.js';
import { messageOf } from '../shared/errors.js';
import { GENERATOR_VERSION, type Job, type Shard } from '../shared/job/job.js';
import type { Log } from '../shared/log.js';
import { RecentRuns } from './recent-runs.js';

export interface ShardRunner {
  readonly threads: number;
  start(job: Job, shard: Shard): RunningShard;
}

export interface RunningShard {
  /** Never rejects. */
  readonly outcome: Promise<ShardOutcome>;
  progress(): Progress;
  cancel(): void;
}

/** A shard whose holders went silent this often is probably what kills them. */
const MOST_DELIVERIES = 5;
const PAUSE_AFTER_FAULT_MS = 500;

/** A worker: claims a shard for each idle thread, keeps its claims alive, and reports. */
export class ClaimLoop {
  private readonly jobs = new RecentRuns<Job | undefined>();
  private readonly held = new Map<Claim, RunningShard | undefined>();

  constructor(
    private readonly name: string,
    private readonly queue: Queue,
    private readonly runner: ShardRunner,
    private readonly log: Log,
  ) {}

  /** Runs until `stop` aborts or the queue is lost, and then finishes the shards in hand. */
  async run(stop: AbortSignal): Promise<void> {
    this.queue.onRunEnded((runId) => this.dropRun(runId));
    const heartbeat = setInterval(() => this.beat(), STATUS_INTERVAL_MS);
    this.beat();
    try {
      await Promise.all(Array.from({ length: this.runner.threads }, () => this.serve(stop)));
    } finally {
      clearInterval(heartbeat);
    }
  }

  private async serve(stop: AbortSignal): Promise<void> {
    const isOver = (): boolean => stop.aborted || this.queue.lost.aborted;
    while (!isOver()) {
      try {
        const claim = await this.queue.claim();
        if (claim) await this.work(claim);
      } catch (error) {
        if (isOver()) return;
        // A claim that is not settled goes to a worker again.
        this.log.warn({ error: messageOf(error) }, 'the queue did not answer; trying again');
        await sleep(PAUSE_AFTER_FAULT_MS);
      }
    }
  }

  private async work(claim: Claim): Promise<void> {
    const { order } = claim;
    this.held.set(claim, undefined);
    try {
      const job = await this.jobs.get(order.runId, () => this.queue.job(order.runId));
      const outcome = job && (await this.attempt(claim, job));
      const stillWanted = outcome && this.held.has(claim);
      await claim.settle(stillWanted ? { ...outcome, order, worker: this.name } : undefined);
      const fields = { run: order.runId, shard: order.shard.index, failure: outcome?.failure?.message };
      if (stillWanted) this.log.info(fields, outcome.failure ? 'shard failed' : 'shard stored');
    } finally {
      this.held.delete(claim);
    }
  }

  private async attempt(claim: Claim, job: Job): Promise<ShardOutcome | undefined> {
    const refusal = (message: string): ShardOutcome => ({ receipts: [], failure: { message, mayPass: false } });
    if (job.generatorVersion !== GENERATOR_VERSION) {
      return refusal(
        `it has generator version ${GENERATOR_VERSION} and the run needs ${job.generatorVersion}. Upgrade the older one`,
      );
    }
    if (claim.delivery > MOST_DELIVERIES) return refusal(`${MOST_DELIVERIES} workers went silent while they held it`);
    if (!this.held.has(claim)) return undefined;
    const running = this.runner.start(job, claim.order.shard);
    this.held.set(claim, running);
    return running.outcome;
  }

  private beat(): void {
    const running = [...this.held].map(([claim, shard]) => {
      claim.keep();
      return {
        runId: claim.order.runId,
        shardIndex: claim.order.shard.index,
        ...(shard?.progress() ?? { rows: 0, bytes: 0 }),
      };
    });
    this.queue.announce({ worker: this.name, threads: this.runner.threads, running });
  }

  private dropRun(runId: string): void {
    this.jobs.forget(runId);
    for (const [claim, shard] of this.held) {
      if (claim.order.runId !== runId) continue;
      shard?.cancel();
      this.held.delete(claim);
    }
  }
}
