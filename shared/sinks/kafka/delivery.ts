import type { Cluster } from '../../clients/kafka/cluster.js';
import type { Lane, Mark } from '../../clients/kafka/lane.js';
import { type ProduceSettings, produce, type Round } from '../../clients/kafka/produce.js';
import { type Producer, signBatch } from '../../clients/kafka/record-batch.js';
import { lazy } from '../../util/lazy.js';

/** How one attempt at a shard gets its rounds to the brokers. Its steps are taken one after another. */
export interface Delivery {
  /** What earlier attempts have stored for good. */
  readonly start: Mark;
  /** Whether what is sent counts only at `commit`. */
  readonly isTransactional: boolean;
  send(round: Round): Promise<void>;
  /** Sends the round, and makes all that was sent count. */
  commit(round: Round, mark: Mark): Promise<void>;
  abort(): Promise<void>;
}

export function atLeastOnce(
  cluster: Cluster,
  firstRow: number,
  settings: Omit<ProduceSettings, 'transactionalId'>,
): Delivery {
  const send = (round: Round): Promise<void> => {
    for (const batch of round.values()) signBatch(batch, undefined, 0);
    return produce(cluster, round, { ...settings, transactionalId: null });
  };
  return { start: { nextRow: firstRow, bytes: 0 }, isTransactional: false, send, commit: send, abort: async () => {} };
}

export interface LaneWork {
  cluster: Cluster;
  lane: Lane;
  partitions: number;
  /** The end of the lane's shard before this one, which is stored. */
  storedEnd: number;
  retries: number | undefined;
}

/** Each transaction also moves the lane's mark, so rows and progress are stored together or not at all. */
export class Transactions implements Delivery {
  readonly isTransactional = true;
  private readonly sequences = new Map<number, number>();
  private isOpen = false;
  /** Taking the lane fences its holder, who may be at a later shard, so it waits until there is something to send. */
  private readonly producer: () => Promise<Producer>;

  private constructor(
    private readonly work: LaneWork,
    readonly start: Mark,
    taken: Producer | undefined,
  ) {
    this.producer = lazy(async () => taken ?? this.takeAsFound());
  }

  static async open(work: LaneWork, firstRow: number, endRow: number): Promise<Transactions> {
    const { lane, partitions, storedEnd } = work;
    let mark = await lane.mark(false);
    // Most often the lane's last shard has only just been committed. Else a dead attempt's transaction is open.
    const taken = mark === 'unsettled' ? await lane.takeAndMend(partitions, storedEnd) : undefined;
    if (mark === 'unsettled') mark = (await lane.mark(true)) as Mark;
    return new Transactions(work, withinShard(mark, firstRow, endRow), taken);
  }

  async send(round: Round): Promise<void> {
    const { cluster, lane, retries } = this.work;
    const producer = await this.begin();
    for (const [index, batch] of round)
      this.sequences.set(index, signBatch(batch, producer, this.sequences.get(index) ?? 0));
    await produce(cluster, round, { transactionalId: lane.id, acks: -1, retries });
  }

  async commit(round: Round, mark: Mark): Promise<void> {
    const { lane } = this.work;
    const producer = await this.begin();
    await Promise.all([this.send(round), lane.addMark(producer, mark)]);
    await lane.end(producer, true);
    this.isOpen = false;
  }

  async abort(): Promise<void> {
    if (this.isOpen) await this.work.lane.end(await this.producer(), false);
  }

  private async begin(): Promise<Producer> {
    const producer = await this.producer();
    if (!this.isOpen) await this.work.lane.begin(producer, this.work.partitions);
    this.isOpen = true;
    return producer;
  }

  /** The rows are already being made from `start`, which holds only if nobody has committed since it was read. */
  private async takeAsFound(): Promise<Producer> {
    const { lane } = this.work;
    const producer = await lane.take();
    if (((await lane.mark(true)) as Mark).nextRow <= this.start.nextRow) return producer;
    throw new Error('another attempt has written a part of the shard to Kafka meanwhile');
  }
}

/** A lane runs its shards in order, so a mark past this one says that it is stored. */
function withinShard({ nextRow, bytes }: Mark, firstRow: number, endRow: number): Mark {
  if (nextRow <= firstRow) return { nextRow: firstRow, bytes: 0 };
  return nextRow > endRow ? { nextRow: endRow, bytes: 0 } : { nextRow, bytes };
}
