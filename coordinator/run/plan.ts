// Chooses the sizes of a run's shards and iterations.
import type { TableJob } from '../../shared/job/job.js';
import type { Plan } from '../../shared/job/plan.js';
import { generatorFor } from '../../shared/job/resources.js';
import { UsageError } from '../../shared/util/errors.js';
import { sumOf } from '../../shared/util/sum.js';

export interface RowCounts {
  rows?: number;
  rowsPerIteration?: number;
  iterations?: number;
}

const DEFAULT_ROWS = 1_000_000;
/** A shard is lost whole when its worker dies, so it stays within about a second of work. */
const SHARD_BYTES = 256_000_000;
/** Small runs get small shards, so that even a million rows keep ten workers busy. */
const SHARD_SIZES = [
  { upToRows: 5_000_000, rows: 100_000 },
  { upToRows: 50_000_000, rows: 250_000 },
  { upToRows: Number.POSITIVE_INFINITY, rows: 1_000_000 },
];
/** Each iteration is a file in the shard's receipt, which has to fit in one NATS message. */
const MAX_ITERATIONS_PER_SHARD = 100;

export function totalRows({ rows, rowsPerIteration, iterations }: RowCounts): number {
  if (rowsPerIteration === undefined) return rows ?? DEFAULT_ROWS;
  if (iterations === undefined) return rows ?? rowsPerIteration;
  const product = rowsPerIteration * iterations;
  if (!Number.isSafeInteger(product)) throw new UsageError(`a run can have at most ${Number.MAX_SAFE_INTEGER} rows.`);
  if (rows === undefined || rows === product) return product;
  throw new UsageError(`--rows is ${rows}, but --rows-per-iteration times --iterations is ${product}. Leave one out.`);
}

/** `rowBytes` is the model's estimate. */
export function shardRows(rows: number, rowBytes: number): number {
  let limit = SHARD_SIZES.find(({ upToRows }) => rows <= upToRows)!.rows;
  while (limit > 1 && limit * rowBytes > SHARD_BYTES) limit = Math.ceil(limit / 10);
  return limit;
}

/** Where the user asks for no iterations, each shard is one. */
export function planRun(counts: RowCounts, rowBytes: number, limit = shardRows(totalRows(counts), rowBytes)): Plan {
  const rows = totalRows(counts);
  const rowsPerIteration = counts.rowsPerIteration ?? iterationSize(rows, counts.iterations) ?? limit;
  const iterationsPerShard = Math.min(Math.floor(limit / rowsPerIteration), MAX_ITERATIONS_PER_SHARD);
  return {
    rows,
    rowsPerIteration,
    rowsPerShard: iterationsPerShard === 0 ? limit : iterationsPerShard * rowsPerIteration,
  };
}

function iterationSize(rows: number, iterations: number | undefined): number | undefined {
  if (iterations === undefined) return undefined;
  const size = Math.max(1, Math.ceil(rows / iterations));
  if (Math.max(1, Math.ceil(rows / size)) === iterations) return size;
  throw new UsageError(`${rows} rows do not make ${iterations} iterations of one size. Give --rows-per-iteration.`);
}

/** Gives an upper bound for all the job's sinks together. */
export function mostBytesPerRow(job: TableJob): number {
  const framing = sumOf(job.model.fields, ({ name }) => Buffer.byteLength(name) + MAX_FRAMING);
  return job.sinks.length * (generatorFor(job).rowBytes + framing);
}

/** Neither JSON nor a cell of HBase adds more than this to a value and its name. */
const MAX_FRAMING = 40;
