import { crc32 } from '../../util/checksum.js';
import { inParallel } from '../../util/concurrency.js';
import { formatCount } from '../../util/units.js';
import type { Receipts } from '../receipts.js';
import type { Verification } from '../sink.js';
import type { Volume } from './volume.js';

interface Sought {
  row: number;
  shard: number;
  size: number | undefined;
  checksum?: Promise<number>;
  isMatched: boolean;
}

/** Every key must be there with one of its rows: by size, or if `deep` by content. It holds the buckets' listings. */
export async function checkObjects(
  volume: Volume,
  receipts: Receipts,
  { deep, signal }: { deep: boolean; signal?: AbortSignal },
): Promise<Omit<Verification, 'location'>> {
  const buckets = volume.buckets();
  const listings = new Map<string, Promise<Map<string, number>>>();
  const sought = new Map<string, Sought>();
  const sent = { rows: 0, bytes: 0 };
  for await (const { shard, firstRow, rows, bytes } of receipts) {
    sent.rows += rows;
    sent.bytes += bytes;
    for (const objects of volume.generate(firstRow, rows)) {
      signal?.throwIfAborted();
      await inParallel(objects, volume.options.OZONE_IN_FLIGHT, async ({ row, bucket, key, body }) => {
        if (!listings.has(bucket)) listings.set(bucket, buckets.list(bucket, volume.prefix));
        const size = (await listings.get(bucket)!).get(key);
        const path = `${bucket}/${key}`;
        const object = sought.get(path) ?? { row, shard, size, isMatched: false };
        sought.set(path, object);
        if (object.isMatched || size !== body.length) return;
        if (deep) object.checksum ??= buckets.read(bucket, key).then((stored) => crc32(stored));
        if (!deep || (await object.checksum) === crc32(body)) object.isMatched = true;
      });
    }
  }
  const bad = [...sought].filter(([, { isMatched }]) => !isMatched).sort(([, a], [, b]) => a.row - b.row);
  const shared = `${formatCount(sent.rows)} rows have ${formatCount(sought.size)} names in Ozone: the others share one.`;
  return {
    rows: sent.rows - bad.length,
    storedRows: sought.size - bad.length,
    bytes: sent.bytes,
    files: 0,
    notices: sought.size < sent.rows ? [shared] : [],
    problems: bad.map(
      ([path, { row, size }]) => `${path} (row ${formatCount(row)}) is ${size === undefined ? 'missing' : 'altered'}`,
    ),
    damagedShards: bad.map(([, { shard }]) => shard),
  };
}
