// The shard writer that table sinks share. A sink says how rows become requests, and this bounds and counts them.
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Batch } from '../../batch/batch.js';
import { InFlight } from '../../util/concurrency.js';
import type { SinkReceipt } from '../receipts.js';
import type { ShardRequest, ShardWriter } from '../sink.js';

/** A request holds `rows` of the rows from `firstRow` up to `endRow`. The others go to other servers. */
export interface WriteRequest {
  firstRow: number;
  endRow: number;
  rows: number;
  bytes: number;
  /** Resolves once the server has acknowledged the rows. */
  send(): Promise<unknown>;
}

export interface RequestBuffer {
  /** Takes the batch's rows, and yields each request as it becomes full. */
  add(batch: Batch): Iterable<WriteRequest>;
  /** Empties the buffer into requests, however small they are. */
  drain(): Iterable<WriteRequest>;
}

export class BufferedWriter implements ShardWriter {
  readonly nextRow: number;
  bytes = 0;
  private rows = 0;
  private readonly sending: InFlight;

  /** Up to `backgroundRequests` are under way while more rows are made. With 0, the writer waits for each answer. */
  constructor(
    private readonly sinkName: string,
    private readonly request: ShardRequest,
    private readonly buffer: RequestBuffer,
    private readonly backgroundRequests: number,
  ) {
    this.nextRow = request.shard.firstRow;
    this.sending = new InFlight(Math.max(1, backgroundRequests));
  }

  async write(batch: Batch): Promise<void> {
    await this.send(this.buffer.add(batch));
    // Requests in the background make progress only while the event loop runs.
    if (this.backgroundRequests > 0) await yieldToEvents();
  }

  flush(): Promise<void> {
    return this.send(this.buffer.drain());
  }

  async commit(): Promise<SinkReceipt> {
    await this.flush();
    await this.sending.drain();
    return { sink: this.sinkName, rows: this.rows, bytes: this.bytes, files: [] };
  }

  abort(): Promise<void> {
    // The buffer's memory may serve the next shard, so the rows that were not sent are dropped.
    Array.from(this.buffer.drain());
    return this.sending.settle();
  }

  private async send(requests: Iterable<WriteRequest>): Promise<void> {
    for (const each of requests) {
      this.rows += each.rows;
      this.bytes += each.bytes;
      await this.sending.add(() =>
        each.send().then(() => this.request.onStored(each.firstRow, each.endRow, each.rows)),
      );
      if (this.backgroundRequests === 0) await this.sending.drain();
    }
  }
}
