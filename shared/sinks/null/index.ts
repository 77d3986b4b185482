import { type ShardWriter, type Sink, type SinkContext, type SinkType, sumOf } from '../sink.js';

/** Counts rows and discards them, which measures the generator alone. */
export const nullSink: SinkType = { name: 'null', options: {}, load: async () => createNullSink };

function createNullSink({ spec, batch }: SinkContext): Sink {
  return {
    check: () => [],
    prepare: async () => {},
    openShard: async (shard): Promise<ShardWriter> => {
      let rows = 0;
      return {
        nextRow: shard.firstRow,
        bytes: 0,
        write: async () => {
          rows += batch.count;
        },
        commit: async () => ({ sink: spec.name, rows, bytes: 0, files: [] }),
        abort: async () => {},
      };
    },
    finish: async () => [],
    verify: async (receipts) => ({
      location: 'discarded',
      rows: sumOf(receipts, ({ rows }) => rows),
      bytes: 0,
      files: 0,
      problems: [],
    }),
    abandon: async () => {},
  };
}
