// A remote task is work that a sink hands to another thread or host, such as reading a file back.

/** So many tasks at once keep every thread of a large machine busy. */
export const TASKS_AT_ONCE = 64;

/** Both the task and its result are plain JSON. */
export type RemoteTaskHandler = (task: unknown) => Promise<unknown>;

export interface TaskRunner {
  /** Aborted on Ctrl-C, or when the run is cancelled. */
  readonly signal: AbortSignal;
  /** Lists the hosts that have a worker now, apart from the coordinator's. */
  hosts(): Promise<string[]>;
  /** Runs a task in a free thread on that host, or on the coordinator's if `host` is empty. */
  run(host: string, task: unknown): Promise<unknown>;
}

/** Runs every task in the calling thread. */
export function localTaskRunner(
  handler: RemoteTaskHandler | undefined,
  signal: AbortSignal = new AbortController().signal,
): TaskRunner {
  return { signal, hosts: async () => [], run: async (_host, task) => handler?.(task) };
}

/** A call of one of an object's methods, as plain JSON. */
export type CallOf<Tasks extends { [Name in keyof Tasks]: (...args: never[]) => unknown }> = {
  [Name in keyof Tasks]: [Name, ...Parameters<Tasks[Name]>];
}[keyof Tasks];

/** Handles each task as a `CallOf` the object. */
export function callingMethods(tasks: () => object | Promise<object>): RemoteTaskHandler {
  return async (task) => {
    const [name, ...args] = task as [string, ...unknown[]];
    const target = (await tasks()) as Record<string, (...all: unknown[]) => Promise<unknown>>;
    return target[name](...args);
  };
}
