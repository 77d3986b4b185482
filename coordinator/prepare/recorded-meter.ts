import { UsageError } from '../../shared/util/errors.js';
import { Invalid } from '../../shared/util/problems.js';
import type { Timers } from '../../shared/util/timers.js';
import { recordedThresholds, withEnding } from '../measure/earlier-turns.js';
import { RunMeter } from '../measure/run-meter.js';
import { parseThreshold } from '../measure/thresholds.js';
import type { LoadedRun } from './new-run.js';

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
