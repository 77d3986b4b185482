import type { Batch } from '../../batch/batch.js';
import type { SinkReceipt } from '../receipts.js';
import type { ShardWriter } from '../sink.js';
import type { Segment } from './file-layout.js';
import type { ShardFiles } from './shard-files.js';

/** Writes the rows as they pass, a file for each segment. */
export class FileShardWriter implements ShardWriter {
  readonly nextRow: number;
  private closed = 0;
  private rowsInFile = 0;

  constructor(
    private readonly segments: readonly Segment[],
    private readonly files: ShardFiles,
  ) {
    this.nextRow = segments[0].firstRow;
  }

  get bytes(): number {
    return this.files.bytes;
  }

  async write(batch: Batch): Promise<void> {
    const { files } = this;
    const segment = this.segments[this.closed];
    if (this.rowsInFile === 0) await files.open(segment);
    await files.add(batch.count);
    this.rowsInFile += batch.count;
    if (this.rowsInFile < segment.rows) return;
    await files.close();
    this.rowsInFile = 0;
    this.closed++;
  }

  async commit(): Promise<SinkReceipt> {
    const { files, segments } = this;
    // A run of no rows still gets its file, with the header.
    if (segments[0].rows === 0) {
      await files.open(segments[0]);
      await files.close();
    } else if (this.closed < segments.length) throw new Error('a shard was committed before its last row');
    return files.publish();
  }

  abort(): Promise<void> {
    return this.files.discard();
  }
}
