// Names and creates the streams, consumers and subjects that Rowmill uses on a NATS server.
import {
  AckPolicy,
  type Consumer,
  JetStreamApiError,
  type JetStreamManager,
  RetentionPolicy,
  StorageType,
} from '@nats-io/jetstream';
import { type ObjectStore, Objm } from '@nats-io/obj';
import { nanos } from '@nats-io/transport-node';
import { COMPATIBILITY } from './queue.js';

function workQueue(name: string): { stream: string; subject: (epochId: string) => string } {
  return {
    stream: `ROWMILL_${name.toUpperCase()}_${COMPATIBILITY}`,
    subject: (epochId) => `rowmill.${COMPATIBILITY}.${name}.${epochId}`,
  };
}

export const TASKS = workQueue('tasks');
export const REPORTS = workQueue('reports');
const JOBS_BUCKET = 'ROWMILL_JOBS';
const WORKERS_CONSUMER = 'workers';

/** These are core NATS subjects, which store nothing. Workers of all versions share `status`, so each is seen. */
export const SUBJECTS = {
  status: 'rowmill.status',
  ended: 'rowmill.ended',
  isOpen: (epochId: string): string => `rowmill.open.${epochId}`,
  remoteTasks: (worker: string): string => `rowmill.remote-tasks.${Buffer.from(worker).toString('base64url')}`,
};

const CLUSTER_REPLICAS = 3;
/** These codes are JSClusterNoPeersErrF and JSInsufficientResourcesErr in nats-server's errors.json. */
const TOO_FEW_SERVERS = [10_005, 10_023];

export interface Layout {
  jobs: ObjectStore;
  tasks: Consumer;
}

export interface LayoutOptions {
  isCluster: boolean;
  isTemporary: boolean;
  ackWaitMs: number;
}

/** Creates what is missing, so coordinators and workers may start in any order, and outlive the server's data. */
export async function provision(
  manager: JetStreamManager,
  { isCluster, isTemporary, ackWaitMs }: LayoutOptions,
): Promise<Layout> {
  const replicated = <T>(create: (replicas: number) => Promise<T>): Promise<T> =>
    create(isCluster ? CLUSTER_REPLICAS : 1).catch((error: unknown) =>
      error instanceof JetStreamApiError && TOO_FEW_SERVERS.includes(error.code) ? create(1) : Promise.reject(error),
    );
  const [jobs] = await Promise.all([
    replicated((replicas) => new Objm(manager.jetstream()).create(JOBS_BUCKET, { replicas })),
    ...[TASKS, REPORTS].map(({ stream, subject }) => {
      const config = {
        name: stream,
        subjects: [subject('*')],
        retention: RetentionPolicy.Workqueue,
        storage: isTemporary ? StorageType.Memory : StorageType.File,
      };
      return getOrCreate(
        () => manager.streams.info(stream),
        () => replicated((replicas) => manager.streams.add({ ...config, num_replicas: replicas })),
      );
    }),
  ]);
  const workers = {
    durable_name: WORKERS_CONSUMER,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(ackWaitMs),
    max_ack_pending: -1,
    max_waiting: 100_000,
  };
  const info = await getOrCreate(
    () => manager.consumers.info(TASKS.stream, WORKERS_CONSUMER),
    () => manager.consumers.add(TASKS.stream, workers),
  );
  return { jobs, tasks: manager.jetstream().consumers.getConsumerFromInfo(info) };
}

export async function reportsOf(manager: JetStreamManager, epochId: string): Promise<Consumer> {
  const config = { durable_name: epochId, ack_policy: AckPolicy.Explicit, filter_subject: REPORTS.subject(epochId) };
  const info = await getOrCreate(
    () => manager.consumers.info(REPORTS.stream, epochId),
    () => manager.consumers.add(REPORTS.stream, config),
  );
  return manager.jetstream().consumers.getConsumerFromInfo(info);
}

/** Leaves alone what an operator has set up. If two processes race to create it, the loser reads it again. */
function getOrCreate<T>(get: () => Promise<T>, create: () => Promise<T>): Promise<T> {
  return get().catch(() => create().catch((error: unknown) => get().catch(() => Promise.reject(error))));
}
