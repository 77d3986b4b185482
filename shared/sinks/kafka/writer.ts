// Sends a shard's rows to Kafka. Sequence numbers and commits need a strict order, so this has a queue of its own in
// place of the table sinks' `BufferedWriter`.
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Batch } from '../../batch/batch.js';
import type { ProduceRequest } from '../../clients/kafka/produce.js';
import type { Shard } from '../../job/plan.js';
import { withDefaults } from '../../model/options.js';
import { lazy } from '../../util/lazy.js';
import type { SinkReceipt } from '../receipts.js';
import type { OnStored, ShardWriter, Writer } from '../sink.js';
import { atLeastOnce, type Delivery, Transactions } from './delivery.js';
import { OpenBatches } from './open-batches.js';
import { KAFKA_OPTIONS } from './options.js';
import { acksOf } from './settings.js';
import type { KafkaState, KafkaTarget } from './target.js';

/** A transaction is committed after this long, since consumers see none of its rows before then. */
const TRANSACTION_MS = 1000;
const PACED_TRANSACTION_MS = 100;
/** More rows are generated while so many steps wait, which hides the calls that begin and end a transaction. */
const MAX_STEPS_WAITING = 4;

export function kafkaWriter(target: KafkaTarget, state: KafkaState): Writer {
  const { KAFKA_COMPRESSION, KAFKA_RETRIES_CONFIG: retries } = withDefaults(KAFKA_OPTIONS, target.options);
  const batches = lazy(() => new OpenBatches(target.messagesOf(target.context.batch, state), state, KAFKA_COMPRESSION));
  return {
    openShard: async ({ shard, plan, onStored }) => {
      const { firstRow, rows } = shard;
      const cluster = target.cluster();
      cluster.retryingClient.markReachable();
      const ids = target.transactionalIds(plan);
      const settings = ids && { transactionalId: ids.ofRow(firstRow), storedEnd: ids.endBefore(firstRow) };
      const delivery = settings
        ? await Transactions.open(
            { ...settings, cluster, partitions: state.partitions, retries },
            firstRow,
            firstRow + rows,
          )
        : atLeastOnce(cluster, firstRow, { acks: acksOf(target.options), retries });
      return new KafkaShardWriter(shard, batches(), delivery, onStored);
    },
  };
}

class KafkaShardWriter implements ShardWriter {
  readonly nextRow: number;
  bytes: number;
  private readonly steps: Promise<void>[] = [];
  private lastStep = Promise.resolve();
  /** The time at which the oldest uncommitted row was written. */
  private heldSince: number | undefined;
  private writtenEnd: number;
  private storedEnd: number;
  private stepsLeft = 0;
  private isAborted = false;

  constructor(
    private readonly shard: Shard,
    private readonly batches: OpenBatches,
    private readonly delivery: Delivery,
    private readonly onStored: OnStored,
  ) {
    this.nextRow = this.writtenEnd = this.storedEnd = delivery.start.nextRow;
    this.bytes = delivery.start.bytes;
  }

  async write(batch: Batch): Promise<void> {
    const { requests, bytes } = this.batches.add();
    this.bytes += bytes;
    this.heldSince ??= performance.now();
    for (const request of requests) await this.queueSend(request);
    this.writtenEnd = batch.firstRow + batch.count;
    if (performance.now() - this.heldSince >= TRANSACTION_MS) await this.queueCommit();
    // Each answer starts the next call, and answers are seen only while the event loop runs.
    if (this.steps.length > 0) await yieldToEvents();
  }

  /** While a call is under way, rows are collected for the next one. */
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

  private queueSend(request: ProduceRequest): Promise<void> {
    const { delivery } = this;
    return this.queue(() => delivery.send(request), delivery.isTransactional ? 0 : this.writtenEnd);
  }

  private queueCommit(): Promise<void> {
    const [request, checkpoint] = [this.batches.seal(), { nextRow: this.writtenEnd, bytes: this.bytes }];
    this.heldSince = undefined;
    return this.queue(() => this.delivery.commit(request, checkpoint), checkpoint.nextRow);
  }

  /** The rows below `storedEnd` count as stored once the step has ended. */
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
    if (this.steps.push(this.lastStep) > MAX_STEPS_WAITING) await this.steps.shift();
  }
}
