// The topic that a Kafka sink writes, and the connections that its roles share.
import type { Batch } from '../../batch/batch.js';
import type { Plan } from '../../job/plan.js';
import { withDefaults } from '../../model/options.js';
import { lazy } from '../../util/lazy.js';
import type { SinkContext } from '../sink.js';
import { Messages } from './messages.js';
import type { TopicShape } from './open-batches.js';
import { KAFKA_OPTIONS, type KafkaOptions } from './options.js';
import { clusterOf, isExactlyOnce } from './settings.js';
import { TransactionalIdPool } from './transactional-id-pool.js';

/** Manifests record these keys. */
export interface KafkaState extends Readonly<TopicShape> {
  /** Each partition's end offset before the run. */
  readonly starts: readonly number[];
  /** The producer ids of the run's transactional ids. A run without transactions has none. */
  readonly producerIds: readonly number[];
  /** The bytes that come before each value, in hex. */
  readonly prefix: string;
}

export class KafkaTarget {
  readonly options: KafkaOptions;
  /** The most transactional ids that the run uses. It is absent if delivery is at least once. */
  readonly poolSize: number | undefined;
  readonly cluster = lazy(() => clusterOf(this.options, this.context.job));

  constructor(readonly context: SinkContext) {
    this.options = context.settings;
    this.poolSize = isExactlyOnce(this.options) ? withDefaults(KAFKA_OPTIONS, this.options).KAFKA_LANES : undefined;
  }

  /** The plan says which shards there are, and so which ids are in use. */
  transactionalIds(plan: Plan = this.context.job.plan): TransactionalIdPool | undefined {
    const { poolSize, context } = this;
    return poolSize ? new TransactionalIdPool(this.cluster(), { ...context.job, plan }, poolSize) : undefined;
  }

  messagesOf(batch: Batch, { prefix }: Pick<KafkaState, 'prefix'>): Messages {
    return new Messages(batch, this.options, this.context.job.runId, Buffer.from(prefix, 'hex'));
  }
}
