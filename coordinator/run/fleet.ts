import {
  COMPATIBILITY,
  type Progress,
  type Queue,
  STATUS_INTERVAL_MS,
  type WorkerStatus,
} from '../../shared/queue/queue.js';
import { VERSION } from '../../shared/util/package-info.js';
import { visible } from '../../shared/util/problems.js';
import { pause, type Timers } from '../../shared/util/timers.js';

const GONE_AFTER_MS = 10 * STATUS_INTERVAL_MS;
/** By then every worker has been heard from, even if a status or two came late. */
const ROLL_CALL_MS = 3 * STATUS_INTERVAL_MS;

/** Tracks the workers on a queue by their statuses. */
export class Fleet {
  private readonly members = new Map<string, { status: WorkerStatus; seenAt: number }>();
  private readonly waiters = new Set<{ count: number; resolve: () => void }>();
  private readonly rollCallEndsAt: number;

  /** `isPrivate` says that all its workers are ones that this process started. */
  constructor(
    queue: Queue,
    private readonly timers: Timers,
    private readonly isPrivate = false,
  ) {
    this.rollCallEndsAt = timers.now() + ROLL_CALL_MS;
    queue.onWorkerStatus((status) => {
      if (status.state === 'gone') this.members.delete(status.worker);
      else this.members.set(status.worker, { status, seenAt: timers.now() });
      for (const { count, resolve } of this.waiters) if (this.live().length >= count) resolve();
    });
  }

  /** Resolves once that many workers are there, or the signal aborts. */
  async joined(count: number, signal: AbortSignal): Promise<void> {
    if (this.live().length >= count || signal.aborted) return;
    const waiter = { count, resolve: (): void => {} };
    await new Promise<void>((resolve) => {
      waiter.resolve = resolve;
      this.waiters.add(waiter);
      signal.addEventListener('abort', waiter.resolve, { once: true });
    });
    this.waiters.delete(waiter);
  }

  /** Resolves once `live` can be trusted to have every worker. */
  async rollCall(): Promise<void> {
    const left = this.rollCallEndsAt - this.timers.now();
    if (left > 0 && !this.isPrivate) await pause(this.timers, left);
  }

  /** This includes the workers that are refused. */
  all(): WorkerStatus[] {
    const now = this.timers.now();
    const statuses: WorkerStatus[] = [];
    for (const { status, seenAt } of this.members.values()) {
      if (now - seenAt > GONE_AFTER_MS) this.members.delete(status.worker);
      else statuses.push(status);
    }
    return statuses;
  }

  live(): WorkerStatus[] {
    return this.all().filter(isCompatible);
  }

  /** Gives a sentence for each worker that gets no tasks. */
  refusals(): string[] {
    return this.all()
      .filter((status) => !isCompatible(status))
      .map(({ worker, version, compatibility }) => {
        const its = compatibility ? `Rowmill ${version} (${compatibility})` : 'an earlier Rowmill';
        const ours = `${VERSION} (${COMPATIBILITY})`;
        return visible(`worker ${worker} is refused: it is ${its}, and the coordinator is ${ours}. Upgrade the older.`);
      });
  }
}

export function isCompatible({ compatibility }: WorkerStatus): boolean {
  return compatibility === COMPATIBILITY;
}

/** Gives the work done so far on each shard of an epoch that a worker holds. Two attempts at one shard count once. */
export function underWay(workers: readonly WorkerStatus[], epochId: string): Map<number, Progress> {
  const byShard = new Map<number, Progress>();
  for (const { running } of workers)
    for (const shard of running) if (shard.epochId === epochId) byShard.set(shard.shardIndex, shard);
  return byShard;
}
