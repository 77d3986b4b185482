import type { Job } from '../job/job.js';
import type { Claim, OpenRun, Queue, RemoteTask, ShardReport, ShardTask, WorkerStatus } from './queue.js';

/** The queue of a coordinator whose only worker runs in the same process. */
export class MemoryQueue implements Queue {
  readonly lost: AbortSignal = new AbortController().signal;
  private readonly runs = new Map<string, { job: Job; onReport: (report: ShardReport) => void }>();
  private tasks: ShardTask[] = [];
  private readonly waiting: ((task: ShardTask | undefined) => void)[] = [];
  private readonly statusListeners: ((status: WorkerStatus) => void)[] = [];
  private readonly endListeners: ((epochId: string) => void)[] = [];
  private readonly remoteTaskHandlers = new Map<string, (remoteTask: RemoteTask) => Promise<unknown>>();

  async openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun> {
    this.runs.set(job.epochId, { job, onReport });
    return {
      publish: async (task) => {
        const waiter = this.waiting.shift();
        if (waiter) waiter(task);
        else this.tasks.push(task);
      },
      restore: async () => {},
      end: () => this.withdraw(job.epochId),
    };
  }

  async withdraw(epochId: string): Promise<void> {
    this.runs.delete(epochId);
    this.tasks = this.tasks.filter((task) => task.epochId !== epochId);
    for (const listener of this.endListeners) listener(epochId);
  }

  onWorkerStatus(listener: (status: WorkerStatus) => void): void {
    this.statusListeners.push(listener);
  }

  async ask(worker: string, remoteTask: RemoteTask): Promise<unknown> {
    const handler = this.remoteTaskHandlers.get(worker);
    if (!handler) throw new Error(`there is no worker ${worker}`);
    return handler(remoteTask);
  }

  async claim(): Promise<Claim | undefined> {
    const task =
      this.tasks.shift() ?? (await new Promise<ShardTask | undefined>((resolve) => this.waiting.push(resolve)));
    if (!task) return undefined;
    return {
      task,
      delivery: 1,
      keep: () => {},
      settle: async (report) => {
        if (report) this.runs.get(task.epochId)?.onReport(report);
      },
    };
  }

  async job(epochId: string): Promise<Job | undefined> {
    return this.runs.get(epochId)?.job;
  }

  async isOpen(epochId: string): Promise<boolean> {
    return this.runs.has(epochId);
  }

  announce(status: WorkerStatus): void {
    for (const listener of this.statusListeners) listener(status);
  }

  onRunEnded(listener: (epochId: string) => void): void {
    this.endListeners.push(listener);
  }

  onRemoteTask(worker: string, handler: (remoteTask: RemoteTask) => Promise<unknown>): void {
    this.remoteTaskHandlers.set(worker, handler);
  }

  async close(): Promise<void> {
    for (const waiter of this.waiting.splice(0)) waiter(undefined);
  }
}
