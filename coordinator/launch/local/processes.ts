import type { Job } from '../../../shared/job/job.js';
import type { Secrets } from '../../../shared/model/settings.js';
import type { JetStreamQueue } from '../../../shared/queue/jetstream-queue.js';
import type { NatsAddress } from '../../../shared/queue/nats-address.js';
import { hasOnlyLocalSinks } from '../../../shared/sinks/index.js';
import { RunError } from '../../../shared/util/errors.js';
import type { Log, LogLevel } from '../../../shared/util/log.js';
import { commandPath } from '../../../shared/util/package-info.js';
import { REAL_TIMERS } from '../../../shared/util/timers.js';
import { Fleet } from '../../run/fleet.js';
import type { LaunchedFleet } from '../../run/launched-fleet.js';
import { startChild } from './child.js';
import { findNatsServer, startNatsServer } from './nats-server.js';
import { supervised } from './supervised.js';
import { suitsMainThread } from './thread-count.js';

interface LocalOptions {
  workers: number;
  threads: number;
  logLevel: LogLevel;
  log: Log;
  secrets: Secrets;
  /** If this is given, that running server is used in place of a private one. */
  external?: NatsAddress;
  /** The workers are started for this run. A server's fleet has none. */
  job?: Job;
}

/**
 * Starts worker processes on this machine, or returns undefined if they need a server and there is no binary. The
 * server, the workers and the NATS client all start at once, and the workers get the address once it works.
 */
export async function startLocalWorkers(options: LocalOptions): Promise<LaunchedFleet | undefined> {
  const { workers, threads, logLevel, log, secrets, external, job } = options;
  const binary = external ? undefined : findNatsServer();
  if (!external && binary === undefined) return undefined;
  const starting = binary === undefined ? undefined : startNatsServer(binary);
  const connecting = connect(starting?.then(({ address }) => ({ ...address, isTemporary: true })) ?? external!);
  // Secrets stay off the command line.
  const workerConfig = connecting.then(({ address }) => `${JSON.stringify({ address, secrets })}\n`);
  const args = ['--threads', String(threads), '--log-level', logLevel, '--supervised'];
  // On a shared server, the workers may be given the shards of any run.
  const onlyJob = external ? undefined : job;
  if (threads === 1 && onlyJob && suitsMainThread(onlyJob)) args.push('--main-thread');
  // Node reads these certificates at start-up, even if it never connects with TLS.
  const env = onlyJob && hasOnlyLocalSinks(onlyJob) ? { NODE_EXTRA_CA_CERTS: undefined } : {};
  const children = Array.from({ length: workers }, () =>
    supervised(
      () => startChild(commandPath('worker.js'), args, env, workerConfig),
      (end) => log.warn({ end }, 'a worker has ended and is replaced'),
    ),
  );
  const stopProcesses = async (): Promise<void> => {
    await Promise.all(children.map((child) => child.stop()));
    await (await starting?.catch(() => undefined))?.stop();
  };
  const { queue, fleet } = await connecting.catch(async (error: unknown) => {
    await stopProcesses();
    throw error;
  });

  const failed = new AbortController();
  void Promise.all(children.map(({ exited }) => exited)).then((ends) => {
    failed.abort(new RunError(`the worker processes keep ending (${[...new Set(ends)].join(', ')})`));
  });
  void (await starting)?.exited.then(() => {
    failed.abort(new RunError('the private nats-server has ended'));
    return queue.close();
  });
  return {
    queue,
    fleet,
    expectedWorkers: workers,
    failed: failed.signal,
    explainAbsence: (seconds) =>
      `only ${fleet.live().length} of ${workers} workers joined within ${seconds} s. Use fewer, or raise --join-timeout.`,
    stop: async () => {
      await Promise.all([queue.close(), stopProcesses()]);
    },
  };
}

/** Connects to NATS. An address that is still a promise belongs to a private server. */
async function connect(
  given: NatsAddress | Promise<NatsAddress>,
): Promise<{ address: NatsAddress; queue: JetStreamQueue; fleet: Fleet }> {
  const [address, client] = await Promise.all([given, import('../../../shared/queue/jetstream-queue.js')]);
  const queue = await client.JetStreamQueue.connect(address, 'coordinator');
  return { address, queue, fleet: new Fleet(queue, REAL_TIMERS, given instanceof Promise) };
}
