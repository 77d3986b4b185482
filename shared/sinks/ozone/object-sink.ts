// The `ozone` sink stores an object for each row. Writing one again gives it the same body, so it needs no state.
import { inParallel } from '../../util/concurrency.js';
import { lazy } from '../../util/lazy.js';
import type { Sink, SinkContext, Writer } from '../sink.js';
import { ObjectDestination } from './destination.js';
import { checkObjects } from './object-check.js';
import { objectReader } from './row-objects.js';
import { Volume } from './volume.js';

export function createObjectSink(context: SinkContext): Sink<void> {
  const volume = new Volume(context);
  return {
    destination: new ObjectDestination(volume),
    writer: () => objectWriter(volume),
    verifier: () => ({
      verify: async (receipts, { signal }, deep) => ({
        location: `ofs:/${volume.name}`,
        ...(await checkObjects(volume, receipts, { deep, signal })),
      }),
    }),
  };
}

function objectWriter(volume: Volume): Writer {
  const { context, options } = volume;
  const reader = lazy(() => objectReader(context.batch, context.job, options));
  return {
    openShard: async ({ shard }) => {
      volume.gateway().retryingClient.markReachable();
      const receipt = { sink: context.name, rows: 0, bytes: 0, files: [] };
      return {
        nextRow: shard.firstRow,
        get bytes() {
          return receipt.bytes;
        },
        write: () =>
          inParallel(reader()(), options.OZONE_IN_FLIGHT, async (object) => {
            await volume.put(object);
            receipt.rows++;
            receipt.bytes += object.body.length;
          }),
        commit: async () => receipt,
        abort: async () => {},
      };
    },
  };
}
