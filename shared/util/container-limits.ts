import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

/** A process's own, and what a thread may need for a Parquet row group. */
const [PROCESS_BYTES, THREAD_BYTES] = [100e6, 200e6];

type ReadFile = (path: string) => string | undefined;

/** One for each core that the container may use, as far as its memory goes. */
export function usableThreads(cores = availableParallelism(), read: ReadFile = readIfThere): number {
  const quotas = foldersOf('cpu', read).map((folder) => {
    const [quota, period] =
      read(`${folder}/cpu.max`)?.split(' ') ?? ['quota', 'period'].map((name) => read(`${folder}/cpu.cfs_${name}_us`));
    return Math.ceil(Number(quota) / Number(period));
  });
  const limits = foldersOf('memory', read).map((folder) =>
    Number(read(`${folder}/memory.max`) ?? read(`${folder}/memory.limit_in_bytes`)),
  );
  // No limit is "max" or -1.
  const fitting = limits.filter((bytes) => bytes > 0).map(threadsThatFit);
  return Math.min(cores, ...quotas.filter((quota) => quota > 0), ...fitting);
}

export function threadsThatFit(bytes: number): number {
  return Math.max(1, Math.floor((bytes - PROCESS_BYTES) / THREAD_BYTES));
}

/** The process's control group and all above it, of either version. A container may see its own as the root. */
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
