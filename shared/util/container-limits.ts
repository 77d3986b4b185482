// Works out how many threads fit within the CPU and memory limits of this process's control group.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

const PROCESS_BYTES = 100e6;
/** A thread may need this much memory for a Parquet row group. */
const THREAD_BYTES = 200e6;

type ReadFile = (path: string) => string | undefined;

/** Allows one thread for each core that the container may use, or fewer if its memory would not hold them. */
export function usableThreads(cores = availableParallelism(), read: ReadFile = readIfThere): number {
  const quotas = foldersOf('cpu', read).map((folder) => {
    const [quota, period] =
      read(`${folder}/cpu.max`)?.split(' ') ?? ['quota', 'period'].map((name) => read(`${folder}/cpu.cfs_${name}_us`));
    return Math.ceil(Number(quota) / Number(period));
  });
  const limits = foldersOf('memory', read).map((folder) =>
    Number(read(`${folder}/memory.max`) ?? read(`${folder}/memory.limit_in_bytes`)),
  );
  // The kernel writes "max" or -1 where there is no limit, and the filters drop both.
  const fitting = limits.filter((bytes) => bytes > 0).map(threadsThatFit);
  return Math.min(cores, ...quotas.filter((quota) => quota > 0), ...fitting);
}

export function threadsThatFit(bytes: number): number {
  return Math.max(1, Math.floor((bytes - PROCESS_BYTES) / THREAD_BYTES));
}

/** Lists the process's cgroup (v1 or v2) and all its ancestors, since a container may see its own as the root. */
function foldersOf(controller: string, read: ReadFile): string[] {
  return (read('/proc/self/cgroup') ?? '').split('\n').flatMap((line) => {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers !== '' && !controllers.split(',').includes(controller))) return [];
    const steps = path.split('/');
    return steps.map((_, n) => posix.join('/sys/fs/cgroup', controllers, ...steps.slice(0, n + 1)));
  });
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return undefined;
  }
}
