import {
  AckPolicy,
  type Consumer,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
  StorageType,
} from '@nats-io/jetstream';
import { type ObjectStore, Objm } from '@nats-io/obj';
import { type NatsConnection, nanos } from '@nats-io/transport-node';
import { messageOf, RunError } from '../errors.js';
import type { Job } from '../job/job.js';
import { type Codec, jobCodec, orderCodec, reportCodec, statusCodec } from './messages.js';
import { connectToNats, type NatsAddress } from './nats-connection.js';
import type { Claim, OpenRun, Queue, ShardReport, WorkerStatus } from './queue.js';

const ORDERS = { stream: 'ROWMILL_ORDERS', subject: (runId: string): string => `rowmill.orders.${runId}` };
const REPORTS = { stream: 'ROWMILL_REPORTS', subject: (runId: string): string => `rowmill.reports.${runId}` };
const JOBS_BUCKET = 'ROWMILL_JOBS';
const WORKERS_CONSUMER = 'workers';
const STATUS_SUBJECT = 'rowmill.status';
const ENDED_SUBJECT = 'rowmill.ended';

/** How long a silent worker keeps its shard. Whoever reaches a server first sets it for that server. */
const DEFAULT_ACK_WAIT_MS = 10_000;
/** The shortest wait for an order that the client allows. */
const CLAIM_WAIT_MS = 1000;

/** Orders and reports are JetStream work queues, and each run's job is an object beside them. */
export class JetStreamQueue implements Queue {
  readonly lost: AbortSignal;
  private readonly client: JetStreamClient;

  private constructor(
    private readonly connection: NatsConnection,
    private readonly address: string,
    private readonly manager: JetStreamManager,
    private readonly jobs: ObjectStore,
    private readonly orders: Consumer,
  ) {
    this.client = manager.jetstream();
    const lost = new AbortController();
    this.lost = lost.signal;
    void connection.closed().then((cause) => {
      lost.abort(new RunError(`lost the connection to NATS at ${address}${cause ? `: ${messageOf(cause)}` : ''}`));
    });
  }

  /** Coordinators and workers may start in any order: each creates what is missing. */
  static async connect(
    address: NatsAddress,
    clientName: string,
    ackWaitMs = DEFAULT_ACK_WAIT_MS,
  ): Promise<JetStreamQueue> {
    const { connection, shown } = await connectToNats(address, clientName);
    try {
      const manager = await jetstreamManager(connection);
      for (const { stream, subject } of [ORDERS, REPORTS]) {
        const config = {
          name: stream,
          subjects: [subject('*')],
          retention: RetentionPolicy.Workqueue,
          storage: StorageType.File,
        };
        await getOrCreate(
          () => manager.streams.info(stream),
          () => manager.streams.add(config),
        );
      }
      const workers = {
        durable_name: WORKERS_CONSUMER,
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanos(ackWaitMs),
        max_ack_pending: -1,
        max_waiting: 100_000,
      };
      const info = await getOrCreate(
        () => manager.consumers.info(ORDERS.stream, WORKERS_CONSUMER),
        () => manager.consumers.add(ORDERS.stream, workers),
      );
      const jobs = await new Objm(connection).create(JOBS_BUCKET);
      return new JetStreamQueue(
        connection,
        shown,
        manager,
        jobs,
        manager.jetstream().consumers.getConsumerFromInfo(info),
      );
    } catch (error) {
      await connection.close();
      throw new RunError(`cannot use JetStream at ${shown}: ${messageOf(error)}. Start nats-server with -js.`);
    }
  }

  openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun> {
    const { runId } = job;
    return this.attempt('send the job to', async () => {
      await this.jobs.putBlob({ name: runId }, jobCodec.encode(job));
      const config = { durable_name: runId, ack_policy: AckPolicy.Explicit, filter_subject: REPORTS.subject(runId) };
      const consumer = this.client.consumers.getConsumerFromInfo(
        await this.manager.consumers.add(REPORTS.stream, config),
      );
      const reports = await consumer.consume({
        callback: (message) => {
          const report = tryDecode(reportCodec, message.data);
          if (report?.order?.shard) onReport(report);
          message.ack();
        },
      });
      return {
        publish: (order) =>
          this.attempt('queue a shard at', async () => {
            await this.client.publish(ORDERS.subject(runId), orderCodec.encode(order), {
              msgID: `${runId}.${order.shard.index}.${order.attempt}`,
            });
          }),
        end: () =>
          this.attempt('clear the run from', async () => {
            reports.stop();
            await Promise.all([this.jobs.delete(runId), this.manager.consumers.delete(REPORTS.stream, runId)]);
            this.connection.publish(ENDED_SUBJECT, runId);
            await Promise.all(
              [ORDERS, REPORTS].map(({ stream, subject }) =>
                this.manager.streams.purge(stream, { filter: subject(runId) }),
              ),
            );
          }),
      };
    });
  }

  onWorkerStatus(listener: (status: WorkerStatus) => void): void {
    this.listen(STATUS_SUBJECT, (bytes) => {
      const status = tryDecode(statusCodec, bytes);
      if (status) listener(status);
    });
  }

  async claim(): Promise<Claim | undefined> {
    const message = await this.attempt('claim a shard from', () => this.orders.next({ expires: CLAIM_WAIT_MS }));
    if (!message) return undefined;
    const order = tryDecode(orderCodec, message.data);
    if (!order?.shard) {
      message.term();
      return undefined;
    }
    return {
      order,
      delivery: message.info.deliveryCount,
      keep: () => this.ifOpen(() => message.working()),
      settle: (report) =>
        this.attempt('report to', async () => {
          if (report) await this.client.publish(REPORTS.subject(order.runId), reportCodec.encode(report));
          message.ack();
        }),
    };
  }

  job(runId: string): Promise<Job | undefined> {
    return this.attempt('fetch the job from', async () => {
      const bytes = await this.jobs.getBlob(runId);
      return bytes ? jobCodec.decode(bytes) : undefined;
    });
  }

  announce(status: WorkerStatus): void {
    this.ifOpen(() => this.connection.publish(STATUS_SUBJECT, statusCodec.encode(status)));
  }

  onRunEnded(listener: (runId: string) => void): void {
    this.listen(ENDED_SUBJECT, (bytes) => listener(Buffer.from(bytes).toString()));
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private listen(subject: string, listener: (bytes: Uint8Array) => void): void {
    this.connection.subscribe(subject, {
      callback: (error, message) => {
        if (!error) listener(message.data);
      },
    });
  }

  private ifOpen(send: () => void): void {
    if (!this.connection.isClosed()) send();
  }

  private async attempt<T>(verb: string, action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      throw new RunError(`cannot ${verb} NATS at ${this.address}: ${messageOf(error)}`);
    }
  }
}

/** Leaves alone what an operator has set up. If two processes race to create it, the loser reads it again. */
function getOrCreate<T>(get: () => Promise<T>, create: () => Promise<T>): Promise<T> {
  return get().catch(() => create().catch((error: unknown) => get().catch(() => Promise.reject(error))));
}

/** Others may publish on a shared server, and their bytes must not stop us. */
function tryDecode<T>(codec: Codec<T>, bytes: Uint8Array): T | undefined {
  try {
    return codec.decode(bytes);
  } catch {
    return undefined;
  }
}
