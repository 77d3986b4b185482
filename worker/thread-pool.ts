import { Piscina } from 'piscina';
import type { ShardOutcome } from '../shared/cluster/queue.js';
import { messageOf } from '../shared/errors.js';
import type { Job, Shard } from '../shared/job/job.js';
import { packagePath } from '../shared/package-info.js';
import type { RunningShard, ShardRunner } from './claim-loop.js';
import { BYTES_DONE, CANCELLED, GAUGE_CELLS, ROWS_DONE, type ThreadTask } from './thread-protocol.js';

export class ThreadPool implements ShardRunner {
  private readonly pool: Piscina<ThreadTask, ShardOutcome>;
  private readonly sharedJobs = new WeakMap<Job, Job>();

  constructor(readonly threads: number) {
    const filename = packagePath('dist', 'worker', 'thread.js');
    this.pool = new Piscina({ filename, minThreads: threads, maxThreads: threads, recordTiming: false });
    // A thread that dies between tasks is replaced; one that dies in a task fails that task.
    this.pool.on('error', () => {});
  }

  start(job: Job, shard: Shard): RunningShard {
    const shared = this.sharedJobs.get(job) ?? withSharedLookups(job);
    this.sharedJobs.set(job, shared);
    const gauge = new Float64Array(new SharedArrayBuffer(GAUGE_CELLS * Float64Array.BYTES_PER_ELEMENT));
    return {
      outcome: this.pool.run({ job: shared, shard, gauge }).catch((error: unknown) => ({
        receipts: [],
        failure: { message: `a thread died: ${messageOf(error)}`, mayPass: true },
      })),
      progress: () => ({ rows: gauge[ROWS_DONE], bytes: gauge[BYTES_DONE] }),
      cancel: () => {
        gauge[CANCELLED] = 1;
      },
    };
  }

  close(): Promise<void> {
    return this.pool.destroy();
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
