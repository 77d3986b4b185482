import { type ShardWriter, type Sink, type SinkContext, type SinkType } from '../sink.js';

/** Counts rows and discards them, which measures the generator alone. */
export const nullSink: SinkType = { name: 'null', options: {}, probe: () => ({}), load: async () => createNullSink };

function createNullSink(context: SinkContext): Sink {
  return {
    address: () => `nowhere/${context.job.model.name}`,
    check: () => [],
    preflight: async () => ({}),
    prepare: async () => {},
    recover: async () => [],
    openShard: async (shard): Promise<ShardWriter> => {
      const { spec, batch } = context;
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
    finish: async () => ({ notices: [], footers: [] }),
    verify: async (receipts) => {
      let rows = 0;
      for await (const receipt of receipts) rows += receipt.rows;
      return { location: 'discarded', rows, bytes: 0, files: 0, problems: [], damagedShards: [] };
    },
    cleanUp: async () => {},
    removeProbe: async () => {},
  };
}
