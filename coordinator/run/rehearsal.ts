// Before something is removed for good, the fleet generates the run's rows and discards them. A rule that fails on a
// late row is then found while the earlier data is still there.

import { RULE_OPTIONS } from '../../shared/generate/rules/rule.js';
import { type Job, newId } from '../../shared/job/job.js';
import { RunError } from '../../shared/util/errors.js';
import { Dispatcher, type DispatchOptions } from './dispatch.js';
import { Ledger } from './ledger.js';
import { planRun } from './plan.js';
import { RunPlan } from './run-plan.js';
import { Scheduler } from './scheduler.js';

const LONGEST_MS = 60_000;
/** An unbounded run rehearses this many rows. */
const UNBOUNDED_RUN_ROWS = 1_000_000;
const ROWS_PER_SHARD = 100_000;

/** Only a rule can fail for one row and not for another. */
export function hasRules({ tables, related }: Job): boolean {
  return [...tables.map(({ model }) => model), ...related].some(({ fields }) =>
    fields.some(({ options }) => Object.keys(RULE_OPTIONS).some((key) => options[key] !== undefined)),
  );
}

/** Throws if a row cannot be generated. */
export async function rehearse(options: Omit<DispatchOptions, 'ledger' | 'onProgress'>): Promise<void> {
  const { queue, fleet, log, timers, stallMs, signals } = options;
  const tables = options.job.tables.map(({ model, plan: { rows } }) => ({
    model,
    plan: planRun({ rows }, 1, ROWS_PER_SHARD),
    sinks: [{ name: 'null', settings: {} }],
  }));
  const job = { ...options.job, epochId: newId(), tables, stopCondition: undefined };
  const ledger = new Ledger(new RunPlan(tables), () => {});
  // The workers need the schedule for the rows' times, but the shards do not wait for it.
  const scheduler = new Scheduler({ ...job, clock: { ...job.clock, schedule: undefined } }, ledger, timers);
  const [enough, endsAt] = [new RunError('enough rows were tried'), timers.now() + LONGEST_MS];
  const onProgress = (): void => {
    if (timers.now() > endsAt || (options.job.stopCondition && ledger.totals.rows >= UNBOUNDED_RUN_ROWS)) throw enough;
  };
  try {
    await new Dispatcher({
      job,
      queue,
      fleet,
      ledger,
      scheduler,
      log,
      timers,
      stallMs,
      signals,
      onProgress,
    }).dispatch();
  } catch (error) {
    if (error !== enough) throw error;
  }
}
