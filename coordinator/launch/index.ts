import type { Job } from '../../shared/job/job.js';
import type { Secrets, Setting } from '../../shared/model/settings.js';
import { type NatsFlags, natsAddress } from '../../shared/queue/nats-address.js';
import { usableThreads } from '../../shared/util/container-limits.js';
import { UsageError } from '../../shared/util/errors.js';
import type { Log, LogLevel } from '../../shared/util/log.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { RunPlan } from '../run/run-plan.js';
import type { Platform } from './platform-options.js';

export interface LaunchOptions extends NatsFlags {
  workers?: number;
  threads?: number;
  nats?: string;
  on?: Platform;
  listen?: string;
  /** Where the platform's settings are. */
  config?: string;
  set?: readonly Setting[];
  /** The one run that it is for, with about how much text that makes. A server has none. */
  work?: { job: Job; bytes: number };
  /** For the worker processes of a server. Those of a run get its job's. */
  secrets?: Secrets;
  logLevel: LogLevel;
  log: Log;
  notify: (message: string) => void;
}

export const MOST_LOCAL_WORKERS = 256;

/** Less work than it is to start a thread. */
const TINY_RUN_BYTES = 5_000_000;

/** Each way is imported only when it is taken: the NATS client alone would double a small run's time. */
export async function launch(options: LaunchOptions): Promise<LaunchedFleet> {
  const { workers, nats, logLevel } = options;
  const cores = usableThreads();
  const external = nats === undefined ? undefined : natsAddress(nats, options);
  if (options.on) return (await import('./on-platform.js')).launchOn(options.on, options, external);
  if (workers !== undefined) {
    if (workers > MOST_LOCAL_WORKERS)
      throw new UsageError(`--workers takes a number from 1 to ${MOST_LOCAL_WORKERS} on one machine.`);
    const { startLocalWorkers } = await import('./local/processes.js');
    const threads = options.threads ?? Math.ceil(cores / workers);
    const secrets = options.work?.job.secrets ?? options.secrets ?? {};
    const launched = await startLocalWorkers({ workers, threads, logLevel, secrets, log: options.log, external });
    if (launched) return launched;
    options.notify(
      'no nats-server was found, so one worker runs inside the coordinator. Put nats-server on the PATH to use --workers.',
    );
  } else if (external) {
    const { joinFleet } = await import('./external.js');
    if (options.threads !== undefined)
      options.notify('the thread count is ignored with --nats: each worker has its own --threads.');
    return joinFleet(external);
  }
  const { startInProcess } = await import('./local/in-process.js');
  const { work, threads = cores, log } = options;
  if (!work) return startInProcess(threads, log);
  return startInProcess(
    work.bytes <= TINY_RUN_BYTES && !work.job.clock.schedule
      ? 0
      : Math.min(threads, new RunPlan(work.job.tables).shardCount),
    log,
  );
}
