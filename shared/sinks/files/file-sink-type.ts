import type { Format } from '../../formats/format.js';
import type { StoreType } from '../../stores/store.js';
import { probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';
import { FILE_OPTIONS } from './options.js';

/** Gives the registry's entry for one format on one store. */
export function fileSinkType(format: Format, store: StoreType): SinkType {
  return {
    name: store.prefix + format.name,
    alias: format.name === 'csv' ? store.csvAlias : undefined,
    isLocal: store.isLocal,
    resolve: store.resolve,
    probe: probeNamedBy(store.nameOption),
    options: { ...FILE_OPTIONS, ...store.options, ...format.options },
    load: async () => {
      const [{ createFileSink }, createStore] = await Promise.all([import('./file-sink.js'), store.load()]);
      return (context) => createFileSink(context, { format, createStore, nameOption: store.nameOption });
    },
  };
}
