import type { Child } from './child.js';

/** If a process keeps dying this soon after its start, another restart will not help. */
const SHORT_LIFE_MS = 10_000;
const MAX_SHORT_LIVES = 3;

/** Keeps one process running by restarting it whenever it ends. `exited` resolves once the restarts stop. */
export function supervised(
  start: () => Omit<Child, 'stdout'>,
  onReplace: (end: string) => void,
): Omit<Child, 'stdout'> {
  let child = start();
  let isStopping = false;
  const watch = async (): Promise<string> => {
    for (let shortLives = 0; ; child = start()) {
      const startedAt = performance.now();
      const end = await child.exited;
      shortLives = performance.now() - startedAt < SHORT_LIFE_MS ? shortLives + 1 : 0;
      if (isStopping || shortLives === MAX_SHORT_LIVES) return end;
      onReplace(end);
    }
  };
  return {
    exited: watch(),
    stop: () => {
      isStopping = true;
      return child.stop();
    },
  };
}
