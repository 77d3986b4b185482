import { visible } from '../../shared/util/problems.js';
import { formatCount, formatDuration } from '../../shared/util/units.js';
import type { Run, Worker } from '../api/protocol.js';
import { displayed, tableLines } from '../report/table.js';

export function runLines(runs: readonly Run[]): string[] {
  if (runs.length === 0) return ['No runs.'];
  const rows = runs.map(({ runId, state, modelName, rowsDone, rows: planned, seconds }) => [
    runId,
    state.toLowerCase(),
    displayed(modelName),
    `${formatCount(rowsDone)} of ${formatCount(planned)}`,
    formatDuration(seconds),
  ]);
  return tableLines([['run', 'state', 'model', 'rows', 'time'], ...rows]);
}

export function workerLines(workers: readonly Worker[]): string[] {
  if (workers.length === 0) return ['No workers.'];
  const rows = workers.map(({ name, state, version, threads, shards }) =>
    [name, state.toLowerCase(), version, `${threads}`, `${shards}`].map(visible),
  );
  return tableLines([['worker', 'state', 'version', 'threads', 'shards'], ...rows]);
}
