import type { Job } from '../../shared/job/job.js';
import { grouped } from '../../shared/model/limits.js';
import type { Sink, SinkReceipt, Verification } from '../../shared/sinks/sink.js';
import type { Ledger } from './ledger.js';

export interface Verdict {
  status: 'running' | 'verified' | 'failed';
  problems: string[];
  notices: string[];
  /** What each sink was found to hold. */
  sinks: (Omit<Verification, 'problems'> & { name: string })[];
}

const MOST_PROBLEMS_OF_A_SINK = 10;

export function verdictOf(status: Verdict['status'], ...problems: string[]): Verdict {
  return { status, problems, notices: [], sinks: [] };
}

/** Finishes each sink, and passes only if plan, receipts and sinks agree. */
export async function finishAndVerify(job: Job, sinks: readonly Sink[], ledger: Ledger): Promise<Verdict> {
  const entries = ledger.inRowOrder();
  const verdict = verdictOf('failed');
  for (const [position, sink] of sinks.entries()) {
    const { name } = job.sinks[position];
    const receipts: SinkReceipt[] = entries.map((entry) => entry.receipts[position]);
    verdict.notices.push(...(await sink.finish(receipts)));
    const { problems, ...found } = await sink.verify(receipts);
    const shown = problems.slice(0, MOST_PROBLEMS_OF_A_SINK);
    if (problems.length > shown.length) shown.push(`and ${grouped(problems.length - shown.length)} more problems`);
    if (found.rows !== job.plan.rows)
      shown.push(`${grouped(found.rows)} of ${grouped(job.plan.rows)} rows are confirmed`);
    verdict.problems.push(...shown.map((problem) => `${name}: ${problem}`));
    verdict.sinks.push({ name, ...found });
  }
  return {
    ...verdict,
    notices: [...new Set(verdict.notices)],
    status: verdict.problems.length === 0 ? 'verified' : 'failed',
  };
}
