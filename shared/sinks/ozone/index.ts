import { ozoneFiles } from '../../stores/ozone/index.js';
import type { SinkType } from '../sink.js';
import { OBJECT_OPTIONS } from './options.js';

export const ozone: SinkType = {
  name: 'ozone',
  options: OBJECT_OPTIONS,
  isStreaming: true,
  regeneratesToVerify: 'always',
  probe: ({ stem, suffix }) => ({ probeFolder: stem + suffix }),
  resolve: ozoneFiles.resolve,
  load: async () => (await import('./object-sink.js')).createObjectSink,
};
