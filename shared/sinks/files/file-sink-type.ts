import type { Format } from '../../formats/format.js';
import { option } from '../../model/options.js';
import type { StoreType } from '../../stores/store.js';
import { DELETE_PREVIOUS, probeNamedBy } from '../common-options.js';
import type { SinkType } from '../sink.js';

export const FILE_OPTIONS = {
  ONE_FILE_PER_ITERATION: option.alias(
    option.boolean('Write a file for each iteration; false gives one file for the run. Default: true.'),
    'LOCAL_FILE_ONE_PER_ITERATION',
  ),
  PARTITION_BY: option.text('Fields whose values name folders, as in country=France/, with commas between them.'),
  DELETE_PREVIOUS,
};

/** A file sink is a format times a store. */
export function fileSinkType(format: Format, store: StoreType): SinkType {
  return {
    name: store.prefix + format.name,
    alias: format.name === 'csv' ? store.csvAlias : undefined,
    resolve: store.resolve,
    probe: probeNamedBy(store.nameOption),
    options: { ...FILE_OPTIONS, ...store.options, ...format.options },
    load: async () => {
      const [{ FileSink }, createStore] = await Promise.all([import('./file-sink.js'), store.load()]);
      return (context) => new FileSink(context, { format, createStore, nameOption: store.nameOption });
    },
  };
}
