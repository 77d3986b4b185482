// The remote tasks of a deep check. Each one regenerates some rows or scans a range of the destination, and hashes it.
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Generator } from '../../generate/generator.js';
import type { TableJob } from '../../job/job.js';
import { generatorFor } from '../../job/resources.js';
import { lazyUntilSuccess } from '../../util/lazy.js';
import { callingMethods, type RemoteTaskHandler } from '../task-runner.js';
import { addToDigest, type Digest, HashList, type RowHashes } from './row-hashes.js';

/** What a sink supplies to a deep check. A `Range` is plain JSON that names some of the stored rows. */
export interface RowSource<Range> {
  /** Hashes the rows that are now in the generator's batch. */
  hashBatch(): RowHashes;
  /** Hashes the stored rows of a range. It calls `begin` first, and again if it has to start over. */
  scan(range: Range, begin: () => (hashes: RowHashes) => void): Promise<unknown>;
  /** A sink has this if it knows where each row belongs. `ofRow` holds positions in `ids` for the last batch hashed. */
  readonly groups?: { ids: readonly string[]; ofRow: Int32Array };
  /** Describes the key of the batch's first row. */
  keyText?(): string;
}

/** A pass takes the rows of some groups whose keys fall in one of `slices` equal shares. */
export interface Pass {
  groupIds: string[];
  slice: number;
  slices: number;
}

/** All rows are in this group where a sink has no others. */
export const ONLY_GROUP = '';

export function deepCheckTasks<Range>(
  job: TableJob,
  open: (generator: Generator) => RowSource<Range> | Promise<RowSource<Range>>,
): RemoteTaskHandler {
  return callingMethods(
    lazyUntilSuccess(async () => {
      const generator = generatorFor(job);
      return new DeepCheckTasks(generator, await open(generator));
    }),
  );
}

export class DeepCheckTasks<Range> {
  private readonly groupIds: readonly string[];

  constructor(
    private readonly generator: Generator,
    private readonly source: RowSource<Range>,
  ) {
    this.groupIds = source.groups?.ids ?? [ONLY_GROUP];
  }

  /** Gives a digest for each group. */
  async digestGenerated(firstRow: number, count: number): Promise<[string, Digest][]> {
    const digests = this.groupIds.map((): Digest => [0, 0, 0]);
    await this.generate(firstRow, count, ({ rows }, i, group) =>
      addToDigest(digests[group], 1, rows[2 * i], rows[2 * i + 1]),
    );
    return this.groupIds.map((id, n) => [id, digests[n]]);
  }

  async digestStored(range: Range): Promise<Digest> {
    const digest: Digest = [0, 0, 0];
    await this.source.scan(range, () => {
      digest.fill(0);
      return ({ count, rows }) => {
        for (let i = 0; i < count; i++) addToDigest(digest, 1, rows[2 * i], rows[2 * i + 1]);
      };
    });
    return digest;
  }

  async hashGenerated(firstRow: number, count: number, pass: Pass): Promise<string> {
    const { batch } = this.generator;
    const wanted = new Set(pass.groupIds);
    const isWanted = this.groupIds.map((id) => wanted.has(id));
    const list = new HashList();
    await this.generate(firstRow, count, (hashes, i, group) => {
      if (isWanted[group] && isInSlice(hashes, i, pass)) list.add(hashes, i, batch.firstRow + i - firstRow);
    });
    return list.encode();
  }

  async hashStored(range: Range, pass: Pass): Promise<string> {
    let list = new HashList();
    await this.source.scan(range, () => {
      list = new HashList();
      return (hashes) => {
        for (let i = 0; i < hashes.count; i++) if (isInSlice(hashes, i, pass)) list.add(hashes, i);
      };
    });
    return list.encode();
  }

  async keyText(row: number): Promise<string | undefined> {
    this.generator.fill(row, 1);
    return this.source.keyText?.();
  }

  private async generate(
    firstRow: number,
    count: number,
    visit: (hashes: RowHashes, index: number, group: number) => void,
  ): Promise<void> {
    const groupOfRow = this.source.groups?.ofRow;
    for (const _ of this.generator.batches(firstRow, count)) {
      const hashes = this.source.hashBatch();
      for (let i = 0; i < hashes.count; i++) visit(hashes, i, groupOfRow ? groupOfRow[i] : 0);
      await yieldToEvents();
    }
  }
}

function isInSlice({ keys }: RowHashes, index: number, { slice, slices }: Pass): boolean {
  return (keys[2 * index + 1] >>> 0) % slices === slice;
}
