import {
  array,
  bytes,
  compactArray,
  compactNullableText,
  compactText,
  int8,
  int16,
  int32,
  int64,
  nullableText,
  struct,
  type Type,
  taggedStruct,
  text,
} from './codec.js';

// One version of each call that we make, as in Kafka's common/message/*.json. Brokers from 2.5 to 4 serve them all.

export interface Api<Request, Response> {
  name: string;
  key: number;
  version: number;
  isFlexible: boolean;
  request: Type<Request>;
  response: Type<Response>;
}

function api<Request, Response>(
  [name, key, version, isFlexible = false]: [string, number, number, boolean?],
  request: Type<Request>,
  response: Type<Response>,
): Api<Request, Response> {
  return { name, key, version, isFlexible, request, response };
}

function topics<T>(partition: Type<T>): Type<{ name: string; partitions: T[] }[]> {
  return array(struct({ name: text, partitions: array(partition) }));
}

const throttled = { throttleTimeMs: int32 };
const producer = { producerId: int64, producerEpoch: int16 };
const outcome = struct({ ...throttled, errorCode: int16 });
const partitionOutcomes = struct({ ...throttled, topics: topics(struct({ index: int32, errorCode: int16 })) });
const committedOffsets = topics(struct({ index: int32, offset: int64, metadata: nullableText }));

export const PRODUCE = api(
  ['Produce', 0, 7],
  struct({
    transactionalId: nullableText,
    acks: int16,
    timeoutMs: int32,
    topics: topics(struct({ index: int32, records: bytes })),
  }),
  struct({
    topics: topics(
      struct({ index: int32, errorCode: int16, baseOffset: int64, appendTimeMs: int64, logStartOffset: int64 }),
    ),
    ...throttled,
  }),
);

export const FETCH = api(
  ['Fetch', 1, 10],
  struct({
    replicaId: int32,
    maxWaitMs: int32,
    minBytes: int32,
    maxBytes: int32,
    isolationLevel: int8,
    sessionId: int32,
    sessionEpoch: int32,
    topics: topics(struct({ index: int32, leaderEpoch: int32, offset: int64, logStartOffset: int64, maxBytes: int32 })),
    forgottenTopics: topics(int32),
  }),
  struct({
    ...throttled,
    errorCode: int16,
    sessionId: int32,
    topics: topics(
      struct({
        index: int32,
        errorCode: int16,
        highWatermark: int64,
        lastStableOffset: int64,
        logStartOffset: int64,
        abortedTransactions: array(struct({ producerId: int64, firstOffset: int64 })),
        records: bytes,
      }),
    ),
  }),
);

export const LIST_OFFSETS = api(
  ['ListOffsets', 2, 2],
  struct({ replicaId: int32, isolationLevel: int8, topics: topics(struct({ index: int32, timestamp: int64 })) }),
  struct({ ...throttled, topics: topics(struct({ index: int32, errorCode: int16, timestamp: int64, offset: int64 })) }),
);

export const METADATA = api(
  ['Metadata', 3, 4],
  struct({ topics: array(text), allowAutoTopicCreation: int8 }),
  struct({
    ...throttled,
    brokers: array(struct({ nodeId: int32, host: text, port: int32, rack: nullableText })),
    clusterId: nullableText,
    controllerId: int32,
    topics: array(
      struct({
        errorCode: int16,
        name: text,
        isInternal: int8,
        partitions: array(
          struct({ errorCode: int16, index: int32, leaderId: int32, replicas: array(int32), inSync: array(int32) }),
        ),
      }),
    ),
  }),
);

export const OFFSET_COMMIT = api(
  ['OffsetCommit', 8, 5],
  struct({ groupId: text, generationId: int32, memberId: text, topics: committedOffsets }),
  partitionOutcomes,
);

