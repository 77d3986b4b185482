import { resolve } from 'node:path';
import { LIMITS } from '../../shared/model/limits.js';
import { interruption } from '../../shared/util/command-line.js';
import { UsageError } from '../../shared/util/errors.js';
import { Problems } from '../../shared/util/problems.js';
import { readInput } from '../../shared/util/read-input.js';
import { onAbort } from '../../shared/util/signals.js';
import { sumOf } from '../../shared/util/sum.js';
import { ControlClient } from '../api/client.js';
import type { Run } from '../api/protocol.js';
import type { JobRequest } from '../prepare/load-job.js';
import type { LoadShape } from '../prepare/load-shape.js';
import type { Reopening } from '../prepare/recorded-run.js';
import { showProgress } from '../report/progress.js';
import { type Summary, summaryLines } from '../report/summary.js';
import { shellWord } from '../run/printed-commands.js';
import { printNotice, printWarnings } from './flags.js';
import { printSummary, type RunFlags, settingsOfFlags } from './run-and-report.js';
import type { SubmitFlags } from './server-flags.js';

type WatchFlags = SubmitFlags & Pick<LoadShape, 'rate'> & { json?: boolean };

export async function runOnServer(
  { modelFile: file, sinkNames, counts }: Pick<JobRequest, 'modelFile' | 'sinkNames' | 'counts'>,
  flags: RunFlags & SubmitFlags & LoadShape,
): Promise<void> {
  const problems = new Problems();
  const warn = (message: string): void => problems.warn(message, { file });
  const model = problems.attempt('', { file }, () => readInput(file, LIMITS.modelBytes, warn).text);
  problems.throwIfErrors();
  printWarnings(problems.all);
  const client = new ControlClient(flags);
  const { rows, rowsPerIteration, iterations, scale, table = [] } = counts;
  const run = await client.call('SubmitRun', {
    model: model!,
    modelPath: resolve(file),
    sinks: [...sinkNames],
    tables: [...table],
    scale,
    rows,
    rowsPerIteration,
    iterations,
    rate: flags.rate,
    duration: flags.duration,
    size: flags.size,
    seed: flags.seed,
    now: flags.now === undefined ? undefined : new Date(flags.now).toISOString(),
    overwrite: flags.overwrite ?? false,
    manifest: flags.manifest,
    settings: Object.fromEntries(settingsOfFlags(flags).map(({ key, text }) => [key, text])),
  });
  await follow(client, run, flags);
}

export async function resumeOnServer(run: string, flags: WatchFlags & Reopening): Promise<void> {
  if ((flags.out ?? flags.set) !== undefined)
    throw new UsageError(`--${flags.set ? 'set' : 'out'} cannot be used with --server.`);
  const client = new ControlClient(flags);
  const request = /^[\da-f]{16}$/.test(run) ? { runId: run } : { manifest: run, manifestRunId: flags.run };
  await follow(client, await client.call('ResumeRun', request), flags);
}

/** Shows the run as if it were local, so Ctrl-C cancels it. */
async function follow(client: ControlClient, started: Run, flags: WatchFlags): Promise<void> {
  const { runId, warnings, rows } = started;
  if (warnings.length > 0) console.error(warnings.join('\n'));
  if (flags.detach) return console.log(flags.json ? JSON.stringify(started, null, 2) : runId);
  console.error(`Run ${runId} on ${client.address}`);
  // If the server cannot be told, watching it fails too and says why.
  onAbort([interruption()], () => void client.call('CancelRun', { runId }).catch(() => {}));
  const progress = await showProgress(rows, process.stderr);
  let run = started;
  const printed = new Set<string>();
  try {
    for await (run of client.watch(runId)) {
      for (const notice of run.state === 'RUNNING' ? run.notices.filter((each) => !printed.has(each)) : []) {
        printed.add(notice);
        progress.close();
        printNotice(notice);
      }
      progress.update({ rows: run.rowsDone, bytes: run.bytesDone });
    }
  } finally {
    progress.close();
  }
  if (run.state === 'REFUSED') throw new UsageError(run.problems.join('\n'));
  const summary = summaryOf(run);
  const { measures } = summary;
  const isLoadTest =
    flags.rate !== undefined ||
    measures?.lagMs !== undefined ||
    Boolean(measures?.search ?? measures?.broken[0] ?? measures?.passed?.[0]);
  const notices = summary.notices.filter((notice) => !printed.has(notice));
  printSummary(summary, flags, summaryLines({ ...summary, notices }, { serverFlags: serverFlags(flags), isLoadTest }));
}

/** The flags with which another command reaches the same server. */
function serverFlags({ server, tokenFile, tlsCa }: SubmitFlags): string {
  return Object.entries({ '--server': server, '--token-file': tokenFile, '--tls-ca': tlsCa })
    .map(([flag, value]) => (value === undefined ? '' : ` ${flag} ${shellWord(value)}`))
    .join('');
}

function summaryOf(run: Run): Summary {
  const {
    state,
    modelName: _name,
    rowsDone: storedRows,
    bytesDone: _bytes,
    warnings: _warnings,
    measuresJson,
    ...same
  } = run;
  const status = state === 'VERIFIED' ? 'verified' : state === 'RUNNING' ? 'running' : 'failed';
  const measures = measuresJson ? (JSON.parse(measuresJson) as Summary['measures']) : undefined;
  // A server also reports no rows for a resume that failed before it had counted those that are stored.
  const isCounted = status === 'verified' || storedRows > 0;
  const shortfall = isCounted ? { storedRows, missingRows: run.rows - storedRows } : {};
  return { status, ...same, ...shortfall, bytes: sumOf(run.sinks, ({ bytes }) => bytes), measures };
}
