// This is what `import … from 'rowmill'` gives, as docs/library.md describes. It prints nothing.
import { constants } from 'node:buffer';
import { fileURLToPath } from 'node:url';
import { hint } from '../../shared/model/suggest.js';
import { messageOf, RunError, UsageError } from '../../shared/util/errors.js';
import { formatProblems, Problems, quoted } from '../../shared/util/problems.js';
import { onAbort } from '../../shared/util/signals.js';
import { loadModel as loadCompiled } from '../prepare/load-model.js';
import { checkCounts, rowsWithoutTables } from '../prepare/plan.js';
import { ANYWHERE } from '../prepare/roots.js';
import { testFailure } from '../report/measure-lines.js';
import { checkedOptions } from '../service/check-options.js';
import * as drafting from '../service/draft.js';
import { seedAndClock, settingFrom } from '../service/inputs.js';
import * as previewing from '../service/preview.js';
import type { Caller, ModelInput } from '../service/requests.js';
import * as restoring from '../service/restore.js';
import { type OpenRun, openRerun, openResume, openRun } from '../service/run.js';
import * as validating from '../service/validate.js';
import * as verifying from '../service/verify.js';
import { modelText } from './model-text.js';
import { GeneratedTable } from './table.js';
import type {
  DraftOptions,
  Model,
  ModelOptions,
  ModelSource,
  PreviewOptions,
  RerunOptions,
  Restoration,
  RestoreOptions,
  ResumeOptions,
  RunOptions,
  RunSummary,
  Table,
  ValidateOptions,
  Validation,
  Verification,
  VerifyOptions,
} from './types.js';

export { RunError, UsageError } from '../../shared/util/errors.js';
export type * from './types.js';

