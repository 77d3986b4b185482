import { JetStreamQueue } from '../../shared/queue/jetstream-queue.js';
import type { NatsAddress } from '../../shared/queue/nats-address.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { Fleet } from '../run/fleet.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';

/** Uses a NATS server that is already running, and whichever workers join it. */
export async function joinFleet(address: NatsAddress): Promise<LaunchedFleet> {
  const queue = await JetStreamQueue.connect(address, 'coordinator');
  return {
    queue,
    fleet: new Fleet(queue, REAL_TIMERS),
    expectedWorkers: 1,
    failed: queue.lost,
    explainAbsence: (seconds) =>
      `no worker joined within ${seconds} s. Start one with "worker --nats URL", add --workers N, or raise --join-timeout.`,
    stop: () => queue.close(),
  };
}
