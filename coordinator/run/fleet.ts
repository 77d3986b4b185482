import { type Progress, type Queue, STATUS_INTERVAL_MS, type WorkerStatus } from '../../shared/cluster/queue.js';
import { sumOf } from '../../shared/sinks/sink.js';

const GONE_AFTER_MS = 10 * STATUS_INTERVAL_MS;

/** The workers on a queue, as their statuses show them. */
export class Fleet {
  private readonly members = new Map<string, { status: WorkerStatus; seenAt: number }>();
  private readonly waiters: { count: number; resolve: () => void }[] = [];

  constructor(queue: Queue) {
    queue.onWorkerStatus((status) => {
      this.members.set(status.worker, { status, seenAt: performance.now() });
      for (const { count, resolve } of this.waiters) if (this.members.size >= count) resolve();
    });
  }

  /** Resolves once that many workers have been heard from. */
  joined(count: number): Promise<void> {
    if (this.members.size >= count) return Promise.resolve();
    return new Promise((resolve) => this.waiters.push({ count, resolve }));
  }

  live(): WorkerStatus[] {
    const now = performance.now();
    for (const [name, { seenAt }] of this.members) if (now - seenAt > GONE_AFTER_MS) this.members.delete(name);
    return [...this.members.values()].map(({ status }) => status);
  }

  /** The work done so far on the shards of a run that `isOpen`. */
  underWay(runId: string, isOpen: (shardIndex: number) => boolean): Progress {
    const running = this.live().flatMap((status) => status.running);
    // Two attempts at one shard count once.
    const byShard = new Map(
      running
        .filter((shard) => shard.runId === runId && isOpen(shard.shardIndex))
        .map((shard) => [shard.shardIndex, shard]),
    );
    const shards = [...byShard.values()];
    return { rows: sumOf(shards, ({ rows }) => rows), bytes: sumOf(shards, ({ bytes }) => bytes) };
  }
}
