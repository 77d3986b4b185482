import { execute } from '../../coordinator/run/execute.js';
import { Fleet } from '../../coordinator/run/fleet.js';
import { ClaimLoop } from '../../worker/claim-loop.js';
import { SILENT } from '../support/jobs.js';
import { queueOf } from './network.js';

/** The real claim loop. Gives its SIGTERM. */
export function startWorker(process, broker, runner) {
  const stop = new AbortController();
  const parts = { name: process.name, queue: queueOf(broker, process), runner, log: SILENT, timers: process.timers };
  void new ClaimLoop(parts).run(stop.signal).then(() => {
    process.isAlive = false;
  });
  return () => stop.abort();
}

/** Starts the real coordinator, for one epoch of a run. */
export function startCoordinator(process, broker, planned, { interrupted, onProgress = () => {} }) {
  const queue = queueOf(broker, process);
  const launched = {
    queue,
    fleet: new Fleet(queue, process.timers),
    expectedWorkers: 1,
    failed: queue.lost,
    explainAbsence: () => 'no worker joined',
    stop: async () => {},
  };
  const surroundings = { launch: async () => launched, joinMs: 30_000, log: SILENT, timers: process.timers };
  return execute({ ...planned, ...surroundings, interrupted, onProgress });
}
