import { RetriableError } from '../../net/retry.js';
import { FETCH } from './apis.js';
import type { KafkaCluster } from './cluster.js';
import type { ValueOf } from './codec.js';
import { checkCode } from './errors.js';
import { batchesIn, type StoredBatch } from './record-batch.js';

const FETCH_BYTES = 4 * 1024 * 1024;
const READ_COMMITTED = 1;
/** A fetch session pays off only for a consumer that keeps polling. */
const NO_SESSION = { sessionId: 0, sessionEpoch: -1 };

type Fetched = ValueOf<typeof FETCH.response>['topics'][0]['partitions'][0];

/**
 * Yields the batches that a read_committed consumer gets between two offsets: no markers, and none that was aborted.
 */
export async function* committedBatches(
  cluster: KafkaCluster,
  index: number,
  [from, to]: [number, number],
  channel: string,
): AsyncGenerator<StoredBatch> {
  for (let offset = from; offset < to; ) {
    const { records, abortedTransactions } = await fetch(cluster, index, offset, channel);
    const upcoming = abortedTransactions.toSorted((a, b) => a.firstOffset - b.firstOffset);
    const aborting = new Set<number>();
    for (const batch of batchesIn(records)) {
      if (batch.baseOffset >= to) return;
      while (upcoming.length > 0 && upcoming[0].firstOffset < batch.nextOffset)
        aborting.add(upcoming.shift()!.producerId);
      if (batch.isControl) aborting.delete(batch.producerId);
      else if (!(batch.isTransactional && aborting.has(batch.producerId))) yield batch;
      offset = batch.nextOffset;
    }
  }
}

function fetch(cluster: KafkaCluster, index: number, offset: number, channel: string): Promise<Fetched> {
  const partitions = [{ index, leaderEpoch: -1, offset, logStartOffset: -1, maxBytes: FETCH_BYTES }];
  const limits = { replicaId: -1, maxWaitMs: 500, minBytes: 1, maxBytes: FETCH_BYTES, isolationLevel: READ_COMMITTED };
  const request = { ...limits, ...NO_SESSION, topics: [{ name: cluster.topic, partitions }], forgottenTopics: [] };
  return cluster.retrying(async (leftMs) => {
    const [leader] = (await cluster.leadersOf([index], leftMs)).keys();
    const { errorCode, topics } = await cluster.connection(leader, channel).call(FETCH, request, leftMs);
    checkCode(errorCode || topics[0].partitions[0].errorCode, `read ${cluster.topic}`);
    const [fetched] = topics[0].partitions;
    if (fetched.records.length > 0) return fetched;
    throw new RetriableError(
      `a transaction is still open at offset ${offset} of partition ${index} of ${cluster.topic}`,
    );
  });
}
