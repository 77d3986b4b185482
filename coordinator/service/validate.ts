import type { Problem } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import { prepareJob } from '../prepare/prepare-job.js';
import { jobRequestOf } from './inputs.js';
import type { Caller, ValidateRequest } from './requests.js';

export interface Validation {
  sinks: string[];
  /** This is empty for a model without `Tables`. */
  tables: string[];
  fields: number;
  warnings: Problem[];
}

/** Throws every problem that can be found without writing a row. */
export async function validate(request: ValidateRequest, caller: Caller): Promise<Validation> {
  // Rules are tried on some rows. With a fixed seed, the verdict is the same every time.
  const { job, warnings } = await prepareJob(jobRequestOf({ ...request, seed: 'validate' }, caller.access));
  caller.onWarnings?.(warnings);
  return {
    sinks: job.tables[0].sinks.map(({ name }) => name),
    tables: job.tables.flatMap(({ model }) => model.table || []),
    fields: sumOf(job.tables, ({ model }) => model.fields.length),
    warnings,
  };
}
