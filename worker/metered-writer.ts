import type { Batch } from '../shared/batch/batch.js';
import type { ShardMeter } from '../shared/measure/shard-meter.js';
import type { ShardRequest, ShardWriter, Writer } from '../shared/sinks/sink.js';

/** Opens a writer that tells the meter how long the thread waits for its sink, and when the sink has each row. */
export async function openMetered(
  writer: Writer,
  { shard, plan }: Omit<ShardRequest, 'onStored'>,
  meter: ShardMeter,
  position: number,
): Promise<ShardWriter> {
  const waiting = <T>(call: () => Promise<T>): Promise<T> => meter.waitingFor(position, call);
  const onStored: ShardRequest['onStored'] = (...rows) => meter.noteStored(position, ...rows);
  const inner = await waiting(() => writer.openShard({ shard, plan, onStored }));
  const endRow = shard.firstRow + shard.rows;
  let lastBatchStart = endRow;
  return {
    nextRow: inner.nextRow,
    get bytes() {
      return inner.bytes;
    },
    write: async (batch: Batch) => {
      const { firstRow, count } = batch;
      await waiting(() => inner.write(batch));
      lastBatchStart = firstRow;
      if (!inner.flush && firstRow + count < endRow) onStored(firstRow, firstRow + count);
    },
    flush: inner.flush && ((idleMs) => waiting(() => inner.flush!(idleMs))),
    commit: async () => {
      const receipt = await waiting(() => inner.commit());
      // The last batch bears the time that it takes to close and publish a file.
      if (!inner.flush) onStored(lastBatchStart, endRow);
      return receipt;
    },
    abort: () => inner.abort(),
  };
}
