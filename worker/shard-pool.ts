import type * as PiscinaPackage from 'piscina';
import { ReferenceWalk } from '../shared/generate/reference-walk.js';
import { type Job, type TableJob, tableJob } from '../shared/job/job.js';
import type { Model, Table } from '../shared/model/model.js';
import type { Secrets } from '../shared/model/settings.js';
import type { RemoteTask, ShardTask } from '../shared/queue/queue.js';
import { messageOf } from '../shared/util/errors.js';
import { lazyPackage } from '../shared/util/lazy.js';
import { commandPath } from '../shared/util/package-info.js';
import type { RunningShard, ShardRunner } from './claim-loop.js';
import {
  BYTES_DONE,
  CANCELLED,
  GAUGE_CELLS,
  ROWS_DONE,
  type ThreadOutcome,
  type ThreadTask,
} from './thread-protocol.js';

const piscina = lazyPackage<typeof PiscinaPackage>('piscina');

interface Executor {
  run(task: ThreadTask): Promise<unknown>;
  destroy(): Promise<void>;
}

const CALLING_THREAD: Executor = {
  run: async (task) => (await import('./thread.js')).default(task),
  destroy: async () => {},
};

function startThreads(threads: number): Executor {
  const pool = new (piscina().Piscina)<ThreadTask, unknown>({
    filename: commandPath('thread.js'),
    minThreads: threads,
    maxThreads: threads,
    recordTiming: false,
  });
  // A thread that dies between tasks is replaced; one that dies in a task fails that task.
  return pool.on('error', () => {});
}

/** Runs shards and remote tasks in a pool of threads or, if it is given 0, one at a time on the calling thread. */
export class ShardPool implements ShardRunner {
  readonly threads: number;
  /** These are used for a job that has none, as no job has that comes through NATS. */
  secrets: Secrets = {};
  private readonly pool: Executor;
  private readonly sharedJobs = new WeakMap<Job, Job>();
  private readonly related = new WeakMap<Model, Table[]>();

  constructor(threads: number) {
    this.threads = Math.max(1, threads);
    this.pool = threads === 0 ? CALLING_THREAD : startThreads(threads);
  }

  start(job: Job, task: ShardTask): RunningShard {
    const shared = this.shared(job);
    const gauge = new Float64Array(new SharedArrayBuffer(GAUGE_CELLS * Float64Array.BYTES_PER_ELEMENT));
    return {
      outcome: (this.pool.run({ job: this.forTable(shared, task.table), task, gauge }) as Promise<ThreadOutcome>).catch(
        (error: unknown) => ({
          receipts: [],
          failure: { message: `a thread died: ${messageOf(error)}`, isRetriable: true },
        }),
      ),
      progress: () => ({ rows: gauge[ROWS_DONE], bytes: gauge[BYTES_DONE] }),
      cancel: () => {
        gauge[CANCELLED] = 1;
      },
    };
  }

  runRemoteTask(remoteTask: RemoteTask): Promise<unknown> {
    return this.pool.run({ remoteTask: { ...remoteTask, job: this.shared(remoteTask.job) } });
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }

  /** A thread gets a copy of this with each shard, so it has only the other tables that its own reads. */
  private forTable(job: Job, position: number): TableJob {
    const own = tableJob(job, position);
    if (own.related.length === 0) return own;
    if (!this.related.has(own.model))
      this.related.set(own.model, [...new ReferenceWalk(job.related).from(own.model.fields).tables]);
    return { ...own, related: this.related.get(own.model)! };
  }

  private shared(job: Job): Job {
    if (!this.sharedJobs.has(job)) this.sharedJobs.set(job, { secrets: this.secrets, ...withSharedLookups(job) });
    return this.sharedJobs.get(job)!;
  }
}

/** In shared memory, a large lookup table is copied neither for each shard nor for each thread. */
function withSharedLookups(job: Job): Job {
  const lookups = job.lookups.map(({ key, columns }) => ({
    key,
    columns: columns.map(({ name, values }) => {
      const data = new Uint8Array(new SharedArrayBuffer(values.data.byteLength));
      const offsets = new Uint32Array(new SharedArrayBuffer(values.offsets.byteLength));
      data.set(values.data);
      offsets.set(values.offsets);
      return { name, values: { data, offsets } };
    }),
  }));
  return { ...job, lookups };
}
