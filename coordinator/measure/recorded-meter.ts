import { UsageError } from '../../shared/errors.js';
import { Invalid } from '../../shared/model/problems.js';
import type { Timers } from '../../shared/timers.js';
import type { LoadedRun } from '../load/new-run.js';
import { recordedThresholds, withEnding } from './earlier-turns.js';
import { RunMeter } from './run-meter.js';
import { parseThreshold } from './thresholds.js';

/** A meter that judges a run by the thresholds on its record, and knows how its earlier turns went. */
export function meterFor({ job, record }: Pick<LoadedRun, 'job' | 'record'>, timers: Timers): RunMeter {
  const { origin } = record;
  const earlier = origin.measures && withEnding(origin.measures, job);
  try {
    return new RunMeter(job, timers, recordedThresholds(origin).map(parseThreshold), earlier);
  } catch (error) {
    throw error instanceof Invalid ? new UsageError(`the manifest ${record.path} is damaged: ${error.message}`) : error;
  }
}
