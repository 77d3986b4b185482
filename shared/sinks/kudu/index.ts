import { probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';
import { KUDU_OPTIONS } from './options.js';

export const kudu: SinkType = {
  name: 'kudu',
  options: KUDU_OPTIONS,
  isStreaming: true,
  regeneratesToVerify: 'deep',
  probe: probeNamedBy('KUDU_TABLE_NAME', { KUDU_RANGES: 1 }),
  load: async () => (await import('./kudu-sink.js')).createKuduSink,
};
