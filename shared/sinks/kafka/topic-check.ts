import type { Cluster } from '../../clients/kafka/cluster.js';
import { committedBatches } from '../../clients/kafka/reading.js';
import { recordsIn, type StoredBatch } from '../../clients/kafka/record-batch.js';
import type { Generator } from '../../generate/generator.js';
import { inParallel } from '../../util/concurrency.js';
import type { RowSources } from '../row-check.js';
import { bytesAt, type Messages } from './messages.js';

const PARTITIONS_AT_ONCE = 4;
const [NOTHING, NULL_MARK] = [Buffer.alloc(0), Buffer.of(1)];

/** The part of a topic that a run may have written. */
export interface RunExtent {
  starts: readonly number[];
  ends: readonly number[];
  /** Those of its lanes. Without transactions its batches have none. */
  producerIds: readonly number[];
}

export async function visitBatches(
  cluster: Cluster,
  { starts, ends, producerIds }: RunExtent,
  signal: AbortSignal,
  visit: (batch: StoredBatch) => void,
): Promise<void> {
  const ours = new Set(producerIds.length > 0 ? producerIds : [-1]);
  await inParallel(starts.keys(), PARTITIONS_AT_ONCE, async (index) => {
    for await (const batch of committedBatches(
      cluster,
      index,
      [starts[index], ends[index]],
      `fetch ${index % PARTITIONS_AT_ONCE}`,
    )) {
      signal.throwIfAborted();
      if (ours.has(batch.producerId)) visit(batch);
    }
  });
}

/** A message has nothing but its content to be known by. */
export function messageSources(
  everyBatch: (visit: (batch: StoredBatch) => void) => Promise<void>,
  generator: Generator,
  messages: Messages,
): Pick<RowSources, 'stored' | 'generated'> {
  const { keys, values, headers, hasKey } = messages;
  return {
    stored: (visit) =>
      everyBatch((batch) => {
        for (const { key, value = NOTHING, headers: own } of recordsIn(batch)) {
          const content = [key ?? NOTHING, value, own, ...(key ? [] : [NULL_MARK])];
          visit(content, content, 0);
        }
      }),
    generated: (firstRow, rows, visit) => {
      for (const batch of generator.batches(firstRow, rows)) {
        messages.fill();
        for (let i = 0; i < batch.count; i++) {
          const content = [
            bytesAt(keys, i),
            bytesAt(values, i),
            bytesAt(headers, i),
            ...(hasKey[i] ? [] : [NULL_MARK]),
          ];
          visit(content, content, batch.firstRow + i);
        }
      }
    },
  };
}
