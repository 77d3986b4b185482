import { UsageError } from '../../shared/util/errors.js';
import { Invalid } from '../../shared/util/problems.js';
import type { Timers } from '../../shared/util/timers.js';
import { recordedThresholds, withEnding } from '../measure/earlier-epochs.js';
import { RunMeter } from '../measure/run-meter.js';
import { parseThreshold } from '../measure/thresholds.js';
import type { PreparedRun } from './new-run.js';

/** Gives a meter that judges a run by its recorded thresholds, and knows the measures of its earlier epochs. */
export function meterFor({ job, record }: Pick<PreparedRun, 'job' | 'record'>, timers: Timers): RunMeter {
  const { origin } = record;
  const earlier = origin.measures && withEnding(origin.measures, job);
  try {
    return new RunMeter(job, timers, recordedThresholds(origin).map(parseThreshold), earlier);
  } catch (error) {
    throw error instanceof Invalid ? new UsageError(`the manifest ${record.path} is damaged: ${error.message}`) : error;
  }
}
