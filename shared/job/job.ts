import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Clock } from '../generate/clock.js';
import type { LookupTable } from '../model/lookup-table.js';
import type { Model, OptionValue, Table } from '../model/model.js';
import { type Secrets } from '../model/settings.js';
import type { Plan } from './plan.js';

/** Raised whenever a seed would give other values than before. */
export const GENERATOR_VERSION = 1;

/** All that a worker needs for any shard of a run. */
export interface Job {
  runId: string;
  /** New each time a coordinator takes the run up, so that nothing left of an earlier turn counts. */
  epochId: string;
  generatorVersion: number;
  /** The model's. */
  name: string;
  /** Those to write. */
  tables: TablePlan[];
  /** Those that references lead to, written or not. */
  related: Table[];
  lookups: Lookup[];
  seed: string;
  clock: Clock;
  /** Only while the plan of its one table is open, and so has as many rows as the model allows. Workers do not get it. */
  stopCondition?: StopCondition;
  /** The absolute path of the local output folder. */
  outDir: string;
  coordinatorHost: string;
  /** Set by a worker on its own copy, once it knows that its output folder is not the coordinator's. */
  hasOwnDisk?: boolean;
  /** Each process sets its own. They are left out of every message and record. */
  secrets?: Secrets;
}

/** What ends an open plan. With none of these, it is the user. */
export interface StopCondition {
  /** Rows below this may have been written. */
  dispatchedRows: number;
  ms?: number;
  size?: { bytes: number; mostBytesPerRow: number };
  findsLimit?: boolean;
}

export interface TablePlan {
  model: Model;
  plan: Plan;
  sinks: SinkSpec[];
}

/** A job as one of its tables sees it, with that table's own folder. It is what a sink or a thread gets. */
export interface TableJob extends Omit<Job, 'tables'>, TablePlan {}

export function tableJob({ tables, ...job }: Job, position: number): TableJob {
  const table = tables[position];
  return { ...job, ...table, outDir: join(job.outDir, table.model.table) };
}

export interface Lookup extends LookupTable {
  /** The `lookupKey` of the request that it answers. */
  key: string;
}

export interface SinkSpec {
  name: string;
  settings: Record<string, OptionValue>;
  /** Plain JSON that the sink sets in `prepare` or `recover`. It is recorded, and reaches the workers. */
  state?: unknown;
}

/** For a run or a turn. */
export function newId(): string {
  return randomBytes(8).toString('hex');
}
