// @ts-nocheck
import type { Batch } from '../../batch/batch.js';
import { CODES, KafkaRefusal } from '../../clients/kafka/errors.js';
import type { StoredBatch } from '../../clients/kafka/record-batch.js';
import {
  batchLimit,
  createTopic,
  deleteTopic,
  endOffsets,
  type TopicDesign,
  validateTopic,
} from '../../clients/kafka/topic.js';
import { avroSchema } from '../../formats/avro/schema.js';
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { UsageError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { OutputProblem } from '../../util/problems.js';
import { pause, REAL_TIMERS } from '../../util/timers.js';
import { formatCount } from '../../util/units.js';
import { type Receipts, totalsOf } from '../receipts.js';
import { dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import { checkRows, withContent } from '../row-check.js';
import {
  type Finished,
  type OnStored,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type Verification,
} from '../sink.js';
import { type TaskRunner } from '../task-runner.js';
import { atLeastOnce, Transactions } from './delivery.js';
import { Messages } from './messages.js';
import { OpenBatches, type TopicShape } from './open-batches.js';
import type { KafkaOptions } from './options.js';
import { Registry, registerSchema } from './registry.js';
import { RunLanes } from './run-lanes.js';
import { acksOf, clusterOf, framingOf, isExactlyOnce, settingProblems } from './settings.js';
import { KafkaShardWriter } from './shard-writer.js';
import { messageSources, visitBatches } from './topic-check.js';

/** Without acks=all, the last records may not be replicated yet when their shard is reported. */
const REPLICATION_MS = 2000;

/** What the coordinator found or began, for the workers and for later turns. */
interface KafkaState extends TopicShape {
  /** Each partition's end before the run. */
  starts: number[];
  producerIds: number[];
  /** What comes before each value, in hex. */
  prefix: string;
}

export class KafkaSink implements Sink {
  readonly lanes: number | undefined;
  private readonly options: KafkaOptions;
  private readonly cluster = lazy(() => clusterOf(this.options, this.context.job));
  private readonly runLanes = lazy(() =>
    this.lanes ? new RunLanes(this.cluster(), this.context.job, this.lanes) : undefined,
  );
  private readonly batches = lazy(
    () => new OpenBatches(this.messagesOf(this.context.batch), this.state, this.options.KAFKA_COMPRESSION ?? 'none'),
  );
  private readonly registry = lazy(() => new Registry(this.options, this.context.job.secrets));
  private readonly registered = lazy(async () => ({
    prefix: await this.registerSchema(),
    producerIds: (await this.runLanes()?.takeAll()) ?? [],
  }));
  private hasBegun = false;

  constructor(private readonly context: SinkContext) {
    this.options = context.spec.settings;
    this.lanes = isExactlyOnce(this.options) ? (this.options.KAFKA_LANES ?? 256) : undefined;
  }

  private get state(): KafkaState {
    return this.context.spec.state as KafkaState;
  }

  private get design(): TopicDesign {
    const { KAFKA_PARTITIONS_NUMBER: partitions = 3, KAFKA_REPLICATION_FACTOR: replicationFactor = -1 } = this.options;
    return { partitions, replicationFactor };
  }

  check(): OutputProblem[] {
    return settingProblems(this.options, this.context.job, this.context.batch);
  }

  bytesOf(fills: Iterable<unknown>): number {
    const { batch, job } = this.context;
    const messages = new Messages(batch, this.options, job.runId, Buffer.of());
    let bytes = 0;
    for (const _ of fills) {
      messages.fill();
      bytes += messages.keys.offsets[batch.count] + messages.values.offsets[batch.count];
    }
    return bytes;
  }

  address(): string {
    return `kafka://${this.options['kafka.brokers']}/${this.cluster().topic}`;
  }

  async preflight(): Promise<Preflight> {
    const cluster = this.cluster();
    const framing = framingOf(this.options);
    await cluster.checkAdvertised();
    if (framing && framing !== 'bare') await this.registry().checkReached(framing, cluster.topic);
    return (await this.removesTopic()) ? { removes: `the topic ${cluster.topic}` } : {};
  }

  async dryRun(): Promise<void> {
    const cluster = this.cluster();
    await validateTopic(cluster, this.design, dryRunName(cluster.topic, this.context.job.runId));
    await this.registered();
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    const { context } = this;
    const cluster = this.cluster();
    const { prefix, producerIds } = await this.registered();
    if (await this.removesTopic()) {
      await beforeRemoving?.();
      await deleteTopic(cluster);
    }
    if ((await cluster.partitionCount()) === undefined) await createTopic(cluster, this.design);
    const partitions = (await cluster.partitionCount())!;
    const [starts, limit] = await Promise.all([
      endOffsets(cluster, partitions),
      batchLimit(cluster),
      this.runLanes()?.noteStart(),
    ]);
    context.spec.state = {
      partitions,
      batchLimit: limit,
      starts,
      producerIds,
      prefix: prefix.toString('hex'),
    } satisfies KafkaState;
    this.hasBegun = true;
  }

  async recover(receipts: Receipts, isUnwanted: (shard: number) => boolean): Promise<number[]> {
    const { state } = this;
    const cluster = this.cluster();
    if ((await totalsOf(receipts)).shards.some(isUnwanted) && this.lanes && this.context.job.sinks.length === 1)
      throw new UsageError(
        'records in Kafka cannot be replaced, so no shard can be written again. Use "rerun" without --shards.',
      );
    if ((await cluster.partitionCount()) === undefined)
      throw new UsageError(`the topic ${cluster.topic} is gone. Use "rerun".`);
    await this.runLanes()?.checkRemembered();
    state.producerIds = [...new Set([...state.producerIds, ...((await this.runLanes()?.takeAll()) ?? [])])];
    state.batchLimit = await batchLimit(cluster);
    this.hasBegun = true;
    return [];
  }

  async openShard(shard: Shard, onStored: OnStored = () => {}): Promise<ShardWriter> {
    const { firstRow, rows } = shard;
    const cluster = this.cluster();
    cluster.retryingClient.markReachable();
    const lanes = this.runLanes();
    const { partitions } = this.state;
    const retries = this.options.KAFKA_RETRIES_CONFIG;
    const delivery = lanes
      ? await Transactions.open(
          { cluster, lane: lanes.ofRow(firstRow), partitions, storedEnd: lanes.endBefore(firstRow), retries },
          firstRow,
          firstRow + rows,
        )
      : atLeastOnce(cluster, firstRow, { acks: acksOf(this.options), retries });
    return new KafkaShardWriter(shard, this.context.batch, this.batches(), delivery, onStored);
  }

  async finish(): Promise<Finished> {
    await this.runLanes()?.settleAll(this.state.partitions);
    return { notices: [], footers: [] };
  }

  async verify(receipts: Receipts, { signal }: TaskRunner, deep: boolean): Promise<Verification> {
    const { rows: sent, bytes } = await totalsOf(receipts);
    const cluster = this.cluster();
    const found = {
      location: `the topic ${cluster.topic}, ${this.lanes ? 'exactly' : 'at least'} once`,
      bytes,
      files: 0,
      damagedShards: [],
    };
    const failure = (problem: string, rows = 0): Verification => ({ ...found, rows, problems: [problem] });
    if ((await cluster.partitionCount()) === undefined) return failure('the topic that the run wrote is gone');
    try {
      let counted = await this.count(signal);
      if (counted.held < sent && acksOf(this.options) >= 0)
        counted = await pause(REAL_TIMERS, REPLICATION_MS).then(() => this.count(signal));
      const { held, everyBatch } = counted;
      const counts = `the topic holds ${formatCount(held)} records of the run, which sent ${formatCount(sent)}`;
      const isRight = this.lanes ? held === sent : held >= sent;
      const notices = isRight && held > sent ? [`${counts}: some were sent twice, or are another writer's.`] : [];
      const result = {
        ...found,
        rows: Math.min(held, sent),
        storedRows: held,
        notices,
        problems: isRight ? [] : [counts],
      };
      if (!deep) return result;
      const generator = generatorFor(this.context.job);
      const sources = {
        ...messageSources(everyBatch, generator, this.messagesOf(generator.batch)),
        storedRows: held,
        isExact: held === sent,
      };
      return {
        ...withContent(result, sent, await checkRows(sources, receipts, this.context.job, signal)),
        damagedShards: [],
      };
    } catch (error) {
      if (!(error instanceof KafkaRefusal && error.errorCode === CODES.OFFSET_OUT_OF_RANGE)) throw error;
      return failure(
        "some of the run's records are no longer there to be counted: the topic's retention has removed them",
      );
    }
  }

  async cleanUp(): Promise<void> {
    if (this.hasBegun) await this.runLanes()?.takeAll();
  }

  removeProbe(): Promise<void> {
    return deleteTopic(this.cluster());
  }

  private async removesTopic(): Promise<boolean> {
    return this.options.DELETE_PREVIOUS === true && (await this.cluster().partitionCount()) !== undefined;
  }

  /** Gives the bytes that come before each value. */
  private async registerSchema(): Promise<Buffer> {
    const { options, context } = this;
    const framing = framingOf(options);
    if (framing === undefined || framing === 'bare') return Buffer.of();
    return registerSchema(framing, this.cluster().topic, avroSchema(context.batch.fields, options), this.registry());
  }

  private async count(
    signal: AbortSignal,
  ): Promise<{ held: number; everyBatch: (visit: (batch: StoredBatch) => void) => Promise<void> }> {
    const { state } = this;
    const extent = { ...state, ends: await endOffsets(this.cluster(), state.partitions) };
    const everyBatch = (visit: (batch: StoredBatch) => void): Promise<void> =>
      visitBatches(this.cluster(), extent, signal, visit);
    let held = 0;
    await everyBatch(({ count }) => {
      held += count;
    });
    return { held, everyBatch };
  }

  private messagesOf(batch: Batch): Messages {
    return new Messages(batch, this.options, this.context.job.runId, Buffer.from(this.state.prefix, 'hex'));
  }
}
