import { ShardSet } from '../../shared/job/shard-set.js';
import { sinksOfTables } from '../../shared/sinks/index.js';
import { formatCount } from '../../shared/util/units.js';
import { outputsOf } from '../run/outputs.js';
import { RunPlan } from '../run/run-plan.js';
import { createTaskRunners, type TaskRunnerOptions } from '../run/task-runner.js';
import { type Verdict, verdictOf, verifySinks } from '../run/verify.js';
import { alteredInputs, type Manifest } from './read-manifest.js';

/** Checks a recorded run against its sinks, and names every problem. It writes nothing. */
export async function audit(options: TaskRunnerOptions, manifest: Manifest, deep: boolean): Promise<Verdict> {
  const { head, entries } = manifest;
  const { job } = options;
  const stage = head.replacement?.stage;
  // Until its sinks are prepared, a run has no state to check them by.
  if (stage === 'preparing') return verdictOf('failed', 'the run is unfinished: it ended before its first shard');
  if (stage === 'restoring') return verdictOf('failed', 'the run was undone by "coordinator restore"');
  const stored = new ShardSet();
  for await (const { index } of entries) stored.add(index);
  const outputs = outputsOf(job, await sinksOfTables(job));
  const checks = { deep, mostProblems: Number.POSITIVE_INFINITY };
  const verdict = await verifySinks({ outputs, taskRunnerOf: createTaskRunners(options) }, entries, checks);
  const altered = alteredInputs(manifest);
  // Sizes and counts do not depend on the seed, so altered inputs fail only a deep check.
  if (altered) verdict[deep ? 'problems' : 'notices'].unshift(altered);
  if (altered && deep) Object.assign(verdict, { status: 'failed', damagedShards: undefined });
  const absent = stored.absentBelow(new RunPlan(job.tables).shardCount);
  if (absent.size === 0) return verdict;
  const problem = `the run is unfinished: ${formatCount(absent.size)} of its shards have no receipt (${absent.toString()})`;
  return { ...verdict, status: 'failed', problems: [problem, ...verdict.problems], damagedShards: undefined };
}
