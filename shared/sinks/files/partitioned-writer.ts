import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Batch } from '../../batch/batch.js';
import type { Generator } from '../../generate/generator.js';
import type { SinkReceipt } from '../receipts.js';
import type { ShardWriter } from '../sink.js';
import type { Segment } from './file-layout.js';
import { fileCounter, Partitions } from './partitions.js';
import type { ShardFiles } from './shard-files.js';

/**
 * Notes each row's partition as the rows pass, and at `commit` generates them again, one partition after another. So
 * only one file is open at a time, and a lack of memory never forces small files.
 */
export class PartitionedWriter implements ShardWriter {
  readonly nextRow: number;
  private readonly noted: Partitions[] = [];
  private readonly countFile = fileCounter();

  /** `files` encodes the batch of `generator`. */
  constructor(
    private readonly passing: Batch,
    private readonly fields: readonly string[],
    private readonly segments: readonly Segment[],
    private readonly generator: Generator,
    private readonly files: ShardFiles,
  ) {
    this.nextRow = segments[0].firstRow;
  }

  get bytes(): number {
    return this.files.bytes;
  }

  async write(): Promise<void> {
    const { noted, segments } = this;
    const last = noted.length - 1;
    if (last < 0 || noted[last].rows === segments[last].rows) {
      const { name } = segments[last + 1];
      noted.push(new Partitions(this.passing, this.fields, (folder) => this.countFile(`${folder}/${name}`)));
    }
    noted[noted.length - 1].add();
  }

  async commit(): Promise<SinkReceipt> {
    const { generator, files } = this;
    for (const [position, { rowsByFolder }] of this.noted.entries()) {
      const segment = this.segments[position];
      for (const [folder, offsets] of rowsByFolder) {
        await files.open({ ...segment, name: `${folder}/${segment.name}` });
        for (let done = 0; done < offsets.length; done += generator.batchRows) {
          await files.add(generator.fillSome(segment.firstRow, offsets.slice(done, done + generator.batchRows)).count);
          // This may be the main thread, whose signals and timers must not wait for a whole shard.
          await yieldToEvents();
        }
        await files.close();
      }
    }
    return files.publish();
  }

  abort(): Promise<void> {
    return this.files.discard();
  }
}
