import { MemoryQueue } from '../../../shared/cluster/memory-queue.js';
import type { Log } from '../../../shared/log.js';
import { ClaimLoop } from '../../../worker/claim-loop.js';
import { ShardPool } from '../../../worker/shard-pool.js';
import { Fleet } from '../../run/fleet.js';
import type { Cluster } from '../cluster.js';

/** One worker inside the coordinator, on a queue in memory. With 0 threads, it works on the coordinator's own. */
export function startInProcess(threads: number, log: Log): Cluster {
  const queue = new MemoryQueue();
  const fleet = new Fleet(queue);
  const pool = new ShardPool(threads);
  const stopping = new AbortController();
  const working = new ClaimLoop('local', queue, pool, log).run(stopping.signal);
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
