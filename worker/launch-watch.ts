import { setTimeout as sleep } from 'node:timers/promises';
import type { JetStreamQueue } from '../shared/queue/jetstream-queue.js';
import { type LaunchState, launchSubject, type WorkerConfig } from '../shared/queue/worker-config.js';

const ASKING_INTERVAL_MS = 1000;
const ANSWER_WAIT_MS = 3000;

/** Resolves when the coordinator says that its run is over, or has not answered for too long. */
export async function endOfLaunch(
  queue: JetStreamQueue,
  { id, patienceMs }: Required<WorkerConfig>['launch'],
): Promise<'over' | 'orphaned'> {
  for (let heardAt = performance.now(); performance.now() - heardAt < patienceMs && !queue.lost.aborted; ) {
    const state = (await queue.request(launchSubject(id), ANSWER_WAIT_MS).catch(() => undefined)) as
      | LaunchState
      | undefined;
    if (state === 'over') return state;
    if (state) heardAt = performance.now();
    await sleep(ASKING_INTERVAL_MS);
  }
  return 'orphaned';
}
