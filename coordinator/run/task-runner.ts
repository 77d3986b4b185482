// Sends a sink's remote tasks to a thread of this machine, or through the queue to a worker on another host.
import type { Job } from '../../shared/job/job.js';
import { type RemoteTask, STATUS_INTERVAL_MS, type WorkerStatus } from '../../shared/queue/queue.js';
import type { TaskRunner } from '../../shared/sinks/task-runner.js';
import { Semaphore } from '../../shared/util/concurrency.js';
import { RunError } from '../../shared/util/errors.js';
import { lazy } from '../../shared/util/lazy.js';
import { unlessAborted } from '../../shared/util/signals.js';
import { every, type Timers } from '../../shared/util/timers.js';
import type { LaunchedFleet } from './launched-fleet.js';
import type { Output } from './outputs.js';

export interface TaskRunnerOptions {
  job: Job;
  /** Without a fleet, no other host can be asked. */
  launched?: Pick<LaunchedFleet, 'queue' | 'fleet'>;
  /** Runs a remote task in a thread of this machine. Without it, the coordinator's own thread does. */
  runHere?: (remoteTask: RemoteTask) => Promise<unknown>;
  signal: AbortSignal;
  timers: Timers;
}

export function createTaskRunners({
  job,
  launched,
  runHere,
  signal,
  timers,
}: TaskRunnerOptions): (output: Output) => TaskRunner {
  const semaphores = new Map<string, Semaphore>();
  const live = (): WorkerStatus[] => launched?.fleet.live() ?? [];

  async function ask(worker: string, remoteTask: RemoteTask): Promise<unknown> {
    const left = new AbortController();
    const watch = (): void => {
      if (!live().some((status) => status.worker === worker)) left.abort(new RunError(`${worker} has gone`));
    };
    const stopWatching = every(timers, STATUS_INTERVAL_MS, watch);
    try {
      watch();
      return await unlessAborted(launched!.queue.ask(worker, remoteTask), [left.signal, signal]);
    } finally {
      stopWatching();
    }
  }

  /** If one worker of the host does not answer, another may. */
  async function runOn(host: string, remoteTask: RemoteTask): Promise<unknown> {
    let fault: unknown = new RunError('no worker of that host can be reached');
    for (const { worker, threads } of live().filter((status) => status.host === host)) {
      if (!semaphores.has(worker)) semaphores.set(worker, new Semaphore(threads));
      try {
        return await semaphores.get(worker)!.pass(() => ask(worker, remoteTask));
      } catch (error) {
        signal.throwIfAborted();
        fault = error;
      }
    }
    throw fault;
  }

  const hosts = async (): Promise<string[]> => {
    await launched?.fleet.rollCall();
    return [...new Set(live().map(({ host }) => host))].filter((host) => host !== job.coordinatorHost);
  };

  return ({ sink, spec, planned, position }) => {
    const whole = { ...job, tables: [planned] };
    // What goes to another host has to fit in one message.
    const slim = {
      ...job,
      tables: [{ ...planned, model: { ...planned.model, fields: [] } }],
      related: [],
      lookups: [],
    };
    const handler = lazy(() => sink.remoteTasks?.(spec.state));
    const run: TaskRunner['run'] = async (host, task) => {
      if (host !== '') return runOn(host, { job: slim, sink: position, task });
      return runHere ? runHere({ job: whole, sink: position, task }) : handler()?.(task);
    };
    return { signal, hosts, run };
  };
}
