// Commits a run's sinks, and compares what they hold with the plan and the receipts.
import { ShardSet } from '../../shared/job/shard-set.js';
import type { FileReceipt, SinkReceipt } from '../../shared/sinks/receipts.js';
import type { PrepareOptions } from '../../shared/sinks/replacing.js';
import type { Verification } from '../../shared/sinks/sink.js';
import type { TaskRunner } from '../../shared/sinks/task-runner.js';
import { formatCount } from '../../shared/util/units.js';
import { type Entries, mapEntries } from './ledger.js';
import { type Output, receiptsOf } from './outputs.js';

export interface Verdict {
  status: 'running' | 'verified' | 'failed';
  problems: string[];
  notices: string[];
  /** Each sink was found to hold this. */
  sinks: (Omit<Verification, 'problems' | 'notices' | 'damagedShards'> & { name: string; table?: string })[];
  /** These shards have to be written again. They are spelled as `--shards` takes them. */
  damagedShards?: string;
  /** The run has set aside so many earlier files, which `coordinator restore` brings back. */
  setAsideFiles?: number;
}

export interface SinksOfRun {
  outputs: readonly Output[];
  taskRunnerOf: (output: Output) => TaskRunner;
  /** Gives the options that `commit` gets. */
  optionsOf?: (output: Output) => PrepareOptions | undefined;
}

export function verdictOf(status: Verdict['status'], ...problems: string[]): Verdict {
  return { status, problems, notices: [], sinks: [] };
}

export function sinkLabel(sink: string, table: string | undefined): string {
  return table ? `${table} ${sink}` : sink;
}

/** Gives the entries with what the sinks wrote themselves. */
export async function commitSinks(
  { outputs, taskRunnerOf, optionsOf }: SinksOfRun,
  entries: Entries,
): Promise<{ entries: Entries; notices: string[] }> {
  const notices: string[] = [];
  const added: (Output & { footers: Map<number, FileReceipt> })[] = [];
  for (const output of outputs) {
    const { footers = [], notices: own = [] } = await output.destination.commit({
      state: output.spec.state,
      plan: output.planned.plan,
      receipts: receiptsOf(entries, output),
      taskRunner: taskRunnerOf(output),
      options: optionsOf?.(output),
    });
    notices.push(...own);
    if (footers.length > 0) added.push({ ...output, footers: new Map(footers.map((each) => [each.firstRow, each])) });
  }
  return {
    notices: [...new Set(notices)],
    entries: mapEntries(entries, (entry) => {
      const receipts = [...entry.receipts];
      for (const { shards, position, footers } of added)
        if (entry.index >= shards.first && entry.index < shards.end)
          receipts[position] = withFooter(receipts[position], footers.get(entry.firstRow + entry.rows));
      return { ...entry, receipts };
    }),
  };
}

function withFooter(receipt: SinkReceipt, footer: FileReceipt | undefined): SinkReceipt {
  return footer ? { ...receipt, bytes: receipt.bytes + footer.bytes, files: [...receipt.files, footer] } : receipt;
}

/** Passes only if plan, receipts and sinks agree. */
export async function verifySinks(
  { outputs, taskRunnerOf }: SinksOfRun,
  entries: Entries,
  { deep, mostProblems }: { deep: boolean; mostProblems: number },
): Promise<Verdict> {
  const verdict = verdictOf('verified');
  const damaged = new ShardSet();
  for (const output of outputs) {
    const { model, plan } = output.planned;
    const { name, state } = output.spec;
    const verification = await output.sink
      .verifier(state)
      .verify(receiptsOf(entries, output), taskRunnerOf(output), deep);
    const { problems, notices = [], damagedShards, ...found } = verification;
    verdict.notices.push(...notices.map((notice) => (model.table ? `${model.table}: ${notice}` : notice)));
    const shown = problems.slice(0, mostProblems);
    if (problems.length > shown.length) shown.push(`and ${formatCount(problems.length - shown.length)} more problems`);
    if (found.rows !== plan.rows)
      shown.push(`${formatCount(found.rows)} of ${formatCount(plan.rows)} rows are confirmed`);
    for (const problem of shown) verdict.problems.push(`${sinkLabel(name, model.table)}: ${problem}`);
    for (const shard of damagedShards) damaged.add(shard);
    verdict.sinks.push({ name, ...(model.table ? { table: model.table } : {}), ...found });
  }
  if (verdict.problems.length > 0) verdict.status = 'failed';
  if (damaged.size > 0) verdict.damagedShards = damaged.toString();
  return verdict;
}
