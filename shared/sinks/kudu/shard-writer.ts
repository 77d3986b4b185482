import { setImmediate as nextEpoch } from 'node:timers/promises';
import type { SinkReceipt } from '../receipts.js';
import type { OnStored, ShardWriter } from '../sink.js';
import type { KuduOptions } from './options.js';
import type { BoundBatch } from './rows/bound-batch.js';
import type { RowBuffer } from './rows/row-buffer.js';

/** Sends a shard's rows as KUDU_FLUSH says. A full buffer makes it wait, and it commits only what is acknowledged. */
export class KuduShardWriter implements ShardWriter {
  bytes = 0;
  private acknowledged = 0;
  private readonly mode: NonNullable<KuduOptions['KUDU_FLUSH']>;
  private readonly rowsPerFlush: number;
  private flushing: Promise<void> = Promise.resolve();

  constructor(
    readonly nextRow: number,
    private readonly bound: BoundBatch,
    private readonly buffer: RowBuffer,
    { KUDU_FLUSH: mode = 'MANUAL_FLUSH', KUDU_BUFFER: rows = 100_001 }: KuduOptions,
    private readonly transactionId: number | undefined,
    private readonly onStored: OnStored,
  ) {
    this.mode = mode;
    // In the background, one half is filled while the other is sent.
    this.rowsPerFlush = mode === 'AUTO_FLUSH_BACKGROUND' ? Math.ceil(rows / 2) : rows;
  }

  async write(): Promise<void> {
    const { bound, buffer } = this;
    const { count } = bound.batch;
    bound.load();
    for (let from = 0; from < count; ) {
      const to = Math.min(count, from + this.rowsPerFlush - buffer.rows);
      buffer.add(from, to);
      from = to;
      if (this.mode === 'AUTO_FLUSH_SYNC' || buffer.isFull || buffer.rows === this.rowsPerFlush) await this.flush();
    }
    // Without a turn of the event loop, what is under way would not move.
    if (this.mode === 'AUTO_FLUSH_BACKGROUND') await nextEpoch();
  }

  async commit(): Promise<SinkReceipt> {
    await this.flush();
    await this.flushing;
    return { sink: 'kudu', rows: this.acknowledged, bytes: this.bytes, files: [] };
  }

  async abort(): Promise<void> {
    this.buffer.take();
    await this.flushing.catch(() => {});
  }

  async flush(): Promise<void> {
    await this.flushing;
    this.flushing = this.send();
    if (this.mode !== 'AUTO_FLUSH_BACKGROUND') await this.flushing;
    // Its failure is thrown by the next flush, or by the commit.
    else this.flushing.catch(() => {});
  }

  private async send(): Promise<void> {
    const { table, columns } = this.bound;
    const { rows, bytes } = this.buffer;
    const writes = this.buffer
      .take()
      .map(({ tabletId, operations }) => table.write(tabletId, columns, operations, this.transactionId));
    for (const write of await Promise.allSettled(writes)) if (write.status === 'rejected') throw write.reason;
    this.onStored(this.nextRow + this.acknowledged, this.nextRow + this.acknowledged + rows);
    this.acknowledged += rows;
    this.bytes += bytes;
  }
}
