// Works out how far a run has come and how long it has left, for the live page.
import { dueMs } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { IDLE_MS } from '../measure/activity.js';
import type { RunMeter } from '../measure/run-meter.js';
import { RunPlan } from '../run/run-plan.js';

export interface LiveProgress {
  phase: 'starting' | 'running' | 'stalled' | 'verifying';
  /** An unbounded run has no total until it ends. */
  totalRows?: number;
  /** This goes from 0 to 1. A run with no set end has none. */
  share?: number;
  /** This is absent when it cannot be estimated, as in a stall. */
  secondsLeft?: number;
  /** This covers the last few seconds, and includes the shards under way. */
  rowsPerSecond: number;
  /** No row has been written for this long. */
  idleSeconds: number;
  /** The charts of rates end here. */
  settledSeconds: number;
}

export function liveProgress(job: Job, meter: RunMeter): LiveProgress {
  const { activity, stored, settledSeconds } = meter;
  const totalRows = job.stopCondition ? undefined : new RunPlan(job.tables).rows;
  const phase = phaseOf(job, meter, stored.rows === totalRows);
  const { share, secondsLeft } = extentOf(job, meter, totalRows);
  return {
    phase,
    totalRows,
    share,
    secondsLeft: phase === 'running' && Number.isFinite(secondsLeft) ? secondsLeft : undefined,
    rowsPerSecond: phase === 'verifying' ? 0 : activity.rowsPerSecond,
    idleSeconds: activity.idleMs / 1000,
    settledSeconds,
  };
}

function phaseOf({ clock }: Job, { activity, scheduleMs }: RunMeter, isAllStored: boolean): LiveProgress['phase'] {
  if (isAllStored) return 'verifying';
  if (activity.rows === undefined) return 'starting';
  // A pause in the schedule is no stall.
  const isOverdue = !clock.schedule || scheduleMs - dueMs(clock, activity.rows) >= IDLE_MS;
  return activity.isIdle && isOverdue ? 'stalled' : 'running';
}

function extentOf(
  { stopCondition, clock }: Job,
  meter: RunMeter,
  totalRows?: number,
): Pick<LiveProgress, 'share' | 'secondsLeft'> {
  const { stored, kept, activity, scheduleMs } = meter;
  const seconds = activity.latestMs / 1000;
  const byAverage = (done: number, before: number, total: number): number =>
    (Math.max(0, total - done) * seconds) / (done - before);
  if (stopCondition?.size) {
    const { bytes } = stopCondition.size;
    return { share: Math.min(1, stored.bytes / bytes), secondsLeft: byAverage(stored.bytes, kept.bytes, bytes) };
  }
  if (stopCondition?.ms !== undefined)
    return {
      share: Math.min(1, activity.latestMs / stopCondition.ms),
      secondsLeft: Math.max(0, stopCondition.ms / 1000 - seconds),
    };
  if (totalRows === undefined) return {};
  const share = totalRows === 0 ? 1 : stored.rows / totalRows;
  const rows = Math.max(stored.rows, activity.rows ?? 0);
  if (!clock.schedule) return { share, secondsLeft: byAverage(rows, kept.rows, totalRows) };
  const bySchedule = Math.max(0, dueMs(clock, totalRows) - scheduleMs) / 1000;
  const isBehind = scheduleMs - dueMs(clock, rows) >= IDLE_MS;
  return { share, secondsLeft: Math.max(bySchedule, isBehind ? (totalRows - rows) / activity.rowsPerSecond : 0) };
}
