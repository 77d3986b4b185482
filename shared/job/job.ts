import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Clock } from '../generate/clock.js';
import type { LookupTable } from '../model/lookup-table.js';
import type { Model, OptionValue, Table } from '../model/model.js';
import type { Secrets } from '../model/settings.js';
import type { Plan } from './plan.js';

/** This is raised whenever a seed would give other values than before. */
export const GENERATOR_VERSION = 1;

/**
 * This is raised whenever a compressed or binary file would get other bytes for the same values. Raise
 * `PROTOCOL_VERSION` with it, so that all the workers of an epoch write the same bytes.
 */
export const ENCODER_VERSION = 2;

/** All that a worker needs for any shard of a run. A job never changes: each step that learns more returns a new one. */
export interface Job {
  readonly runId: string;
  /** This is new each time a coordinator takes the run up, so that nothing left of an earlier epoch counts. */
  readonly epochId: string;
  readonly generatorVersion: number;
  /** This is set if the run was begun with other encoders, whose bytes this release cannot give again. */
  readonly firstEncoderVersion?: number;
  /** The model's name. */
  readonly name: string;
  /** The tables that the run writes. */
  readonly tables: readonly TablePlan[];
  /** The tables that references lead to, whether they are written or not. */
  readonly related: Table[];
  readonly lookups: Lookup[];
  readonly seed: string;
  readonly clock: Clock;
  /** An unbounded run has this until it ends. The plan of its one table then has as many rows as the model allows. */
  readonly stopCondition?: StopCondition;
  /** The absolute path of the local output folder. */
  readonly outDir: string;
  readonly coordinatorHost: string;
  /** A worker sets this on its own copy, once it knows that its output folder is not the coordinator's. */
  readonly hasOwnDisk?: boolean;
  /** Each process sets its own secrets. They are left out of every message and record. */
  readonly secrets?: Secrets;
}

/** Says what ends an unbounded run. With no time, size or search, the user ends it. */
export interface StopCondition {
  /** The rows below this may have been written. */
  readonly dispatchedRows: number;
  readonly ms?: number;
  readonly size?: { bytes: number; mostBytesPerRow: number };
  readonly findsLimit?: boolean;
}

export interface TablePlan {
  readonly model: Model;
  readonly plan: Plan;
  readonly sinks: readonly SinkSpec[];
}

/** A job as one of its tables sees it, with that table's own folder. It is what a sink or a thread gets. */
export interface TableJob extends Omit<Job, 'tables'>, TablePlan {}

/** Gives an unbounded run, or the head of its manifest, its end. */
export function endedAt<Run extends Pick<Job, 'tables' | 'stopCondition'>>(run: Run, rows: number): Run {
  const [table] = run.tables;
  return { ...run, stopCondition: undefined, tables: [{ ...table, plan: { ...table.plan, rows } }] };
}

/** `stateOf` is given the positions of a table and of one of its sinks. */
export function withSinkStates(job: Job, stateOf: (table: number, sink: number) => unknown): Job {
  const tables = job.tables.map((table, n) => ({
    ...table,
    sinks: table.sinks.map((spec, position) => ({ ...spec, state: stateOf(n, position) })),
  }));
  return { ...job, tables };
}

export function tableJob({ tables, ...job }: Job, position: number): TableJob {
  const table = tables[position];
  return { ...job, ...table, outDir: join(job.outDir, table.model.table) };
}

export interface Lookup extends LookupTable {
  /** The `lookupKey` of the request that it answers. */
  key: string;
}

export interface SinkSpec {
  readonly name: string;
  /** These are the settings that the user gave, without defaults. */
  readonly settings: Readonly<Record<string, OptionValue>>;
  /** What the sink's `prepare` or `recover` has returned. */
  readonly state?: unknown;
}

/** Draws the id of a run or an epoch. */
export function newId(): string {
  return randomBytes(8).toString('hex');
}