/** Checks a model, and gives its rows on demand. It throws a `UsageError` that lists every problem. */
export function loadModel(source: ModelSource, options: ModelOptions = {}): Model {
  const { modelFile, modelText } = modelInput(source);
  const { rows, scale, ...start } = checkedOptions('run', options);
  const { seed, clock } = seedAndClock(start);
  const problems = new Problems();
  const range = { firstRow: 0, rows: rowsWithoutTables({ rows, scale }) };
  const loaded = loadCompiled(modelFile, { modelText, seed, clock, scale, range }, problems);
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

/** Checks a model against its sinks and settings, and writes nothing. It throws a `UsageError` with every problem. */
export async function validate(source: ModelSource, options: ValidateOptions = {}): Promise<Validation> {
  const found = await validating.validate({ ...modelInput(source), ...checkedOptions('validate', options) }, caller());
  return { ...found, warnings: formatProblems(found.warnings) };
}

/** Gives the text that `rowmill preview` prints. */
export function preview(source: ModelSource, options: PreviewOptions = {}): { text: string; warnings: string[] } {
  const rows = previewing.preview({ ...modelInput(source), ...checkedOptions('preview', options) }, caller());
  return previewing.previewText(rows, constants.MAX_STRING_LENGTH);
}

/** Gives the model that `rowmill init` writes, and what its user should know about it. */
export async function draft(options: DraftOptions = {}): Promise<{ text: string; notes: string[] }> {
  const request = checkedOptions('draft', options);
  if (options.file === undefined) return drafting.draft(request, caller());
  return drafting.writeDraft({ ...request, file: pathOf('file', options.file) }, caller());
}

/** Writes and verifies. It throws a `RunError` unless the run is verified and meets its thresholds. */
export async function run(source: ModelSource, options: RunOptions = {}): Promise<RunSummary> {
  const model = modelInput(source);
  const { out, settings = [], ...checked } = checkedOptions('run', options);
  const folder = out === undefined ? [] : [settingFrom('settings', 'LOCAL_FILE_PATH', out)];
  return drive(await openRun({ ...model, ...checked, settings: [...settings, ...folder] }, caller()), options);
}

/** Finishes a run that was cut short. Here and below, `manifest` may also be the run's output folder. */
export async function resume(manifest: string | URL, options: ResumeOptions = {}): Promise<RunSummary> {
  const request = { recorded: pathOf('manifest', manifest), ...checkedOptions('resume', options) };
  return drive(await openResume(request, caller()), options);
}

/** Repeats a run, exactly or with another seed, or repairs some of its shards. */
export async function rerun(manifest: string | URL, options: RerunOptions = {}): Promise<RunSummary> {
  const request = { recorded: pathOf('manifest', manifest), ...checkedOptions('rerun', options) };
  return drive(await openRerun(request, caller()), options);
}

/** Undoes an unfinished run that was replacing files, and brings the earlier files back. */
export async function restore(manifest: string | URL, options: RestoreOptions = {}): Promise<Restoration> {
  const warnings: string[] = [];
  const request = { recorded: pathOf('manifest', manifest), ...checkedOptions('restore', options) };
  return { ...(await restoring.restore(request, caller(warnings))), warnings };
}

/** Checks that the sinks hold what a run wrote. Damage is no error here: the result's `status` tells of it. */
export async function verify(manifest: string | URL, options: VerifyOptions = {}): Promise<Verification> {
  const warnings: string[] = [];
  const request = { recorded: pathOf('manifest', manifest), ...checkedOptions('verify', options) };
  const { summary } = await interruptible(options.signal, (interrupted) =>
    verifying.verify(request, caller(warnings), () => interrupted),
  );
  return { ...summary, status: summary.status === 'verified' ? 'verified' : 'failed', warnings };
}

async function drive(
  opened: OpenRun,
  { signal, stop, onProgress }: Pick<RunOptions, 'signal' | 'stop' | 'onProgress'>,
): Promise<RunSummary> {
  const notices: string[] = [];
  const { summary } = await interruptible(signal, (interrupted) =>
    opened.drive({
      interrupted,
      enough: stop,
      onProgress: (progress) => onProgress?.({ ...progress }),
      onLaunchNotice: (notice) => notices.push(notice),
    }),
  );
  const { status, problems, measures } = summary;
  if (status !== 'verified') {
    // A report that cannot be written must not hide why the run failed.
    const reportFault = await opened.writeReport().then(
      () => [],
      (error: unknown) => [messageOf(error)],
    );
    throw new RunError([...problems, ...reportFault].join('\n'));
  }
  const report = await opened.writeReport();
  const failure = testFailure(problems, measures);
  if (failure) {
    const broken = (measures?.broken ?? []).map((each) => `the threshold ${each}`);
    throw new RunError(
      [`the rows are verified, but the load test failed: ${failure}.`, ...problems, ...broken].join('\n'),
    );
  }
  const warnings = formatProblems(opened.prepared.warnings);
  return { ...summary, notices: [...notices, ...summary.notices], warnings, ...(report && { report }) };
}

/** Gives `action` a signal that follows the caller's, with a `RunError` as its reason. */
function interruptible<T>(signal: AbortSignal | undefined, action: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const interrupted = new AbortController();
  const stopListening = onAbort(signal ? [signal] : [], (reason) => interrupted.abort(new RunError(messageOf(reason))));
  return action(interrupted.signal).finally(stopListening);
}

function caller(warnings: string[] = []): Caller {
  return {
    access: ANYWHERE,
    startedAt: performance.now(),
    onWarnings: (found) => warnings.push(...formatProblems(found)),
  };
}

function modelInput(source: ModelSource): ModelInput {
  if (typeof source === 'string' || source instanceof URL) return { modelFile: pathOf('model', source) };
  return { modelFile: 'model', modelText: modelText(source) };
}

function pathOf(name: string, path: unknown): string {
  if (path instanceof URL) return fileURLToPath(path);
  if (typeof path === 'string') return path;
  throw new UsageError(`${name}: give a path as text, or a file URL.`);
}
