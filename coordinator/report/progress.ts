import type { Progress } from '../../shared/queue/queue.js';
import { formatCount, formatDuration, formatSpeed } from '../../shared/util/units.js';

export interface ProgressDisplay {
  update(progress: Progress): void;
  close(): void;
}

const PLAIN_LINE_SECONDS = 2;
const BAR_CELLS = 20;
const NOTHING: Progress = { rows: 0, bytes: 0 };

/** `total` is infinite for an unbounded run. `from` is what was done before the timing began, as in a resumed run. */
export function progressLine(
  { rows, bytes }: Progress,
  total: number,
  seconds: number,
  from: Progress = NOTHING,
): string {
  const [newRows, newBytes] = [Math.max(0, rows - from.rows), Math.max(0, bytes - from.bytes)];
  const isUnbounded = !Number.isFinite(total);
  const percent = (isUnbounded ? '' : `${total === 0 ? 100 : Math.floor((100 * rows) / total)}%`).padStart(4);
  const left =
    newRows > 0 && rows < total && !isUnbounded ? `, ${formatDuration(((total - rows) * seconds) / newRows)} left` : '';
  return `${percent}  ${formatCount(rows)} rows, ${formatSpeed(newRows, newBytes, Math.max(seconds, 0.001))}${left}`;
}

/** Draws a bar on a terminal. Elsewhere it prints a plain line now and then, and one at the end. */
export async function showProgress(total: number, stream: NodeJS.WriteStream): Promise<ProgressDisplay> {
  let first: { progress: Progress; at: number } | undefined;
  const elapsed = (progress: Progress): number => {
    first ??= { progress: { ...progress }, at: performance.now() };
    return (performance.now() - first.at) / 1000;
  };
  if (stream.isTTY && process.env.TERM !== 'dumb') {
    // The cursor stays visible: hiding it installs signal handlers, and a killed run could not bring it back.
    const draw = (await import('log-update')).createLogUpdate(stream, { showCursor: true });
    return {
      update: (progress) => {
        const filled = Math.floor((BAR_CELLS * progress.rows) / Math.max(total, 1));
        draw(
          `${'█'.repeat(filled).padEnd(BAR_CELLS, '░')} ${progressLine(progress, total, elapsed(progress), first?.progress)}`,
        );
      },
      close: () => draw.clear(),
    };
  }
  let dueAt = PLAIN_LINE_SECONDS;
  return {
    update: (progress) => {
      const seconds = elapsed(progress);
      const isDone = progress.rows === total;
      if (dueAt === Number.POSITIVE_INFINITY || (seconds < dueAt && !isDone)) return;
      // Lines thin out as a run goes on, up to one a minute.
      dueAt = isDone ? Number.POSITIVE_INFINITY : seconds + Math.min(60, Math.max(PLAIN_LINE_SECONDS, seconds / 10));
      stream.write(`${progressLine(progress, total, seconds, first?.progress)}\n`);
    },
    close: () => {},
  };
}