export const OFFSET_FETCH = api(
  ['OffsetFetch', 9, 7, true],
  taggedStruct({
    groupId: compactText,
    topics: compactArray(taggedStruct({ name: compactText, partitions: compactArray(int32) })),
    requireStable: int8,
  }),
  taggedStruct({
    ...throttled,
    topics: compactArray(
      taggedStruct({
        name: compactText,
        partitions: compactArray(
          taggedStruct({
            index: int32,
            offset: int64,
            leaderEpoch: int32,
            metadata: compactNullableText,
            errorCode: int16,
          }),
        ),
      }),
    ),
    errorCode: int16,
  }),
);

export const FIND_COORDINATOR = api(
  ['FindCoordinator', 10, 2],
  struct({ key: text, keyType: int8 }),
  struct({ ...throttled, errorCode: int16, errorMessage: nullableText, nodeId: int32, host: text, port: int32 }),
);

export const API_VERSIONS = api(
  ['ApiVersions', 18, 0],
  struct({}),
  struct({ errorCode: int16, apis: array(struct({ key: int16, minVersion: int16, maxVersion: int16 })) }),
);

export const CREATE_TOPICS = api(
  ['CreateTopics', 19, 4],
  struct({
    topics: array(
      struct({
        name: text,
        partitions: int32,
        replicationFactor: int16,
        assignments: array(int32),
        configs: array(text),
      }),
    ),
    timeoutMs: int32,
    validateOnly: int8,
  }),
  struct({ ...throttled, topics: array(struct({ name: text, errorCode: int16, errorMessage: nullableText })) }),
);

export const DELETE_TOPICS = api(
  ['DeleteTopics', 20, 3],
  struct({ topics: array(text), timeoutMs: int32 }),
  struct({ ...throttled, topics: array(struct({ name: text, errorCode: int16 })) }),
);

/** This version names no earlier producer, so it is always the earlier one that is fenced. */
export const INIT_PRODUCER_ID = api(
  ['InitProducerId', 22, 1],
  struct({ transactionalId: text, transactionTimeoutMs: int32 }),
  struct({ ...throttled, errorCode: int16, ...producer }),
);

/** From version 4 on, only brokers may make this call. */
export const ADD_PARTITIONS_TO_TXN = api(
  ['AddPartitionsToTxn', 24, 1],
  struct({ transactionalId: text, ...producer, topics: topics(int32) }),
  partitionOutcomes,
);

export const ADD_OFFSETS_TO_TXN = api(
  ['AddOffsetsToTxn', 25, 1],
  struct({ transactionalId: text, ...producer, groupId: text }),
  outcome,
);

export const END_TXN = api(['EndTxn', 26, 1], struct({ transactionalId: text, ...producer, committed: int8 }), outcome);

export const TXN_OFFSET_COMMIT = api(
  ['TxnOffsetCommit', 28, 1],
  struct({ transactionalId: text, groupId: text, ...producer, topics: committedOffsets }),
  partitionOutcomes,
);

export const DESCRIBE_CONFIGS = api(
  ['DescribeConfigs', 32, 1],
  struct({ resources: array(struct({ type: int8, name: text, keys: array(text) })), includeSynonyms: int8 }),
  struct({
    ...throttled,
    results: array(
      struct({
        errorCode: int16,
        errorMessage: nullableText,
        type: int8,
        name: text,
        configs: array(
          struct({
            name: text,
            value: nullableText,
            readOnly: int8,
            source: int8,
            isSensitive: int8,
            synonyms: array(struct({ name: text, value: nullableText, source: int8 })),
          }),
        ),
      }),
    ),
  }),
);

export const SASL_HANDSHAKE = api(
  ['SaslHandshake', 17, 1],
  struct({ mechanism: text }),
  struct({ errorCode: int16, mechanisms: array(text) }),
);

export const SASL_AUTHENTICATE = api(
  ['SaslAuthenticate', 36, 1],
  struct({ authBytes: bytes }),
  struct({ errorCode: int16, errorMessage: nullableText, authBytes: bytes, sessionLifetimeMs: int64 }),
);
