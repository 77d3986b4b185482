import type { Child } from './child.js';

/** A process that keeps dying this soon after its start will not be mended by another. */
const SHORT_LIFE_MS = 10_000;
const MOST_SHORT_LIVES = 3;

/** Keeps one process running, by starting another whenever it ends. `exited` settles once that has stopped. */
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
      if (isStopping || shortLives === MOST_SHORT_LIVES) return end;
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
