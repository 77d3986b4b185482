import type { Job } from '../job/job.js';
import type { Claim, OpenRun, Queue, ShardOrder, ShardReport, WorkerStatus } from './queue.js';

/** The queue of a run whose one worker lives inside the coordinator. */
export class MemoryQueue implements Queue {
  readonly lost: AbortSignal = new AbortController().signal;
  private readonly runs = new Map<string, { job: Job; onReport: (report: ShardReport) => void }>();
  private orders: ShardOrder[] = [];
  private readonly waiting: ((order: ShardOrder | undefined) => void)[] = [];
  private readonly statusListeners: ((status: WorkerStatus) => void)[] = [];
  private readonly endListeners: ((runId: string) => void)[] = [];

  async openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun> {
    this.runs.set(job.runId, { job, onReport });
    return {
      publish: async (order) => {
        const waiter = this.waiting.shift();
        if (waiter) waiter(order);
        else this.orders.push(order);
      },
      end: async () => {
        this.runs.delete(job.runId);
        this.orders = this.orders.filter(({ runId }) => runId !== job.runId);
        for (const listener of this.endListeners) listener(job.runId);
      },
    };
  }

  onWorkerStatus(listener: (status: WorkerStatus) => void): void {
    this.statusListeners.push(listener);
  }

  async claim(): Promise<Claim | undefined> {
    const order =
      this.orders.shift() ?? (await new Promise<ShardOrder | undefined>((resolve) => this.waiting.push(resolve)));
    if (!order) return undefined;
    return {
      order,
      delivery: 1,
      keep: () => {},
      settle: async (report) => {
        if (report) this.runs.get(order.runId)?.onReport(report);
      },
    };
  }

  async job(runId: string): Promise<Job | undefined> {
    return this.runs.get(runId)?.job;
  }

  announce(status: WorkerStatus): void {
    for (const listener of this.statusListeners) listener(status);
  }

  onRunEnded(listener: (runId: string) => void): void {
    this.endListeners.push(listener);
  }

  async close(): Promise<void> {
    for (const waiter of this.waiting.splice(0)) waiter(undefined);
  }
}
