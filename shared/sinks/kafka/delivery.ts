// The two ways in which a shard reaches the brokers: at least once, or exactly once in transactions.
import type { KafkaCluster } from '../../clients/kafka/cluster.js';
import { type ProduceRequest, type ProduceSettings, produce } from '../../clients/kafka/produce.js';
import { type ProducerIdAndEpoch, setSequence } from '../../clients/kafka/record-batch.js';
import type { Checkpoint, TransactionalId } from '../../clients/kafka/transactional-id.js';
import { lazy } from '../../util/lazy.js';

/** One attempt at a shard sends its produce requests through this. Its methods are called one at a time. */
export interface Delivery {
  /** Earlier attempts have committed the rows before this checkpoint. */
  readonly start: Checkpoint;
  /** Whether consumers see the records only after `commit`. */
  readonly isTransactional: boolean;
  send(request: ProduceRequest): Promise<void>;
  /** Sends the request, and commits it with all that was sent before. */
  commit(request: ProduceRequest, checkpoint: Checkpoint): Promise<void>;
  abort(): Promise<void>;
}

export function atLeastOnce(
  cluster: KafkaCluster,
  firstRow: number,
  settings: Omit<ProduceSettings, 'transactionalId'>,
): Delivery {
  const send = (request: ProduceRequest): Promise<void> => {
    for (const batch of request.values()) setSequence(batch, undefined, 0);
    return produce(cluster, request, { ...settings, transactionalId: null });
  };
  return { start: { nextRow: firstRow, bytes: 0 }, isTransactional: false, send, commit: send, abort: async () => {} };
}

export interface TransactionSettings {
  cluster: KafkaCluster;
  transactionalId: TransactionalId;
  partitions: number;
  /** The end row of the previous shard that used this transactional id. That shard is stored. */
  storedEnd: number;
  retries: number | undefined;
}

/** Each transaction also moves the checkpoint, so rows and progress are stored together or not at all. */
export class Transactions implements Delivery {
  readonly isTransactional = true;
  private readonly sequences = new Map<number, number>();
  private isOpen = false;
  /** The id's current producer may be writing a later shard, so it is fenced only once there is something to send. */
  private readonly producer: () => Promise<ProducerIdAndEpoch>;

  private constructor(
    private readonly settings: TransactionSettings,
    readonly start: Checkpoint,
    fenced: ProducerIdAndEpoch | undefined,
  ) {
    this.producer = lazy(async () => fenced ?? this.fenceIfUnchanged());
  }

  static async open(settings: TransactionSettings, firstRow: number, endRow: number): Promise<Transactions> {
    const { transactionalId, partitions, storedEnd } = settings;
    let checkpoint = await transactionalId.checkpoint(false);
    // An unsettled checkpoint means that the id's previous shard has only just been committed, or that a dead attempt
    // has left a transaction open.
    const fenced = checkpoint === 'unsettled' ? await transactionalId.fenceAndRepair(partitions, storedEnd) : undefined;
    if (checkpoint === 'unsettled') checkpoint = (await transactionalId.checkpoint(true)) as Checkpoint;
    return new Transactions(settings, withinShard(checkpoint, firstRow, endRow), fenced);
  }

  async send(request: ProduceRequest): Promise<void> {
    const { cluster, transactionalId, retries } = this.settings;
    const producer = await this.begin();
    for (const [index, batch] of request)
      this.sequences.set(index, setSequence(batch, producer, this.sequences.get(index) ?? 0));
    await produce(cluster, request, { transactionalId: transactionalId.name, acks: -1, retries });
  }

  async commit(request: ProduceRequest, checkpoint: Checkpoint): Promise<void> {
    const { transactionalId } = this.settings;
    const producer = await this.begin();
    await Promise.all([this.send(request), transactionalId.addCheckpoint(producer, checkpoint)]);
    await transactionalId.end(producer, true);
    this.isOpen = false;
  }

  async abort(): Promise<void> {
    if (this.isOpen) await this.settings.transactionalId.end(await this.producer(), false);
  }

  private async begin(): Promise<ProducerIdAndEpoch> {
    const producer = await this.producer();
    if (!this.isOpen) await this.settings.transactionalId.begin(producer, this.settings.partitions);
    this.isOpen = true;
    return producer;
  }

  /** Rows are already being generated from `start`, which is right only if nobody has committed since it was read. */
  private async fenceIfUnchanged(): Promise<ProducerIdAndEpoch> {
    const { transactionalId } = this.settings;
    const producer = await transactionalId.fence();
    if (((await transactionalId.checkpoint(true)) as Checkpoint).nextRow <= this.start.nextRow) return producer;
    throw new Error('another attempt has written a part of the shard to Kafka meanwhile');
  }
}

/** The shards of one transactional id run in order, so a checkpoint past this shard shows that it is stored. */
function withinShard({ nextRow, bytes }: Checkpoint, firstRow: number, endRow: number): Checkpoint {
  if (nextRow <= firstRow) return { nextRow: firstRow, bytes: 0 };
  return nextRow > endRow ? { nextRow: endRow, bytes: 0 } : { nextRow, bytes };
}
