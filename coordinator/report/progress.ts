import type { Progress } from '../../shared/cluster/queue.js';
import { grouped } from '../../shared/model/limits.js';
import { formatDuration, formatSpeed } from './units.js';

export interface ProgressDisplay {
  update(progress: Progress): void;
  close(): void;
}

const PLAIN_LINE_SECONDS = 2;
const BAR_CELLS = 20;

export function progressLine({ rows, bytes }: Progress, total: number, seconds: number): string {
  const percent = `${total === 0 ? 100 : Math.floor((100 * rows) / total)}%`.padStart(4);
  const left = rows > 0 && rows < total ? `, ${formatDuration(((total - rows) * seconds) / rows)} left` : '';
  return `${percent}  ${grouped(rows)} rows, ${formatSpeed(rows, bytes, Math.max(seconds, 0.001))}${left}`;
}

/** A bar on a terminal; elsewhere a plain line now and then, and one at the end. */
export async function showProgress(total: number, stream: NodeJS.WriteStream): Promise<ProgressDisplay> {
  let startedAt: number | undefined;
  const elapsed = (): number => {
    startedAt ??= performance.now();
    return (performance.now() - startedAt) / 1000;
  };
  if (stream.isTTY && process.env.TERM !== 'dumb') {
    // The cursor stays visible: hiding it installs signal handlers, and a killed run could not bring it back.
    const draw = (await import('log-update')).createLogUpdate(stream, { showCursor: true });
    return {
      update: (progress) => {
        const filled = Math.floor((BAR_CELLS * progress.rows) / Math.max(total, 1));
        draw(`${'█'.repeat(filled).padEnd(BAR_CELLS, '░')} ${progressLine(progress, total, elapsed())}`);
      },
      close: () => draw.clear(),
    };
  }
  let dueAt = PLAIN_LINE_SECONDS;
  return {
    update: (progress) => {
      const seconds = elapsed();
      const isDone = progress.rows === total;
      if (dueAt === Number.POSITIVE_INFINITY || (seconds < dueAt && !isDone)) return;
      // Lines thin out as a run goes on, up to one a minute.
      dueAt = isDone ? Number.POSITIVE_INFINITY : seconds + Math.min(60, Math.max(PLAIN_LINE_SECONDS, seconds / 10));
      stream.write(`${progressLine(progress, total, seconds)}\n`);
    },
    close: () => {},
  };
}
