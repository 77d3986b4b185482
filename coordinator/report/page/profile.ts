// Describes each column by a sample of the stored rows. The rows are generated again, so no sink is read.

import { type Column, type Int32Column, type Int64Column, int64AsNumber } from '../../../shared/batch/batch.js';
import { isoMillisText } from '../../../shared/batch/scalar-text.js';
import { textReader, valueReader } from '../../../shared/batch/value.js';
import { type Job, type TableJob, tableJob } from '../../../shared/job/job.js';
import { generatorFor } from '../../../shared/job/resources.js';
import type { ShardSet } from '../../../shared/job/shard-set.js';
import { categoryOf } from '../../../shared/schema/data-type.js';
import type { Field } from '../../../shared/schema/schema.js';
import { messageOf } from '../../../shared/util/errors.js';
import { sumOf } from '../../../shared/util/sum.js';
import { RunPlan } from '../../run/run-plan.js';
import { binsOf, MAX_BARS } from './bins.js';
import { type RowRange, sampleOf, storedRanges } from './sample.js';

export interface TableProfile {
  name: string;
  storedRows: number;
  sampled: number;
  columns: ColumnProfile[];
}

export interface ColumnProfile {
  name: string;
  type: string;
  nulls: number;
  /** The sample has this many different values. */
  distinct: number;
  /** The caption says what the bars show, from left to right. */
  caption: string;
  bars: { label: string; rows: number; height: number }[];
}

interface Cell {
  text: string;
  position: number;
}

const SAMPLE = { rows: 10_000, bytes: 20_000_000 };
const LONGEST_LABEL = 40;
/** A `Date` holds no later time. */
const LATEST_DATE_MS = 8.64e15;

export function profilesOf(job: Job, stored: ShardSet): TableProfile[] | string {
  const plan = new RunPlan(job.tables);
  try {
    return job.tables.flatMap((_, n) => tableProfile(tableJob(job, n), storedRanges(plan, n, stored)) ?? []);
  } catch (error) {
    return messageOf(error);
  }
}

function tableProfile(job: TableJob, ranges: readonly RowRange[]): TableProfile | undefined {
  const storedRows = sumOf(ranges, ({ rows }) => rows);
  if (storedRows === 0) return undefined;
  const generator = generatorFor(job);
  const { fields } = generator.batch;
  const sampled = Math.min(storedRows, SAMPLE.rows, Math.ceil(SAMPLE.bytes / generator.rowBytes));
  const readers = fields.map(({ column }) => cellReader(column));
  const cells = fields.map((): Cell[] => []);
  for (const { firstRow, rows } of sampleOf(ranges, storedRows, sampled))
    for (const { count } of generator.batches(firstRow, rows))
      for (const [position, read] of readers.entries())
        for (let i = 0; i < count; i++) if (fields[position].column.validity?.[i] !== 0) cells[position].push(read(i));
  const columns = fields.map((field, position) => profileOf(field, cells[position], sampled));
  return { name: job.model.name, storedRows, sampled, columns };
}

function cellReader(column: Column): (index: number) => Cell {
  const { type } = column;
  const text = textReader(column);
  const value = valueReader(column);
  switch (type.name) {
    case 'string':
    case 'binary':
      return (i) => {
        const own = text(i);
        return { text: own, position: type.name === 'binary' ? own.length / 2 : own.length };
      };
    case 'date':
      return (i) => ({ text: text(i), position: (column as Int32Column).values[i] });
    case 'timestamp':
      return (i) => {
        const ms = int64AsNumber((column as Int64Column).limbs, i);
        return {
          text: type.text === 'epoch' && Math.abs(ms) <= LATEST_DATE_MS ? isoMillisText(ms) : text(i),
          position: ms,
        };
      };
    case 'boolean':
    case 'int32':
    case 'int64':
    case 'float32':
    case 'float64':
    case 'decimal':
      return (i) => ({ text: text(i), position: Number(value(i)) });
  }
}

function profileOf({ name, type }: Field, cells: Cell[], sampled: number): ColumnProfile {
  const counts = new Map<string, number>();
  for (const { text } of cells) counts.set(text, (counts.get(text) ?? 0) + 1);
  const about = { name, type: categoryOf(type), nulls: sampled - cells.length, distinct: counts.size };
  const isText = type.name === 'string' || type.name === 'binary';
  const repeats = (isText && counts.size <= cells.length / 2) || type.name === 'boolean';
  return { ...about, ...(repeats || cells.length === 0 ? commonest(counts) : spread(cells, isText)) };
}

function commonest(counts: Map<string, number>): Pick<ColumnProfile, 'caption' | 'bars'> {
  const top = [...counts].sort(([, a], [, b]) => b - a).slice(0, MAX_BARS);
  const bars = top.map(([text, rows]) => ({ label: shortened(text), rows, height: rows }));
  const named = bars.slice(0, 3).map(({ label }) => label);
  return { bars, caption: [...named, ...(counts.size > named.length ? ['…'] : [])].join(', ') };
}

function spread(all: Cell[], byLength: boolean): Pick<ColumnProfile, 'caption' | 'bars'> {
  const cells = all.filter(({ position }) => Number.isFinite(position)).sort((a, b) => a.position - b.position);
  if (cells.length === 0) return { bars: [], caption: '' };
  const [first, last] = [cells[0], cells.at(-1)!];
  const labelOf = ({ text, position }: Cell): string => (byLength ? String(position) : shortened(text));
  const bars = binsOf(cells.map(({ position }) => position)).map(({ first: lowest, rows, height }) => ({
    label: lowest === undefined ? 'none' : `from ${labelOf(cells[lowest])}`,
    rows,
    height,
  }));
  const span = first.position === last.position ? labelOf(first) : `${labelOf(first)} to ${labelOf(last)}`;
  return { bars, caption: byLength ? `length ${span}, as in ${shortened(all[0].text)}` : span };
}

function shortened(text: string): string {
  return text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
}
