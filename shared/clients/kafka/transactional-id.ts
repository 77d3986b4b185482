// A transactional id, with a consumer group of the same name. The group's offset in partition 0 serves as a checkpoint,
// since Kafka commits it atomically with the records of a transaction.
import {
  ADD_OFFSETS_TO_TXN,
  ADD_PARTITIONS_TO_TXN,
  END_TXN,
  INIT_PRODUCER_ID,
  OFFSET_COMMIT,
  OFFSET_FETCH,
  TXN_OFFSET_COMMIT,
} from './apis.js';
import type { CoordinatorKey, KafkaCluster } from './cluster.js';
import { CODES, checkCode } from './errors.js';
import type { ProducerIdAndEpoch } from './record-batch.js';

/** A dead worker's transaction holds consumers up until its shard is taken over, or at most for this long. */
const TRANSACTION_TIMEOUT_MS = 60_000;

/** A checkpoint has the first row that is not committed, and the bytes that its shard holds before that row. */
export interface Checkpoint {
  nextRow: number;
  bytes: number;
}

type Outcomes = { topics: { partitions: { errorCode: number }[] }[] };

export class TransactionalId {
  private readonly group: CoordinatorKey;
  private readonly transactions: CoordinatorKey;

  constructor(
    private readonly cluster: KafkaCluster,
    readonly name: string,
  ) {
    this.group = ['group', name];
    this.transactions = ['transaction', name];
  }

  /** Fences the id's current producer, which ends its transaction, and becomes the new one. */
  async fence(): Promise<ProducerIdAndEpoch> {
    const request = { transactionalId: this.name, transactionTimeoutMs: TRANSACTION_TIMEOUT_MS };
    const { producerId, producerEpoch } = await this.cluster.toCoordinator(
      this.transactions,
      INIT_PRODUCER_ID,
      request,
      (reply) => checkCode(reply.errorCode, 'begin transactions'),
    );
    return { producerId, producerEpoch };
  }

  /**
   * Fences the id, whose shards below `storedEnd` are known to be committed. A broker that is killed just after a
   * commit may call it complete without writing its markers. That hides the rows and leaves the checkpoint unsettled
   * for good, until an empty commit writes the markers. A later transaction is left alone, since it may have been
   * aborted.
   */
  async fenceAndRepair(partitions: number, storedEnd: number): Promise<ProducerIdAndEpoch> {
    const producer = await this.fence();
    if ((await this.checkpoint(false)) !== 'unsettled') return producer;
    if (((await this.fetchCheckpoint(false, true)) as Checkpoint).nextRow >= storedEnd) return producer;
    return this.commitAgain(producer, partitions);
  }

  /** Commits an empty transaction, and then fences the id again, which waits for the markers. */
  async commitAgain(producer: ProducerIdAndEpoch, partitions: number): Promise<ProducerIdAndEpoch> {
    await this.begin(producer, partitions);
    await this.addGroup(producer);
    await this.end(producer, true);
    return this.fence();
  }

  /** The next row is -1 if there is no checkpoint. With `isSettled`, it waits for a transaction that is ending. */
  checkpoint(isSettled: boolean): Promise<Checkpoint | 'unsettled'> {
    return this.fetchCheckpoint(true, isSettled);
  }

  private async fetchCheckpoint(isStable: boolean, isSettled: boolean): Promise<Checkpoint | 'unsettled'> {
    const partition = [{ name: this.cluster.topic, partitions: [0] }];
    const request = { groupId: this.name, topics: partition, requireStable: Number(isStable) };
    const { topics } = await this.cluster.toCoordinator(this.group, OFFSET_FETCH, request, (reply) =>
      checkCode(reply.errorCode || firstError(reply), "read a lane's progress", {
        fine: isSettled ? [] : [CODES.UNSTABLE_OFFSET_COMMIT],
      }),
    );
    const [{ errorCode, offset, metadata }] = topics[0].partitions;
    return errorCode === 0 ? { nextRow: offset, bytes: Number(metadata) || 0 } : 'unsettled';
  }

  /** Stores a checkpoint outside any transaction. */
  async setCheckpoint(checkpoint: Checkpoint): Promise<void> {
    const request = { groupId: this.name, generationId: -1, memberId: '', topics: this.offsets(checkpoint) };
    await this.cluster.toCoordinator(this.group, OFFSET_COMMIT, request, (reply) =>
      checkCode(firstError(reply), 'record the run'),
    );
  }

  async begin(producer: ProducerIdAndEpoch, partitions: number): Promise<void> {
    const topics = [{ name: this.cluster.topic, partitions: Array.from({ length: partitions }, (_, index) => index) }];
    await this.cluster.toCoordinator(
      this.transactions,
      ADD_PARTITIONS_TO_TXN,
      { transactionalId: this.name, ...producer, topics },
      (reply) => checkCode(firstError(reply), 'begin a transaction'),
    );
  }

  async addCheckpoint(producer: ProducerIdAndEpoch, checkpoint: Checkpoint): Promise<void> {
    await this.addGroup(producer);
    const request = { transactionalId: this.name, groupId: this.name, ...producer, topics: this.offsets(checkpoint) };
    await this.cluster.toCoordinator(this.group, TXN_OFFSET_COMMIT, request, (reply) =>
      checkCode(firstError(reply), "record a lane's progress"),
    );
  }

  private async addGroup(producer: ProducerIdAndEpoch): Promise<void> {
    const request = { transactionalId: this.name, groupId: this.name, ...producer };
    await this.cluster.toCoordinator(this.transactions, ADD_OFFSETS_TO_TXN, request, (reply) =>
      checkCode(reply.errorCode, "record a lane's progress"),
    );
  }

  async end(producer: ProducerIdAndEpoch, isCommit: boolean): Promise<void> {
    const request = { transactionalId: this.name, ...producer, committed: Number(isCommit) };
    await this.cluster.toCoordinator(this.transactions, END_TXN, request, (reply) =>
      checkCode(reply.errorCode, 'end a transaction'),
    );
  }

  private offsets({
    nextRow,
    bytes,
  }: Checkpoint): { name: string; partitions: { index: number; offset: number; metadata: string }[] }[] {
    return [{ name: this.cluster.topic, partitions: [{ index: 0, offset: nextRow, metadata: String(bytes) }] }];
  }
}

/** A partition that was skipped because another failed gives no cause, so the other is preferred. */
function firstError({ topics }: Outcomes): number {
  const codes = topics.flatMap(({ partitions }) => partitions.map(({ errorCode }) => errorCode)).filter(Boolean);
  return codes.find((code) => code !== CODES.OPERATION_NOT_ATTEMPTED) ?? codes[0] ?? 0;
}
