// The transactional ids of one table of a run. Shard n uses id n modulo the size of the pool, so a run of any size
// needs only a few.
import { createHash } from 'node:crypto';
import type { KafkaCluster } from '../../clients/kafka/cluster.js';
import { hasOpenTransaction } from '../../clients/kafka/topic.js';
import { type Checkpoint, TransactionalId } from '../../clients/kafka/transactional-id.js';
import type { TableJob } from '../../job/job.js';
import { shardAt, shardCount, shardNumber } from '../../job/plan.js';
import { inParallel } from '../../util/concurrency.js';
import { RunError } from '../../util/errors.js';

const CALLS_AT_ONCE = 32;

export class TransactionalIdPool {
  private readonly prefix: string;

  constructor(
    private readonly cluster: KafkaCluster,
    private readonly job: TableJob,
    private readonly size: number,
  ) {
    const { table } = job.model;
    this.prefix = `rowmill-${job.runId}${table && `-${createHash('sha256').update(table).digest('hex').slice(0, 8)}`}`;
  }

  ofRow(row: number): TransactionalId {
    return this.named(shardNumber(this.job.plan, row) % this.size);
  }

  /** Gives the end row of the previous shard that has the same id as the shard of `row`, or -1 if there is none. */
  endBefore(row: number): number {
    return this.endOf(shardNumber(this.job.plan, row) - this.size);
  }

  /** Fences every attempt, which aborts the transactions that they left open. It gives the producer ids. */
  async fenceAll(): Promise<number[]> {
    const producerIds: number[] = [];
    await this.eachLastShard(async (id) => producerIds.push((await id.fence()).producerId));
    return producerIds.sort((a, b) => a - b);
  }

  /** Waits for the markers of the last commits, which Kafka writes after it has answered. All shards must be stored. */
  async settleAll(partitions: number): Promise<void> {
    await this.eachLastShard((id, index) => id.fenceAndRepair(partitions, this.endOf(index)));
    // An id may have lost the markers of its rows but not of its checkpoint, and then nothing tells which id it is.
    if (await hasOpenTransaction(this.cluster, partitions))
      await this.eachLastShard(async (id) => id.commitAgain(await id.fence(), partitions));
  }

  /** This checkpoint is older than all others of the run, so it is the first to expire. */
  recordStart(): Promise<void> {
    return this.named('start').setCheckpoint({ nextRow: 0, bytes: 0 });
  }

  async checkNotExpired(): Promise<void> {
    if (((await this.named('start').checkpoint(true)) as Checkpoint).nextRow === 0) return;
    throw new RunError(
      `Kafka no longer has the offsets that say which rows of the run are in ${this.cluster.topic}: they have expired, or the topic was deleted. Use "rerun", with DELETE_PREVIOUS or another topic.`,
    );
  }

  private eachLastShard(visit: (id: TransactionalId, index: number) => Promise<unknown>): Promise<void> {
    const count = shardCount(this.job.plan);
    const first = Math.max(0, count - this.size);
    const indexes = Array.from({ length: count - first }, (_, n) => first + n);
    return inParallel(indexes.values(), CALLS_AT_ONCE, async (index) => {
      await visit(this.named(index % this.size), index);
    });
  }

  private endOf(index: number): number {
    if (index < 0) return -1;
    const { firstRow, rows } = shardAt(this.job.plan, index);
    return firstRow + rows;
  }

  private named(name: number | string): TransactionalId {
    return new TransactionalId(this.cluster, `${this.prefix}-${name}`);
  }
}
