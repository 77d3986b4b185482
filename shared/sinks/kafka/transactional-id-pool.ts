import { createHash } from 'node:crypto';
import type { KafkaCluster } from '../../clients/kafka/cluster.js';
import { hasOpenTransaction } from '../../clients/kafka/topic.js';
import { type Checkpoint, TransactionalId } from '../../clients/kafka/transactional-id.js';
import { type TableJob } from '../../job/job.js';
import { shardAt, shardCount, shardNumber } from '../../job/plan.js';
import { inParallel } from '../../util/concurrency.js';
import { RunError } from '../../util/errors.js';

const CALLS_AT_ONCE = 32;

/** The lanes of one table of a run. A shard's transactionalId follows from its number, so they are few however large the run. */
export class TransactionalIdPool {
  private readonly stem: string;

  constructor(
    private readonly cluster: KafkaCluster,
    private readonly job: TableJob,
    private readonly most: number,
  ) {
    const { table } = job.model;
    this.stem = `rowmill-${job.runId}${table && `-${createHash('sha256').update(table).digest('hex').slice(0, 8)}`}`;
  }

  ofRow(row: number): TransactionalId {
    return this.named(shardNumber(this.job.plan, row) % this.most);
  }

  /** Where the shard ends that its transactionalId runs before the one that holds `row`, or -1. */
  endBefore(row: number): number {
    return this.endOf(shardNumber(this.job.plan, row) - this.most);
  }

  /** Fences every attempt, and aborts what they left open. Gives the lanes' producer ids. */
  async fenceAll(): Promise<number[]> {
    const ids: number[] = [];
    await this.eachLastShard(async (transactionalId) => ids.push((await transactionalId.fence()).producerId));
    return ids.sort((a, b) => a - b);
  }

  /** Once every shard is stored. A commit is acknowledged before its markers are written, and this waits for them. */
  async settleAll(partitions: number): Promise<void> {
    await this.eachLastShard((transactionalId, index) => transactionalId.fenceAndRepair(partitions, this.endOf(index)));
    // A transactionalId may have lost only the markers of its rows, and then nothing tells which transactionalId it is.
    if (await hasOpenTransaction(this.cluster, partitions))
      await this.eachLastShard(async (transactionalId) =>
        transactionalId.commitAgain(await transactionalId.fence(), partitions),
      );
  }

  /** This checkpoint is older than any transactionalId's, so it expires first. */
  recordStart(): Promise<void> {
    return this.named('start').setCheckpoint({ nextRow: 0, bytes: 0 });
  }

  async checkNotExpired(): Promise<void> {
    if (((await this.named('start').checkpoint(true)) as Checkpoint).nextRow === 0) return;
    throw new RunError(
      `Kafka no longer has the offsets that say which rows of the run are in ${this.cluster.topic}: they have expired, or the topic was deleted. Use "rerun", with DELETE_PREVIOUS or another topic.`,
    );
  }

  private eachLastShard(visit: (transactionalId: TransactionalId, index: number) => Promise<unknown>): Promise<void> {
    const count = shardCount(this.job.plan);
    const first = Math.max(0, count - this.most);
    const indexes = Array.from({ length: count - first }, (_, n) => first + n);
    return inParallel(indexes.values(), CALLS_AT_ONCE, async (index) => {
      await visit(this.named(index % this.most), index);
    });
  }

  private endOf(index: number): number {
    if (index < 0) return -1;
    const { firstRow, rows } = shardAt(this.job.plan, index);
    return firstRow + rows;
  }

  private named(name: number | string): TransactionalId {
    return new TransactionalId(this.cluster, `${this.stem}-${name}`);
  }
}
