// Writes a shard's files again in memory, to learn their sizes and checksums without touching the store.

import type { Batch } from '../../batch/batch.js';
import type { Format } from '../../formats/format.js';
import { batchRanges } from '../../job/batch-ranges.js';
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import type { Upload, WritableStore } from '../../stores/store.js';
import { crc32 } from '../../util/checksum.js';
import { lazy } from '../../util/lazy.js';
import type { FileReceipt } from '../receipts.js';
import type { SinkContext } from '../sink.js';
import type { FileLayout } from './file-layout.js';
import { FileWriting } from './file-writing.js';

/** This has the checksum of a file's first bytes. */
export interface FileStart {
  bytes: number;
  checksum: number;
  /** This is set if the shard gives the file more bytes than were asked for, or leaves the rest to later shards. */
  goesOn: boolean;
}

export class Regenerator {
  private readonly generator = lazy(() => generatorFor(this.context.job));
  private readonly writing = lazy(() => {
    const { job, name, settings } = this.context;
    return new FileWriting({ job, name, settings, batch: this.generator().batch }, this.format, this.layout, this.view);
  });

  constructor(
    private readonly context: SinkContext,
    private readonly format: Format,
    private readonly layout: FileLayout,
    private readonly view: (batch: Batch) => Batch,
    private readonly canJoin: boolean,
  ) {}

  /** Gives the receipts that a worker of that host would report. */
  receipts(shard: Shard, host = ''): Promise<FileReceipt[]> {
    return this.write(shard, host, () => discarding(() => {}));
  }

  /**
   * Generates up to `mostBytes` of the named file, which the shard starts. It gives undefined if it writes no such
   * file.
   */
  async startOf(name: string, mostBytes: number, shard: Shard): Promise<FileStart | undefined> {
    const start = { bytes: 0, checksum: 0 };
    const add = (chunk: Uint8Array): void => {
      const wanted = chunk.subarray(0, mostBytes - start.bytes);
      start.bytes += wanted.length;
      if (wanted.length > 0) start.checksum = crc32(wanted, start.checksum);
    };
    // A part has no name of its own, and is the only upload of its shard.
    const receipts = await this.write(shard, '', (own = name) => discarding(own === name ? add : () => {}));
    const receipt = receipts.find((each) => each.name === name);
    return receipt && { ...start, goesOn: receipt.isPart || receipt.bytes > start.bytes };
  }

  private async write(shard: Shard, host: string, upload: (name?: string) => Upload): Promise<FileReceipt[]> {
    const store: WritableStore = {
      beginShard: async () => host,
      create: async (name) => upload(name),
      parts: this.canJoin ? { create: async () => upload() } : undefined,
    };
    const { job } = this.context;
    const generator = this.generator();
    const writer = await this.writing().openShard({ shard, plan: job.plan }, store);
    const rows = { firstRow: shard.firstRow, endRow: shard.firstRow + shard.rows };
    for (const { firstRow, endRow } of batchRanges(job, rows, generator.batchRows))
      await writer.write(generator.fill(firstRow, endRow - firstRow));
    return (await writer.commit()).files;
  }
}

function discarding(see: (chunk: Uint8Array) => void): Upload {
  const nothing = async (): Promise<void> => {};
  return { write: async (chunks) => chunks.forEach(see), close: nothing, publish: nothing, discard: nothing };
}
