import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { InFlight } from '../../util/concurrency.js';
import type { SinkReceipt } from '../receipts.js';
import type { OnStored, ShardWriter } from '../sink.js';
import type { Collection, Leader } from './collection.js';
import type { Documents } from './documents.js';
import { leaderOf } from './routing.js';

/** For each leader, and for all of them together. */
const BATCH_BYTES = 1024 * 1024;
const MOST_HELD_BYTES = 16 * 1024 * 1024;
const [OPEN, CLOSE] = ['[', ']'].map((text) => Buffer.from(text));

/** Sends each document to its shard's leader, or without `leaders` to any node. One that is sent again replaces itself. */
export class SolrShardWriter implements ShardWriter {
  bytes = 0;
  private rows = 0;
  private readonly filling: { bytes: Buffer; used: number; rows: number; firstRow: number }[];
  private readonly sending: InFlight;

  constructor(
    readonly nextRow: number,
    private readonly documents: Documents,
    private readonly collection: Collection,
    private readonly leaders: readonly Leader[],
    inFlight: number,
    private readonly onStored: OnStored,
  ) {
    this.filling = Array.from({ length: Math.max(1, leaders.length) }, () => ({
      bytes: Buffer.alloc(0),
      used: 0,
      rows: 0,
      firstRow: 0,
    }));
    this.sending = new InFlight(inFlight);
  }

  async write(): Promise<void> {
    const { documents, leaders, filling } = this;
    const { ids, texts, batch } = documents;
    documents.fill();
    for (let i = 0; i < batch.count; i++) {
      const position = leaders.length > 1 ? leaderOf(leaders, ids.data.bytes, ids.offsets[i], ids.offsets[i + 1]) : 0;
      const [start, end, target] = [texts.offsets[i], texts.offsets[i + 1], filling[position]];
      if (target.used + end - start > target.bytes.length) {
        await this.send(position);
        target.bytes = Buffer.allocUnsafe(
          Math.max(end - start, Math.min(BATCH_BYTES, Math.floor(MOST_HELD_BYTES / filling.length))),
        );
      }
      if (target.rows++ === 0) target.firstRow = this.nextRow + this.rows;
      this.rows++;
      target.used += texts.data.bytes.copy(target.bytes, target.used, start, end);
    }
    this.bytes += texts.offsets[batch.count];
    await yieldToEvents();
  }

  async flush(): Promise<void> {
    for (const position of this.filling.keys()) await this.send(position);
  }

  async commit(): Promise<SinkReceipt> {
    await this.flush();
    await this.sending.drain();
    return { sink: 'solr', rows: this.rows, bytes: this.bytes, files: [] };
  }

  abort(): Promise<void> {
    return this.sending.settle();
  }

  private async send(position: number): Promise<void> {
    const { client, path } = this.collection;
    const target = this.filling[position];
    if (target.used === 0) return;
    const body = [OPEN, target.bytes.subarray(0, target.used - 1), CLOSE];
    const stored = [target.firstRow, this.nextRow + this.rows, target.rows] as const;
    Object.assign(target, { bytes: target.bytes.subarray(target.used), used: 0, rows: 0 });
    let leader: Leader | undefined = this.leaders[position];
    await this.sending.add(() =>
      client.retryingClient
        .call((leftMs) => {
          // After a fault it may lead no more, and any node knows who does.
          const direct = leader;
          leader = undefined;
          return direct
            ? client.toNode(direct.node, { path: `/${direct.core}/update`, body }, leftMs)
            : client.toAnyNode({ path: `${path}/update`, body }, leftMs);
        })
        .then(() => this.onStored(...stored)),
    );
  }
}
