import { probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';
import { SOLR_OPTIONS } from './options.js';

export const solr: SinkType = {
  name: 'solr',
  options: SOLR_OPTIONS,
  isStreaming: true,
  regeneratesToVerify: 'deep',
  probe: probeNamedBy('SOLR_COLLECTION'),
  load: async () => (await import('./solr-sink.js')).createSolrSink,
};
