// A receipt is a worker's report of what a sink stored of one shard. The manifest keeps them all.
import { ShardSet } from '../job/shard-set.js';

export interface SinkReceipt {
  sink: string;
  rows: number;
  bytes: number;
  files: FileReceipt[];
}

export interface FileReceipt {
  name: string;
  firstRow: number;
  rows: number;
  bytes: number;
  /** This is the CRC-32 of these bytes as they are stored. */
  checksum: number;
  /** This is set for one of the parts that are joined under `name`. */
  isPart: boolean;
  /** This is the worker's host if the file is on a disk that the coordinator does not see, and otherwise empty. */
  host: string;
}

export interface StoredShard extends SinkReceipt {
  shard: number;
  firstRow: number;
}

/** These are one sink's receipts in row order. A run may have millions, so they are read from disk each time. */
export type Receipts = AsyncIterable<StoredShard> | Iterable<StoredShard>;

export async function totalsOf(receipts: Receipts): Promise<{ rows: number; bytes: number; shards: ShardSet }> {
  const totals = { rows: 0, bytes: 0, shards: new ShardSet() };
  for await (const { rows, bytes, shard } of receipts) {
    totals.rows += rows;
    totals.bytes += bytes;
    totals.shards.add(shard);
  }
  return totals;
}
