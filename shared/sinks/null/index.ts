// The null sink counts rows and discards them, which measures the generator alone.
import { totalsOf } from '../receipts.js';
import type { Sink, SinkContext, SinkType } from '../sink.js';

export const nullSink: SinkType = { name: 'null', isLocal: true, options: {}, load: async () => createNullSink };

function createNullSink({ job, name }: SinkContext): Sink<void> {
  return {
    destination: {
      address: () => `nowhere/${job.model.name}`,
      check: () => [],
      preflight: async () => ({}),
      prepare: async () => {},
      recover: async ({ state }) => ({ state, lostShards: [] }),
      commit: async () => ({}),
    },
    writer: () => ({
      openShard: async ({ shard }) => {
        let rows = 0;
        return {
          nextRow: shard.firstRow,
          bytes: 0,
          write: async (batch) => void (rows += batch.count),
          commit: async () => ({ sink: name, rows, bytes: 0, files: [] }),
          abort: async () => {},
        };
      },
    }),
    verifier: () => ({
      verify: async (receipts) => {
        const { rows } = await totalsOf(receipts);
        return { location: 'discarded', rows, bytes: 0, files: 0, problems: [], damagedShards: [] };
      },
    }),
  };
}
