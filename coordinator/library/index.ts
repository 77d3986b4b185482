// What `import … from 'rowmill'` gives. docs/library.md describes it.

import { hint } from '../../shared/model/suggest.js';
import { messageOf, RunError, UsageError } from '../../shared/util/errors.js';
import { createLog } from '../../shared/util/log.js';
import { formatProblems, Problems, quoted } from '../../shared/util/problems.js';
import { onAbort } from '../../shared/util/signals.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { flagSetting } from '../cli/flags.js';
import { JOIN_SECONDS } from '../cli/fleet-flags.js';
import { launch } from '../launch/index.js';
import { checkCounts, rowsWithoutTables } from '../prepare/load-job.js';
import { loadModel as load } from '../prepare/load-model.js';
import { loadNewRun } from '../prepare/new-run.js';
import { summarise } from '../report/summary.js';
import { execute } from '../run/execute.js';
import { checkedStart, modelInput } from './arguments.js';
import { GeneratedTable } from './table.js';
import type { Model, ModelOptions, ModelSource, RunOptions, RunSummary, Table } from './types.js';

export { RunError, UsageError } from '../../shared/util/errors.js';
export type * from './types.js';

/** Checks a model, and gives its rows on demand. It throws a `UsageError` that lists every problem. */
export function loadModel(source: ModelSource, options: ModelOptions = {}): Model {
  const [{ modelFile, modelText }, { seed, clock }] = [modelInput(source), checkedStart(options)];
  const { rows, scale } = options;
  const problems = new Problems();
  const range = { firstRow: 0, rows: rowsWithoutTables({ rows, scale }) };
  const loaded = load(modelFile, { modelText, seed, clock, scale, range }, problems);
  if (loaded) checkCounts(loaded, { rows, scale }, problems);
  problems.throwIfErrors();
  const tables = loaded!.tables.map(
    ({ model, rows: count, generator }) => new GeneratedTable(model.name, count, generator),
  );
  const table = <T extends object>(name?: string): Table<T> => {
    const found = name === undefined && tables.length === 1 ? tables[0] : tables.find((each) => each.name === name);
    if (found) return found as Table as Table<T>;
    const advice = hint(
      name ?? '',
      tables.map((each) => each.name),
    );
    throw new UsageError(`${name === undefined ? 'name a table' : `there is no table ${quoted(name)}`}. ${advice}`);
  };
  return { seed, now: new Date(clock.startMs), tables, warnings: formatProblems(problems.all), table };
}

/** Writes and verifies, as `coordinator run` does. It prints nothing, and throws a `RunError` unless it verified. */
export async function run(source: ModelSource, options: RunOptions = {}): Promise<RunSummary> {
  const startedAt = performance.now();
  const { sinks = ['csv'], tables, out, settings = {}, config, signal, onProgress = (): void => {} } = options;
  const all = out === undefined ? settings : { ...settings, LOCAL_FILE_PATH: out };
  const request = {
    ...modelInput(source),
    ...checkedStart(options),
    sinkNames: sinks.length > 0 ? sinks : ['csv'],
    counts: { ...options, table: tables },
    presets: [],
    configFile: config,
    environment: process.env,
    flags: Object.entries(all).map(([key, value]) => flagSetting('settings', key, String(value))),
  };
  const loaded = await loadNewRun(request, options);
  const notices: string[] = [];
  const log = createLog('coordinator', 'silent');
  const interrupted = new AbortController();
  const stopListening = onAbort(signal ? [signal] : [], (reason) => interrupted.abort(new RunError(messageOf(reason))));
  const fleet = { ...options, threads: options.threads ?? loaded.threads, logLevel: 'silent' as const, log };
  const result = await execute({
    ...loaded,
    launch: () => launch({ ...fleet, work: loaded, notify: (notice) => notices.push(notice) }),
    joinMs: JOIN_SECONDS * 1000,
    interrupted: interrupted.signal,
    log,
    timers: REAL_TIMERS,
    onProgress: (progress) => onProgress({ ...progress }),
  }).finally(stopListening);
  const summary = summarise(result.job, result, loaded.record.path, (performance.now() - startedAt) / 1000);
  if (summary.status !== 'verified') throw new RunError(summary.problems.join('\n'));
  return { ...summary, notices: [...notices, ...summary.notices], warnings: formatProblems(loaded.warnings) };
}
