import { usableThreads } from '../../shared/util/container-limits.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { prepareVerify } from '../prepare/recorded-run.js';
import { audit } from '../record/audit.js';
import { type Summary, summarise } from '../report/summary.js';
import { RunPlan } from '../run/run-plan.js';
import { reachableFleet, reopeningOf } from './inputs.js';
import type { Caller, VerifyRequest } from './requests.js';

/** Checks that the sinks hold what a run wrote. `interruption` is called when the checks begin, for their signal. */
export async function verify(
  request: VerifyRequest,
  caller: Caller,
  interruption: () => AbortSignal,
): Promise<{ modelName: string; summary: Summary }> {
  const { recorded, deep = false } = request;
  const { manifest, job, warnings } = await prepareVerify(recorded, { ...reopeningOf(request), deep }, caller.access);
  caller.onWarnings?.(warnings);
  const { remoteTaskThreads } = await import('../launch/local/in-process.js');
  const launched = await reachableFleet(request, caller);
  const threads = remoteTaskThreads(deep ? (request.threads ?? usableThreads()) : 0);
  try {
    const taskRunner = { job, launched, runHere: threads.run, signal: interruption(), timers: REAL_TIMERS };
    const verdict = await audit(taskRunner, manifest, deep);
    const result = { verdict, workers: 0, keptRows: new RunPlan(job.tables).rows };
    const seconds = (performance.now() - caller.startedAt) / 1000;
    return { modelName: job.name, summary: summarise(job, result, manifest.path, seconds) };
  } finally {
    await Promise.all([threads.close(), launched?.stop()]);
  }
}
