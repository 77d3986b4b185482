import { RetriableError } from '../../net/retry.js';
import { messageOf } from '../../util/errors.js';
import { THREAD_COUNTS } from '../../util/thread-counts.js';
import { formatCount } from '../../util/units.js';
import { PRODUCE } from './apis.js';
import type { KafkaCluster } from './cluster.js';
import { CODES, checkCode } from './errors.js';

/** A request has at most one record batch for each partition, by its index. */
export type ProduceRequest = Map<number, Buffer>;

export interface ProduceSettings {
  transactionalId: string | null;
  acks: number;
  /** Without a limit, a batch is sent again until the deadline. */
  retries: number | undefined;
}

const REPLICATION_MS = 30_000;

/**
 * Sends to all leaders at once, and retries only what was not acknowledged. Each batch needs `setSequence` first, by
 * which a broker recognises a duplicate.
 */
export async function produce(
  cluster: KafkaCluster,
  batches: ProduceRequest,
  { transactionalId, acks, retries }: ProduceSettings,
): Promise<void> {
  const left = new Map(batches);
  let tries = 0;
  const attempt = async (leftMs: number): Promise<void> => {
    const sending = [...(await cluster.leadersOf(left.keys(), leftMs))].map(async ([leader, indexes]) => {
      const topics = [
        { name: cluster.topic, partitions: indexes.map((index) => ({ index, records: left.get(index)! })) },
      ];
      const request = { transactionalId, acks, timeoutMs: REPLICATION_MS, topics };
      const connection = cluster.connection(leader, 'produce');
      if (acks === 0) return connection.tell(PRODUCE, request, leftMs);
      const reply = await connection.call(PRODUCE, request, leftMs);
      const outcomes = reply.topics[0].partitions;
      // Under a quota, the broker accepts the batch and then reads nothing for that long.
      if (reply.throttleTimeMs > 0) THREAD_COUNTS.pushbacks++;
      for (const { index, errorCode } of outcomes)
        if (errorCode === 0 || errorCode === CODES.DUPLICATE_SEQUENCE_NUMBER) left.delete(index);
      for (const { index, errorCode } of outcomes.filter((each) => left.has(each.index)))
        checkCode(errorCode, `take ${formatCount(left.get(index)!.length)} bytes for ${cluster.topic}`);
    });
    for (const result of await Promise.allSettled(sending)) if (result.status === 'rejected') throw result.reason;
  };
  await cluster.retrying((leftMs) =>
    attempt(leftMs).catch((error: unknown) => {
      if (!(error instanceof RetriableError) || retries === undefined || tries++ < retries) throw error;
      throw new Error(`Kafka: ${messageOf(error)}, after the ${retries} retries of KAFKA_RETRIES_CONFIG`);
    }),
  );
}
