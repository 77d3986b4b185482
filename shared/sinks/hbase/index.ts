import { probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';
import { HBASE_OPTIONS } from './options.js';

export const hbase: SinkType = {
  name: 'hbase',
  options: HBASE_OPTIONS,
  isStreaming: true,
  regeneratesToVerify: 'deep',
  probe: probeNamedBy('HBASE_TABLE_NAME', { HBASE_REGIONS: 1 }),
  resolve: async (settings) => (await import('./quorum.js')).findQuorum(settings),
  load: async () => (await import('./hbase-sink.js')).createHbaseSink,
};
