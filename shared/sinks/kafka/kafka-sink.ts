// The Kafka sink. Each transaction stores rows together with a checkpoint, so a shard that is retried repeats no row.
import type { Sink, SinkContext } from '../sink.js';
import { deepCheckTasks } from '../table/deep-check-tasks.js';
import { KafkaDestination } from './destination.js';
import { type KafkaState, KafkaTarget } from './target.js';
import { kafkaVerifier, offsetRangeRows } from './verifier.js';
import { kafkaWriter } from './writer.js';

export function createKafkaSink(context: SinkContext): Sink<KafkaState> {
  const target = new KafkaTarget(context);
  return {
    destination: new KafkaDestination(target),
    writer: (state) => kafkaWriter(target, state),
    verifier: (state) => kafkaVerifier(target, state),
    remoteTasks: (state) => deepCheckTasks(context.job, ({ batch }) => offsetRangeRows(target, state, batch)),
  };
}
