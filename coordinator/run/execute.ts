import type { Progress } from '../../shared/cluster/queue.js';
import { messageOf, RunError } from '../../shared/errors.js';
import type { Job } from '../../shared/job/job.js';
import type { Log } from '../../shared/log.js';
import { unlessAborted } from '../../shared/signals.js';
import type { PrepareOptions, Sink } from '../../shared/sinks/sink.js';
import type { Cluster } from '../launch/cluster.js';
import { Dispatcher } from './dispatch.js';
import { Ledger } from './ledger.js';
import type { ManifestFile } from './manifest.js';
import { finishAndVerify, type Verdict, verdictOf } from './verify.js';

export interface Execution {
  job: Job;
  sinks: readonly Sink[];
  prepare: PrepareOptions;
  manifest: ManifestFile;
  launch(): Promise<Cluster>;
  /** How long to wait for the first workers. */
  joinMs: number;
  interrupted: AbortSignal;
  log: Log;
  onProgress(progress: Progress): void;
}

export interface RunResult {
  verdict: Verdict;
  /** How many stored a shard. */
  workers: number;
}

/** Well above the time it takes for a dead worker's shard to be delivered again. */
const SHORTEST_STALL_MS = 30_000;

/** A whole run. It throws if the run cannot start; once it has, a failure is its verdict. */
export async function execute(execution: Execution): Promise<RunResult> {
  const { job, sinks, manifest, log } = execution;
  const ledger = new Ledger(job);
  const abandon = (): Promise<unknown> => Promise.allSettled(sinks.map((sink) => sink.abandon()));
  let hasBegun = false;
  let verdict: Verdict;
  try {
    await withCluster(execution, async ({ queue, fleet }, signals) => {
      manifest.checkWritable();
      for (const sink of sinks) await sink.prepare(execution.prepare);
      manifest.write(verdictOf('running'), []);
      hasBegun = true;
      const stallMs = Math.max(execution.joinMs, SHORTEST_STALL_MS);
      await new Dispatcher({ ...execution, queue, fleet, ledger, stallMs, signals }).dispatch();
    });
    execution.onProgress(ledger.totals);
    verdict = await finishAndVerify(job, sinks, ledger);
  } catch (error) {
    await abandon();
    if (!hasBegun) throw error;
    if (!(error instanceof RunError)) log.error({ err: error }, 'unexpected error');
    verdict = verdictOf('failed', messageOf(error));
  }

  const shards = ledger.inRowOrder();
  try {
    manifest.write(verdict, shards);
  } catch (error) {
    verdict = { ...verdict, status: 'failed', problems: [...verdict.problems, messageOf(error)] };
  }
  return { verdict, workers: new Set(shards.map(({ worker }) => worker)).size };
}

/** Earlier output is not touched until there are workers to replace it. */
async function withCluster(
  execution: Execution,
  use: (cluster: Cluster, signals: readonly AbortSignal[]) => Promise<void>,
): Promise<void> {
  const cluster = await execution.launch();
  const signals = [execution.interrupted, cluster.failed, cluster.queue.lost];
  const late = new AbortController();
  const timer = setTimeout(
    () => late.abort(new RunError(cluster.explainAbsence(execution.joinMs / 1000))),
    execution.joinMs,
  );
  try {
    await unlessAborted(cluster.fleet.joined(cluster.expectedWorkers), [...signals, late.signal]);
    await use(cluster, signals);
  } finally {
    clearTimeout(timer);
    await cluster.stop();
  }
}
