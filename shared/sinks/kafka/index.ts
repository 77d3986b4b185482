import { probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';
import { KAFKA_OPTIONS } from './options.js';

export const kafka: SinkType = {
  name: 'kafka',
  options: KAFKA_OPTIONS,
  isStreaming: true,
  regeneratesToVerify: 'deep',
  probe: probeNamedBy('KAFKA_TOPIC', { KAFKA_AVRO_FRAMING: 'bare' }),
  load: async () => (await import('./kafka-sink.js')).createKafkaSink,
};
