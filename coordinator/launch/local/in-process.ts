import { MemoryQueue } from '../../../shared/queue/memory-queue.js';
import type { RemoteTask } from '../../../shared/queue/queue.js';
import type { Log } from '../../../shared/util/log.js';
import { REAL_TIMERS } from '../../../shared/util/timers.js';
import { ClaimLoop } from '../../../worker/claim-loop.js';
import { ShardPool } from '../../../worker/shard-pool.js';
import { Fleet } from '../../run/fleet.js';
import type { LaunchedFleet } from '../../run/launched-fleet.js';

/** Starts one worker inside the coordinator, on an in-memory queue. With 0 threads it uses the main thread. */
export function startInProcess(threads: number, log: Log): LaunchedFleet {
  const queue = new MemoryQueue();
  const fleet = new Fleet(queue, REAL_TIMERS, true);
  const pool = new ShardPool(threads);
  const stopping = new AbortController();
  const working = new ClaimLoop({ name: 'local', queue, runner: pool, log, timers: REAL_TIMERS }).run(stopping.signal);
  return {
    queue,
    fleet,
    expectedWorkers: 1,
    failed: queue.lost,
    explainAbsence: () => 'the worker inside the coordinator did not start.',
    stop: async () => {
      stopping.abort();
      await Promise.all([queue.close(), pool.close(), working]);
    },
  };
}

/** Starts a pool of threads that runs only remote tasks. */
export function remoteTaskThreads(threads: number): {
  run: (remoteTask: RemoteTask) => Promise<unknown>;
  close: () => Promise<void>;
} {
  const pool = new ShardPool(threads);
  return { run: (remoteTask) => pool.runRemoteTask(remoteTask), close: () => pool.close() };
}
