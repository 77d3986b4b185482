// Turns a model and its settings into a job, in four stages: parse, compile, plan and bind. Each returns a new value.
import type { Clock } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { Problems } from '../../shared/util/problems.js';
import { bindJob, type PreparedJob } from './bind.js';
import { compileModel } from './compile.js';
import { type Pace, parsePace, planPace, trialCounts, withPacedPlan } from './pace.js';
import { type JobSources, parseJob } from './parse.js';
import { type Counts, checkCounts, planJob, rowsWithoutTables } from './plan.js';

export interface JobRequest extends JobSources {
  counts: Counts & Pace;
  seed: string;
  clock: Clock;
}

/** Checks all that can be checked offline, and throws every problem at once. It writes nothing. */
export async function prepareJob({ seed, ...request }: JobRequest): Promise<PreparedJob> {
  const pace = parsePace(request.counts);
  const parsed = await parseJob(request, request.counts);

  function build(counts: Counts, clock: Clock, replan = (job: Job): Job => job): Promise<PreparedJob> {
    const problems = new Problems();
    for (const problem of parsed.modelProblems) problems.all.push(problem);
    const range = { firstRow: 0, rows: rowsWithoutTables(counts) };
    const compiled = compileModel(parsed.model, { seed, clock, range, evaluatesEachRow: true }, problems);
    for (const problem of parsed.settingProblems) problems.all.push(problem);
    checkCounts(compiled, counts, problems);
    const job = planJob(parsed, compiled, { counts, seed, clock });
    return bindJob(replan(job), compiled, parsed, problems);
  }

  if (!pace) return build(request.counts, request.clock);
  // A schedule may depend on the size of a row, while fields are compiled for a schedule. So a trial comes first.
  const trial = await build(trialCounts(request.counts, parsed.model.hasTables), request.clock);
  const paced = planPace(trial, pace, request.counts);
  return build(paced.counts, paced.clock, (job) => withPacedPlan(job, paced));
}
