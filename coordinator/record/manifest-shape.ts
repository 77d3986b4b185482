// Checks that a manifest has the keys and types that it should, since users may edit or damage it.
import { isTableName } from '../../shared/model/parse-model.js';
import type { LedgerEntry } from '../run/ledger.js';
import type { StoredHead } from './manifest.js';

/** Gives the path of the first value that is not as it should be. */
type Shape = (value: unknown, path: string) => string | undefined;

function is(test: (value: unknown) => boolean): Shape {
  return (value, path) => (test(value) ? undefined : path);
}

function firstFault<T>(items: Iterable<T>, check: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const fault = check(item);
    if (fault !== undefined) return fault;
  }
  return undefined;
}

function object(keys: Record<string, Shape>): Shape {
  const shapes = Object.entries(keys);
  return (value, path) =>
    typeof value === 'object' && value !== null
      ? firstFault(shapes, ([key, shape]) => shape((value as Record<string, unknown>)[key], `${path}.${key}`))
      : path;
}

function list(item: Shape): Shape {
  return (value, path) => (Array.isArray(value) ? firstFault(value, (each) => item(each, `${path}[]`)) : path);
}

function optional(shape: Shape): Shape {
  return (value, path) => (value === undefined ? undefined : shape(value, path));
}

const text = is((value) => typeof value === 'string');
const flag = is((value) => typeof value === 'boolean');
const count = is((value) => Number.isSafeInteger(value) && (value as number) >= 0);
const positive = is((value) => Number.isSafeInteger(value) && (value as number) > 0);
const amount = is(Number.isFinite);
/** Ids become parts of paths and subjects. */
const id = is((value) => typeof value === 'string' && /^[\da-z]{1,64}$/.test(value));

const FIELDS = list(object({ name: text, type: text, options: object({}) }));

const TABLE = object({
  model: object({
    table: is((value) => value === '' || (typeof value === 'string' && isTableName(value))),
    name: text,
    fields: FIELDS,
  }),
  plan: object({
    rows: count,
    rowsPerIteration: positive,
    rowsPerShard: positive,
    tiers: optional(list(object({ firstRow: count, rowsPerShard: positive }))),
  }),
  sinks: list(object({ name: text, settings: object({}) })),
});

const MEASURES = object({
  ...Object.fromEntries(
    ['seconds', 'skippedSeconds', 'rowsPerSecond', 'retries', 'pushbacks', 'busyMs'].map((key) => [key, amount]),
  ),
  limit: text,
  sinks: list(
    object({
      name: text,
      waitMs: amount,
      latency: object({}),
      intervalSeconds: positive,
      intervals: list(list(amount)),
    }),
  ),
  workers: list(object({ name: text, shards: count, rows: count, repeats: count, retries: count })),
  search: optional(object({ steps: list(object({ rate: amount, p99: amount })) })),
  broken: list(text),
});

const HEAD = object({
  runId: id,
  turnId: optional(id),
  generatorVersion: count,
  encoderVersion: optional(positive),
  firstEncoderVersion: optional(positive),
  startedAt: text,
  modelFile: text,
  lookupFiles: list(object({ file: text, path: text, sha256: text })),
  seed: text,
  clock: object({
    startMs: is(Number.isSafeInteger),
    rowsPerSecond: amount,
    schedule: optional(list(object({ from: amount, to: amount, ms: amount }))),
  }),
  goal: optional(object({ orderedRows: count, size: optional(object({ bytes: amount, mostBytesPerRow: amount })) })),
  repeats: optional(list(id)),
  replacement: optional(
    object({
      overwrite: flag,
      stage: is((value) => ['preparing', 'writing', 'discarding', 'restoring'].includes(value as string)),
      setAsideFiles: count,
      earlierRunId: optional(id),
    }),
  ),
  failIf: optional(list(text)),
  measures: optional(MEASURES),
  outDir: text,
  name: text,
  tables: is((value) => Array.isArray(value) && value.length > 0),
  related: list(object({ name: text, rows: count, fields: FIELDS })),
  verdict: object({ status: text }),
});

const FILE = object({
  name: text,
  firstRow: count,
  rows: count,
  bytes: count,
  checksum: count,
  isPart: flag,
  host: text,
});

const ENTRY = object({
  index: count,
  firstRow: count,
  rows: count,
  receipts: list(object({ sink: text, rows: count, bytes: count, files: list(FILE) })),
});

/** These give the key at fault, if there is one. */
export function headFault(head: StoredHead): string | undefined {
  return (HEAD(head, '') ?? firstFault(head.tables, (table) => TABLE(table, '')))?.slice(1);
}

export function entryFault(entry: LedgerEntry): string | undefined {
  return ENTRY(entry, 'shards[]');
}
