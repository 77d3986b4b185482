// Hands a run to a server, and shows it as if it were local.
import { resolve } from 'node:path';
import { interruption } from '../../shared/util/command-line.js';
import { UsageError } from '../../shared/util/errors.js';
import { Problems } from '../../shared/util/problems.js';
import { onAbort } from '../../shared/util/signals.js';
import { sumOf } from '../../shared/util/sum.js';
import { ControlClient } from '../api/client.js';
import type { Run } from '../api/protocol.js';
import { readModelText } from '../prepare/read-model.js';
import { showProgress } from '../report/progress.js';
import { type Summary, summaryLines } from '../report/summary.js';
import { shellWord } from '../run/printed-commands.js';
import { runSettingsOf } from '../service/inputs.js';
import type { ResumeRequest, RunRequest } from '../service/requests.js';
import { printSummary } from './drive.js';
import { type Flags, printNotice, printWarnings } from './flags.js';
import type { SubmitFlags } from './server-flags.js';

type FollowFlags = SubmitFlags & Pick<Flags, 'rate' | 'json'>;

export async function runOnServer(request: RunRequest, flags: FollowFlags): Promise<void> {
  const { modelFile, sinks, tables, scale, rows, rowsPerIteration, iterations, rate, duration, size } = request;
  const { seed, now, overwrite, manifest } = request;
  const problems = new Problems();
  const model = readModelText(modelFile, problems);
  problems.throwIfErrors();
  printWarnings(problems.all);
  const client = new ControlClient(flags);
  const counts = { scale, rows, rowsPerIteration, iterations, rate, duration, size };
  const run = await client.call('SubmitRun', {
    ...counts,
    sinks,
    tables,
    seed,
    overwrite,
    manifest,
    model: model!,
    modelPath: resolve(modelFile),
    now: now === undefined ? undefined : new Date(now).toISOString(),
    settings: Object.fromEntries(runSettingsOf(request).map(({ key, text }) => [key, text])),
  });
  await follow(client, run, flags);
}

export async function resumeOnServer(
  { recorded, runId, out, settings }: ResumeRequest,
  flags: FollowFlags,
): Promise<void> {
  if ((out ?? settings) !== undefined)
    throw new UsageError(`--${settings ? 'set' : 'out'} cannot be used with --server.`);
  const client = new ControlClient(flags);
  const request = /^[\da-f]{16}$/.test(recorded) ? { runId: recorded } : { manifest: recorded, manifestRunId: runId };
  await follow(client, await client.call('ResumeRun', request), flags);
}

/** Ctrl-C cancels the run, as it would a local one. */
async function follow(client: ControlClient, started: Run, flags: FollowFlags): Promise<void> {
  const { runId, warnings, rows } = started;
  if (warnings.length > 0) console.error(warnings.join('\n'));
  if (flags.detach) return console.log(flags.json ? JSON.stringify(started, null, 2) : runId);
  // If the server cannot be told, watching it fails too and says why.
  onAbort([interruption()], () => void client.call('CancelRun', { runId }).catch(() => {}));
  // This comes after the handler is in place, so that a Ctrl-C which follows the line always cancels the run.
  console.error(`Run ${runId} on ${client.address}`);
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

/** Gives the flags with which another command reaches the same server. */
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
    damagedShards: _damaged,
    testFailure: _failure,
    report: _report,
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
