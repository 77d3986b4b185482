import type { Batch } from '../shared/batch/batch.js';
import type { SinkReceipt } from '../shared/sinks/receipts.js';
import type { ShardWriter } from '../shared/sinks/sink.js';
import { sumOf } from '../shared/util/sum.js';

/**
 * Holds one shard's writers, one for each sink. A sink that kept rows of an earlier attempt gets only those that
 * follow.
 */
export class ShardWriters {
  /** Each writer goes on from its row here. */
  readonly resumeRows: number[] = [];
  private readonly writers: ShardWriter[] = [];

  get bytes(): number {
    return sumOf(this.writers, ({ bytes }) => bytes);
  }

  add(writer: ShardWriter): void {
    this.writers.push(writer);
    this.resumeRows.push(writer.nextRow);
  }

  async write(batch: Batch): Promise<void> {
    for (const [n, writer] of this.writers.entries())
      if (this.resumeRows[n] <= batch.firstRow) await writer.write(batch);
  }

  /** Flushes the writers that have been given a row before `nextRow`. */
  async flush(nextRow: number, idleMs: () => number): Promise<void> {
    for (const [n, writer] of this.writers.entries()) if (this.resumeRows[n] < nextRow) await writer.flush?.(idleMs());
  }

  async commit(): Promise<SinkReceipt[]> {
    const receipts: SinkReceipt[] = [];
    for (const writer of this.writers) receipts.push(await writer.commit());
    return receipts;
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.writers.map((writer) => writer.abort()));
  }
}
