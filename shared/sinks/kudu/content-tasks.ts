import { setImmediate as nextEpoch } from 'node:timers/promises';
import type { RowBlock } from '../../clients/kudu/table.js';
import type { Generator } from '../../generate/generator.js';
import type { Plan } from '../../job/plan.js';
import { FaultyRows } from '../faulty-rows.js';
import { StoredKeys } from '../stored-keys.js';
import type { BoundBatch } from './rows/bound-batch.js';
import { RowHasher, type RowHashes } from './rows/row-hashes.js';

/** The count of some rows, and the sums of the two words of their hashes. Their order does not matter. */
export type Digest = [rows: number, low: number, high: number];

/** The rows of some tablets whose keys fall in one of `slices` shares. */
export interface Portion {
  tabletIds: string[];
  slice: number;
  slices: number;
  /** In all the slices. */
  storedRows: number;
}

export interface Differences {
  missing: Tally;
  altered: Tally;
  /** Stored under a key that no row of the run has. */
  extra: number;
  /** The first row of each shard that has a missing or altered row. */
  shardStarts: number[];
}

export interface Tally {
  count: number;
  first?: { row: number; key: string };
}

export function addDigest(sum: Digest, [rows, low, high]: Digest): void {
  sum[0] += rows;
  sum[1] = (sum[1] + low) | 0;
  sum[2] = (sum[2] + high) | 0;
}

/** What a deep check asks of a thread. The generator is the batch's. */
export class ContentTasks {
  private readonly hasher: RowHasher;

  constructor(
    private readonly bound: BoundBatch,
    private readonly generator: Generator,
    private readonly plan: Plan,
  ) {
    this.hasher = new RowHasher(bound);
  }

  /** By tablet. */
  async digestGenerated(firstRow: number, count: number): Promise<Record<string, Digest>> {
    const { tablets, tabletOf } = this.bound;
    const digests = tablets.map((): Digest => [0, 0, 0]);
    await this.generate(firstRow, count, ({ rows }, i) =>
      addDigest(digests[tabletOf[i]], [1, rows[2 * i], rows[2 * i + 1]]),
    );
    return Object.fromEntries(tablets.map(({ id }, n) => [id, digests[n]]));
  }

  async digestStored(tabletId: string): Promise<Digest> {
    const { table, columns } = this.bound;
    const reader = await table.scan(tabletId, columns, () => {
      const digest: Digest = [0, 0, 0];
      const take = (block: RowBlock): void => {
        const { count, rows } = this.hasher.ofBlock(block);
        for (let i = 0; i < count; i++) addDigest(digest, [1, rows[2 * i], rows[2 * i + 1]]);
      };
      return { digest, take };
    });
    return reader.digest;
  }

  /** Holds the portion's stored keys, and goes through all the rows of the run. */
  async compare({ tabletIds, slice, slices, storedRows }: Portion): Promise<Differences> {
    const { table, columns, tablets, tabletOf, batch } = this.bound;
    const isInSlice = (keys: Int32Array, i: number): boolean => (keys[2 * i + 1] >>> 0) % slices === slice;
    const stored = new StoredKeys(Math.ceil((1.1 * storedRows) / slices) + 10_000);
    const take = (block: RowBlock): void => {
      const { count, keys, rows } = this.hasher.ofBlock(block);
      for (let i = 0; i < count; i++) if (isInSlice(keys, i)) stored.add(keys, rows, i);
    };
    for (const id of tabletIds) await table.scan(id, columns, () => ({ take }));

    const isWanted = tablets.map(({ id }) => tabletIds.includes(id));
    const [missing, altered] = [new FaultyRows(this.plan), new FaultyRows(this.plan)];
    await this.generate(0, this.plan.rows, ({ keys, rows }, i) => {
      if (isWanted[tabletOf[i]] && isInSlice(keys, i) && !stored.seek(keys, rows, i, batch.firstRow + i))
        missing.add(batch.firstRow + i);
    });
    for (const row of stored.altered()) altered.add(row);
    return {
      missing: this.named(missing),
      altered: this.named(altered),
      extra: stored.countUnsought(),
      shardStarts: [...missing.shardStarts, ...altered.shardStarts],
    };
  }

  private named({ count, first }: FaultyRows): Tally {
    if (count === 0) return { count };
    this.generator.fill(first, 1);
    return { count, first: { row: first, key: this.bound.keyText(0) } };
  }

  private async generate(
    firstRow: number,
    count: number,
    visit: (hashes: RowHashes, index: number) => void,
  ): Promise<void> {
    for (const _ of this.generator.batches(firstRow, count)) {
      this.bound.load();
      const hashes = this.hasher.ofBatch();
      for (let i = 0; i < hashes.count; i++) visit(hashes, i);
      await nextEpoch();
    }
  }
}
