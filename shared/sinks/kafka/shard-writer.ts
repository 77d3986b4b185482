import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Batch } from '../../batch/batch.js';
import type { Round } from '../../clients/kafka/produce.js';
import type { Shard } from '../../job/plan.js';
import type { SinkReceipt } from '../receipts.js';
import type { OnStored, ShardWriter } from '../sink.js';
import type { Delivery } from './delivery.js';
import type { OpenBatches } from './open-batches.js';

/** Consumers see no row of a transaction before its end. */
const TRANSACTION_MS = 1000;
const PACED_TRANSACTION_MS = 100;
/** Rows are made while these wait, which hides the calls that begin and end a transaction. */
const MOST_STEPS_WAITING = 4;

export class KafkaShardWriter implements ShardWriter {
  readonly nextRow: number;
  bytes: number;
  private readonly steps: Promise<void>[] = [];
  private lastStep = Promise.resolve();
  /** When the first row came that is not committed. */
  private heldSince: number | undefined;
  private writtenEnd: number;
  private storedEnd: number;
  private stepsLeft = 0;
  private isAborted = false;

  constructor(
    private readonly shard: Shard,
    private readonly batch: Batch,
    private readonly batches: OpenBatches,
    private readonly delivery: Delivery,
    private readonly onStored: OnStored,
  ) {
    this.nextRow = this.writtenEnd = this.storedEnd = delivery.start.nextRow;
    this.bytes = delivery.start.bytes;
  }

  async write(): Promise<void> {
    const { batch } = this;
    const { rounds, bytes } = this.batches.add();
    this.bytes += bytes;
    this.heldSince ??= performance.now();
    for (const round of rounds) await this.queueSend(round);
    this.writtenEnd = batch.firstRow + batch.count;
    if (performance.now() - this.heldSince >= TRANSACTION_MS) await this.queueCommit();
    // Each answer leads to the next call, and is seen only when the event loop turns.
    if (this.steps.length > 0) await yieldToEvents();
  }

  /** While a call is under way, rows gather for the next. */
  async flush(idleMs: number): Promise<void> {
    if (this.heldSince === undefined) return;
    if (performance.now() + idleMs - this.heldSince >= PACED_TRANSACTION_MS) await this.queueCommit();
    else if (this.stepsLeft === 0) await this.queueSend(this.batches.seal());
  }

  async commit(): Promise<SinkReceipt> {
    const { rows } = this.shard;
    if (this.heldSince !== undefined) await this.queueCommit();
    await this.lastStep;
    return { sink: 'kafka', rows, bytes: this.bytes, files: [] };
  }

  async abort(): Promise<void> {
    this.isAborted = true;
    this.batches.seal();
    // After a failed step, the next attempt or the coordinator ends the transaction.
    await this.lastStep;
    await this.delivery.abort();
  }

  private queueSend(round: Round): Promise<void> {
    const { delivery } = this;
    return this.queue(() => delivery.send(round), delivery.isTransactional ? 0 : this.writtenEnd);
  }

  private queueCommit(): Promise<void> {
    const [round, mark] = [this.batches.seal(), { nextRow: this.writtenEnd, bytes: this.bytes }];
    this.heldSince = undefined;
    return this.queue(() => this.delivery.commit(round, mark), mark.nextRow);
  }

  /** The rows below `storedEnd` count once the step has ended. */
  private async queue(step: () => Promise<void>, storedEnd: number): Promise<void> {
    this.stepsLeft++;
    this.lastStep = this.lastStep.then(async () => {
      if (this.isAborted) return;
      await step();
      this.stepsLeft--;
      if (storedEnd > this.storedEnd) this.onStored(this.storedEnd, storedEnd);
      this.storedEnd = Math.max(this.storedEnd, storedEnd);
    });
    this.lastStep.catch(() => {});
    if (this.steps.push(this.lastStep) > MOST_STEPS_WAITING) await this.steps.shift();
  }
}
