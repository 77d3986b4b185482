import {
  ADD_OFFSETS_TO_TXN,
  ADD_PARTITIONS_TO_TXN,
  END_TXN,
  INIT_PRODUCER_ID,
  OFFSET_COMMIT,
  OFFSET_FETCH,
  TXN_OFFSET_COMMIT,
} from './apis.js';
import type { Cluster, CoordinatorKey } from './cluster.js';
import { CODES, checkCode } from './errors.js';
import type { Producer } from './record-batch.js';

/** A dead worker's transaction holds consumers up until its shard is taken over, or at most for this long. */
const TRANSACTION_TIMEOUT_MS = 60_000;

/** What a lane has committed: its next row, as its group's offset, and the bytes of that row's shard before it. */
export interface Mark {
  nextRow: number;
  bytes: number;
}

type Outcomes = { topics: { partitions: { errorCode: number }[] }[] };

/** A transactional id, and a consumer group of the same name whose offset in partition 0 records its progress. */
export class Lane {
  private readonly group: CoordinatorKey;
  private readonly transactions: CoordinatorKey;

  constructor(
    private readonly cluster: Cluster,
    readonly id: string,
  ) {
    this.group = ['group', id];
    this.transactions = ['transaction', id];
  }

  /** Fences whoever had it, and ends their transaction. */
  async take(): Promise<Producer> {
    const request = { transactionalId: this.id, transactionTimeoutMs: TRANSACTION_TIMEOUT_MS };
    const { producerId, producerEpoch } = await this.cluster.toCoordinator(
      this.transactions,
      INIT_PRODUCER_ID,
      request,
      (reply) => checkCode(reply.errorCode, 'begin transactions'),
    );
    return { producerId, producerEpoch };
  }

  /**
   * Takes it, when its shards below `storedEnd` are known to be committed. A broker that is killed just after a commit
   * may call it complete without writing its markers, which leaves the rows unseen and the mark unsettled for good.
   * An empty commit writes them. Of a later transaction, we could not tell whether it was a commit or an abort.
   */
  async takeAndMend(partitions: number, storedEnd: number): Promise<Producer> {
    const producer = await this.take();
    if ((await this.mark(false)) !== 'unsettled') return producer;
    if (((await this.fetchMark(false, true)) as Mark).nextRow >= storedEnd) return producer;
    return this.commitAgain(producer, partitions);
  }

  /** Takes it anew afterwards, which waits for the markers. */
  async commitAgain(producer: Producer, partitions: number): Promise<Producer> {
    await this.begin(producer, partitions);
    await this.addGroup(producer);
    await this.end(producer, true);
    return this.take();
  }

  /** Its next row is -1 if it has none. With `isSettled` it waits for a transaction that is ending. */
  mark(isSettled: boolean): Promise<Mark | 'unsettled'> {
    return this.fetchMark(true, isSettled);
  }

  private async fetchMark(isStable: boolean, isSettled: boolean): Promise<Mark | 'unsettled'> {
    const partition = [{ name: this.cluster.topic, partitions: [0] }];
    const request = { groupId: this.id, topics: partition, requireStable: Number(isStable) };
    const { topics } = await this.cluster.toCoordinator(this.group, OFFSET_FETCH, request, (reply) =>
      checkCode(reply.errorCode || firstError(reply), "read a lane's progress", {
        fine: isSettled ? [] : [CODES.UNSTABLE_OFFSET_COMMIT],
      }),
    );
    const [{ errorCode, offset, metadata }] = topics[0].partitions;
    return errorCode === 0 ? { nextRow: offset, bytes: Number(metadata) || 0 } : 'unsettled';
  }

  /** Outside any transaction. */
  async setMark(mark: Mark): Promise<void> {
    const request = { groupId: this.id, generationId: -1, memberId: '', topics: this.offsets(mark) };
    await this.cluster.toCoordinator(this.group, OFFSET_COMMIT, request, (reply) =>
      checkCode(firstError(reply), 'record the run'),
    );
  }

  async begin(producer: Producer, partitions: number): Promise<void> {
    const topics = [{ name: this.cluster.topic, partitions: Array.from({ length: partitions }, (_, index) => index) }];
    await this.cluster.toCoordinator(
      this.transactions,
      ADD_PARTITIONS_TO_TXN,
      { transactionalId: this.id, ...producer, topics },
      (reply) => checkCode(firstError(reply), 'begin a transaction'),
    );
  }

  async addMark(producer: Producer, mark: Mark): Promise<void> {
    await this.addGroup(producer);
    const request = { transactionalId: this.id, groupId: this.id, ...producer, topics: this.offsets(mark) };
    await this.cluster.toCoordinator(this.group, TXN_OFFSET_COMMIT, request, (reply) =>
      checkCode(firstError(reply), "record a lane's progress"),
    );
  }

  private async addGroup(producer: Producer): Promise<void> {
    const request = { transactionalId: this.id, groupId: this.id, ...producer };
    await this.cluster.toCoordinator(this.transactions, ADD_OFFSETS_TO_TXN, request, (reply) =>
      checkCode(reply.errorCode, "record a lane's progress"),
    );
  }

  async end(producer: Producer, isCommit: boolean): Promise<void> {
    const request = { transactionalId: this.id, ...producer, committed: Number(isCommit) };
    await this.cluster.toCoordinator(this.transactions, END_TXN, request, (reply) =>
      checkCode(reply.errorCode, 'end a transaction'),
    );
  }

  private offsets({
    nextRow,
    bytes,
  }: Mark): { name: string; partitions: { index: number; offset: number; metadata: string }[] }[] {
    return [{ name: this.cluster.topic, partitions: [{ index: 0, offset: nextRow, metadata: String(bytes) }] }];
  }
}

/** Partitions that were not tried because of another say only that. */
function firstError({ topics }: Outcomes): number {
  const codes = topics.flatMap(({ partitions }) => partitions.map(({ errorCode }) => errorCode)).filter(Boolean);
  return codes.find((code) => code !== CODES.OPERATION_NOT_ATTEMPTED) ?? codes[0] ?? 0;
}
