import { type Job, type SinkSpec, type TablePlan, withSinkStates } from '../../shared/job/job.js';
import type { Receipts, StoredShard } from '../../shared/sinks/receipts.js';
import type { Destination, Sink } from '../../shared/sinks/sink.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Entries, LedgerEntry } from './ledger.js';
import { RunPlan } from './run-plan.js';

/** An output is one sink of one table, with its part of the job. */
export interface Output {
  sink: Sink;
  destination: Destination;
  spec: SinkSpec;
  /** This is the table's position in the job. */
  table: number;
  /** This is the sink's position in that table. */
  position: number;
  planned: TablePlan;
  shards: { first: number; end: number };
}

export function outputsOf({ tables }: Pick<Job, 'tables'>, sinks: readonly (readonly Sink[])[]): Output[] {
  const plan = new RunPlan(tables);
  return tables.flatMap((planned, table) =>
    sinks[table].map((sink, position) => {
      const spec = planned.sinks[position];
      return { sink, destination: sink.destination, spec, table, position, planned, shards: plan.shardsOf(table) };
    }),
  );
}

/** Gives the job with the state that each output's destination has returned. */
export function withStates(job: Job, states: ReadonlyMap<Output, unknown>): Job {
  const bySpec = new Map([...states].map(([{ table, position }, state]) => [`${table} ${position}`, state]));
  return withSinkStates(job, (table, position) => bySpec.get(`${table} ${position}`));
}

export function receiptsOf(entries: Entries, { position, shards }: Output): Receipts {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<StoredShard> {
      for await (const { index, firstRow, receipts } of entriesOf(entries, shards))
        yield { ...receipts[position], shard: index, firstRow };
    },
  };
}

/** This holds all the entries of the shards from `first` up to `end`. */
interface ReadAhead {
  first: number;
  end: number;
  entries: LedgerEntry[];
}

/** It counts receipts and their files, and so bounds the memory of a `ReadAhead`. */
const MAX_READ_AHEAD = 20_000;
const readAhead = new WeakMap<Entries, ReadAhead>();

/**
 * Entries can be read only from their start, and doing that for each table takes quadratic time. So the entries that
 * follow a table's are kept for the next tables. They must not change once the sinks have begun to ask for them.
 */
async function* entriesOf(entries: Entries, { first, end }: Output['shards']): AsyncGenerator<LedgerEntry> {
  const known = readAhead.get(entries);
  if (known && known.first <= first && end <= known.end) {
    yield* known.entries.filter(({ index }) => index >= first && index < end);
    return;
  }
  const ahead: ReadAhead = { first: end, end: Number.POSITIVE_INFINITY, entries: [] };
  let size = 0;
  for await (const entry of entries) {
    if (entry.index < end) {
      if (entry.index >= first) yield entry;
      continue;
    }
    size += sumOf(entry.receipts, ({ files }) => 1 + files.length);
    if (size > MAX_READ_AHEAD) {
      ahead.end = entry.index;
      break;
    }
    ahead.entries.push(entry);
  }
  readAhead.set(entries, ahead);
}
