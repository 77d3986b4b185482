// Creates, deletes and describes a topic.
import { RetriableError } from '../../net/retry.js';
import { CREATE_TOPICS, DELETE_TOPICS, DESCRIBE_CONFIGS, LIST_OFFSETS } from './apis.js';
import type { KafkaCluster } from './cluster.js';
import { CODES, checkCode } from './errors.js';

const ADMIN_MS = 30_000;
const TOPIC_RESOURCE = 2;
const LATEST = -1;
/** This is the brokers' default for max.message.bytes. */
const USUAL_MESSAGE_BYTES = 1_048_588;

/** A replication factor of -1 asks for the brokers' default. */
export interface TopicDesign {
  partitions: number;
  replicationFactor: number;
}

/** Creates the topic unless it exists. */
export async function createTopic(cluster: KafkaCluster, design: TopicDesign): Promise<void> {
  await askToCreate(cluster, cluster.topic, design, { validateOnly: 0, fine: [CODES.TOPIC_ALREADY_EXISTS] });
  await awaitTopic(cluster, true);
}

/**
 * Has the controller check a topic that is to be deleted and created again. Under its own name that proves only the
 * right to create it, so the design is checked under `spareName`, which the user may have no right to.
 */
export async function validateTopic(cluster: KafkaCluster, design: TopicDesign, spareName: string): Promise<void> {
  await askToCreate(cluster, cluster.topic, design, { validateOnly: 1, fine: [CODES.TOPIC_ALREADY_EXISTS] });
  await askToCreate(cluster, spareName, design, { validateOnly: 1, fine: [CODES.TOPIC_AUTHORIZATION_FAILED] });
  // The count of brokers can be checked even without that right.
  const brokers = await cluster.brokerCount();
  if (design.replicationFactor <= brokers) return;
  const detail = `${design.replicationFactor} replicas need more brokers than the ${brokers} that there are`;
  checkCode(CODES.INVALID_REPLICATION_FACTOR, `create ${cluster.topic}`, { detail });
}

async function askToCreate(
  cluster: KafkaCluster,
  name: string,
  design: TopicDesign,
  { validateOnly, fine }: { validateOnly: 0 | 1; fine: number[] },
): Promise<void> {
  const topics = [{ name, ...design, assignments: [], configs: [] }];
  await cluster.toController(CREATE_TOPICS, { topics, timeoutMs: ADMIN_MS, validateOnly }, ({ topics: [reply] }) => {
    if (reply.errorMessage?.includes('marked for deletion')) throw new RetriableError(reply.errorMessage);
    checkCode(reply.errorCode, `create ${cluster.topic}`, { detail: reply.errorMessage, fine });
  });
}

export async function deleteTopic(cluster: KafkaCluster): Promise<void> {
  await cluster.toController(DELETE_TOPICS, { topics: [cluster.topic], timeoutMs: ADMIN_MS }, ({ topics: [reply] }) =>
    checkCode(reply.errorCode, `delete ${cluster.topic}`, { fine: [CODES.UNKNOWN_TOPIC_OR_PARTITION] }),
  );
  await awaitTopic(cluster, false);
}

function awaitTopic(cluster: KafkaCluster, isWanted: boolean): Promise<void> {
  return cluster.retrying(async () => {
    if (((await cluster.partitionCount()) !== undefined) !== isWanted)
      throw new RetriableError(`the brokers have not heard of the change to ${cluster.topic}`);
  });
}

/** Gives the most bytes that a batch may have. A user who may not read the topic's config gets the usual limit. */
export async function batchLimit(cluster: KafkaCluster): Promise<number> {
  const resources = [{ type: TOPIC_RESOURCE, name: cluster.topic, keys: ['max.message.bytes'] }];
  const { results } = await cluster.toController(DESCRIBE_CONFIGS, { resources, includeSynonyms: 0 }, (reply) =>
    checkCode(reply.results[0].errorCode, `describe ${cluster.topic}`, { fine: [CODES.TOPIC_AUTHORIZATION_FAILED] }),
  );
  return Number(results[0].configs[0]?.value ?? USUAL_MESSAGE_BYTES);
}

/** Gives each partition's offset after its last replicated record. */
export function endOffsets(cluster: KafkaCluster, partitions: number, { isCommitted = false } = {}): Promise<number[]> {
  return cluster.retrying(async (leftMs) => {
    const ends = Array.from({ length: partitions }, () => 0);
    for (const [leader, indexes] of await cluster.leadersOf(ends.keys(), leftMs)) {
      const topics = [{ name: cluster.topic, partitions: indexes.map((index) => ({ index, timestamp: LATEST })) }];
      const reply = await cluster
        .connection(leader)
        .call(LIST_OFFSETS, { replicaId: -1, isolationLevel: Number(isCommitted), topics }, leftMs);
      for (const { index, errorCode, offset } of reply.topics[0].partitions) {
        checkCode(errorCode, `find the end of ${cluster.topic}`);
        ends[index] = offset;
      }
    }
    return ends;
  });
}

/** It sees the transactions of every producer, not only ours. */
export async function hasOpenTransaction(cluster: KafkaCluster, partitions: number): Promise<boolean> {
  const ends = await endOffsets(cluster, partitions);
  return (await endOffsets(cluster, partitions, { isCommitted: true })).some((end, index) => end < ends[index]);
}
