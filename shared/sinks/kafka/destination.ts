// The coordinator's part of the Kafka sink: it creates the topic, registers the schema, and fences earlier producers.
import {
  batchLimit,
  createTopic,
  deleteTopic,
  endOffsets,
  type TopicDesign,
  validateTopic,
} from '../../clients/kafka/topic.js';
import { avroSchema } from '../../formats/avro/schema.js';
import { withDefaults } from '../../model/options.js';
import { UsageError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { OutputProblem } from '../../util/problems.js';
import { totalsOf } from '../receipts.js';
import { dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Commit, Committed, Destination, Recovered, Recovery } from '../sink.js';
import { KAFKA_OPTIONS } from './options.js';
import { Registry, registerSchema } from './registry.js';
import { framingOf, settingProblems } from './settings.js';
import type { KafkaState, KafkaTarget } from './target.js';

/** This replication factor asks for the brokers' own default. */
const BROKERS_DEFAULT = -1;

export class KafkaDestination implements Destination<KafkaState> {
  readonly orderedGroups: number | undefined;
  private readonly registry = lazy(() => new Registry(this.target.options, this.target.context.job.secrets));
  /** Either step may be refused, so both come before a topic is deleted. */
  private readonly registered = lazy(async () => ({
    prefix: (await this.registerSchema()).toString('hex'),
    producerIds: (await this.target.transactionalIds()?.fenceAll()) ?? [],
  }));
  private hasBegun = false;

  constructor(private readonly target: KafkaTarget) {
    this.orderedGroups = target.poolSize;
  }

  private get design(): TopicDesign {
    const { KAFKA_PARTITIONS_NUMBER, KAFKA_REPLICATION_FACTOR } = withDefaults(KAFKA_OPTIONS, this.target.options);
    return { partitions: KAFKA_PARTITIONS_NUMBER, replicationFactor: KAFKA_REPLICATION_FACTOR ?? BROKERS_DEFAULT };
  }

  address(): string {
    return `kafka://${this.target.options['kafka.brokers']}/${this.target.cluster().topic}`;
  }

  check(): OutputProblem[] {
    const { options, context } = this.target;
    return settingProblems(options, context.job, context.schema);
  }

  bytesOf(fills: Iterable<unknown>): number {
    const { batch } = this.target.context;
    const messages = this.target.messagesOf(batch, { prefix: '' });
    let bytes = 0;
    for (const _ of fills) {
      messages.fill();
      bytes += messages.keys.offsets[batch.count] + messages.values.offsets[batch.count];
    }
    return bytes;
  }

  async preflight(): Promise<Preflight> {
    const cluster = this.target.cluster();
    const framing = framingOf(this.target.options);
    await cluster.checkAdvertised();
    if (framing && framing !== 'bare') await this.registry().checkReached(framing, cluster.topic);
    return (await this.removesTopic()) ? { removes: `the topic ${cluster.topic}` } : {};
  }

  async dryRun(): Promise<void> {
    const cluster = this.target.cluster();
    await validateTopic(cluster, this.design, dryRunName(cluster.topic, this.target.context.job.runId));
    await this.registered();
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<KafkaState> {
    const cluster = this.target.cluster();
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
      this.target.transactionalIds()?.recordStart(),
    ]);
    this.hasBegun = true;
    return { partitions, batchLimit: limit, starts, producerIds, prefix };
  }

  async recover({ state, receipts, isUnwanted }: Recovery<KafkaState>): Promise<Recovered<KafkaState>> {
    const { target } = this;
    const cluster = target.cluster();
    const ids = target.transactionalIds();
    if ((await totalsOf(receipts)).shards.some(isUnwanted) && ids && target.context.job.sinks.length === 1)
      throw new UsageError(
        'records in Kafka cannot be replaced, so no shard can be written again. Use "rerun" without --shards.',
      );
    if ((await cluster.partitionCount()) === undefined)
      throw new UsageError(`the topic ${cluster.topic} is gone. Use "rerun".`);
    await ids?.checkNotExpired();
    const producerIds = [...new Set([...state.producerIds, ...((await ids?.fenceAll()) ?? [])])];
    const limit = await batchLimit(cluster);
    this.hasBegun = true;
    return { state: { ...state, producerIds, batchLimit: limit }, lostShards: [] };
  }

  async commit({ state, plan }: Commit<KafkaState>): Promise<Committed> {
    await this.target.transactionalIds(plan)?.settleAll(state.partitions);
    return {};
  }

  async cleanUp(): Promise<void> {
    if (this.hasBegun) await this.target.transactionalIds()?.fenceAll();
  }

  removeProbe(): Promise<void> {
    return deleteTopic(this.target.cluster());
  }

  private async removesTopic(): Promise<boolean> {
    const { options, cluster } = this.target;
    return options.DELETE_PREVIOUS === true && (await cluster().partitionCount()) !== undefined;
  }

  /** Gives the bytes that come before each value. */
  private async registerSchema(): Promise<Buffer> {
    const { options, context, cluster } = this.target;
    const framing = framingOf(options);
    if (framing === undefined || framing === 'bare') return Buffer.of();
    return registerSchema(framing, cluster().topic, avroSchema(context.schema.fields, options), this.registry());
  }
}
