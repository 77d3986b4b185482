import { Arena } from '../batch/arena.js';
import { type Batch, createBatch, setSafeInt64, textWidth } from '../batch/batch.js';
import { LIMITS } from '../model/limits.js';
import type { Model, Table } from '../model/model.js';
import type { Schema } from '../schema/schema.js';
import { RunError } from '../util/errors.js';
import { Invalid, quoted } from '../util/problems.js';
import { formatCount } from '../util/units.js';
import type { Clock } from './clock.js';
import { type PlannedField, planField } from './compile-field.js';
import { dependencyOrder } from './dependency-order.js';
import type { ColumnFiller, FieldContext, Resources } from './field-type.js';
import { Parents } from './parents.js';
import { Random } from './random.js';
import { Rows } from './rows.js';

export interface FieldProblem {
  severity: 'error' | 'warning';
  field: string;
  key?: string;
  message: string;
}

export class FieldError extends RunError {
  constructor(model: Model, problem: FieldProblem) {
    super(`${fieldLabel(model, problem.field)}: ${problem.message}`);
  }
}

export function fieldLabel({ table }: Model, field: string): string {
  return `field ${quoted(table ? `${table}.${field}` : field)}`;
}

export interface GeneratorOptions {
  seed: string;
  clock: Clock;
  /** Row numbers will stay below this. */
  rowLimit: number;
  resources: Resources;
  related?: readonly Table[];
  /** A batch has at most this many rows. No value depends on the number. */
  capacity?: number;
  /** Rules then run in JavaScript alone, with the same results. That is quicker to compile, and slower for each row. */
  evaluatesEachRow?: boolean;
  /** Takes each problem, so that all are found. Without it, the first error is thrown. */
  report?: (problem: FieldProblem) => void;
  /** The parser rejected these fields, so a reference to one is no new problem. */
  rejected?: readonly string[];
}

interface CompiledField extends Pick<PlannedField, 'references' | 'ruleKey' | 'isUnique'> {
  name: string;
  filler: ColumnFiller;
}

/** With these limits, a batch's columns and its encoded rows stay in a core's own cache. */
const DEFAULT_CAPACITY = 1024;
const BATCH_BYTES = 512 * 1024;
/** Below this many rows, the cost of starting each column's loop would show. */
const FEWEST_ROWS_OF_MANY_FIELDS = 32;

/** Fills its one batch with any rows of a model. A value depends on nothing but the seed, names, row and clock. */
export class Generator {
  readonly schema: Schema;
  readonly batch: Batch;
  /** A row takes about this many bytes as text, erring high. */
  readonly rowBytes: number;
  /** Callers should ask for this many rows at a time. */
  readonly batchRows: number;
  readonly tablesRead: ReadonlySet<string>;
  private readonly inFillOrder: CompiledField[];
  private readonly rows: Rows;

  constructor(
    private readonly model: Model,
    options: GeneratorOptions,
  ) {
    const arena = new Arena(options.capacity ?? DEFAULT_CAPACITY);
    const { seed, clock, resources, related = [] } = options;
    const contextOf = (table: Pick<Table, 'name' | 'rows'>, field: string): FieldContext => ({
      random: Random.forField(seed, table.name, field),
      rowLimit: table.rows,
      arena,
      clock,
      resources,
      evaluatesEachRow: options.evaluatesEachRow,
      warn: () => {},
      parentTable: (path) => parents.find(path),
    });
    const parents = new Parents(arena, related, contextOf);
    const own = { name: model.table, rows: options.rowLimit };
    const compiled = compileFields(model, (field) => contextOf(own, field), parents, options);
    this.tablesRead = parents.tablesRead;
    const written = model.fields.filter(({ name, options: own }) => own.ghost !== true && compiled.has(name));
    const fields = written.map(({ name }) => {
      const { filler, isUnique } = compiled.get(name)!;
      return { name, column: filler.column, isUnique };
    });
    this.batch = createBatch(arena, fields);
    this.schema = this.batch.schema;
    this.inFillOrder = [...compiled.values()];
    this.rows = new Rows(arena);
    this.rowBytes = this.inFillOrder.reduce((sum, { filler }) => sum + textWidth(filler.column) + 1, 1);
    const budget = Math.max(BATCH_BYTES, FEWEST_ROWS_OF_MANY_FIELDS * 20 * compiled.size);
    this.batchRows = Math.max(1, Math.min(arena.capacity, Math.floor(budget / (this.rowBytes + parents.rowBytes))));
  }

  /** Only a rule can fail for one row and not for another. This reports each that does among some rows. */
  tryRules(firstRow: number, count: number, report: (problem: FieldProblem) => void): void {
    if (count === 0 || this.inFillOrder.every(({ ruleKey }) => ruleKey === undefined)) return;
    this.rows.setRange(firstRow, Math.min(count, this.batchRows));
    const failed = new Set<string>();
    for (const field of this.inFillOrder) {
      const canRun = !field.references.some((name) => failed.has(name));
      const problem = canRun ? this.fillField(field) : undefined;
      if (problem) report(problem);
      if (problem || !canRun) failed.add(field.name);
    }
  }

  fill(firstRow: number, count: number): Batch {
    const { capacity } = this.batch.arena;
    if (!(count >= 1 && count <= capacity)) throw new RangeError(`a batch holds 1 to ${capacity} rows, not ${count}`);
    this.rows.setRange(firstRow, count);
    return this.fillRows(firstRow);
  }

  /** Fills the batch with the rows at up to `batchRows` offsets from `firstRow`, in that order. */
  fillSome(firstRow: number, offsets: readonly number[]): Batch {
    const { arena } = this.batch;
    const numbers = arena.memo('chosen rows', () => arena.allocate(Int32Array, 2 * arena.capacity));
    for (let i = 0; i < offsets.length; i++) setSafeInt64(numbers, i, firstRow + offsets[i]);
    this.rows.setNumbers(numbers, offsets.length);
    return this.fillRows(firstRow + offsets[0]);
  }

  *batches(firstRow: number, count: number): Iterable<Batch> {
    for (let done = 0; done < count; done += this.batchRows)
      yield this.fill(firstRow + done, Math.min(this.batchRows, count - done));
  }

  private fillRows(firstRow: number): Batch {
    for (const field of this.inFillOrder) {
      const problem = this.fillField(field);
      if (problem) throw new FieldError(this.model, problem);
    }
    this.batch.firstRow = firstRow;
    this.batch.count = this.rows.count;
    return this.batch;
  }

  private fillField({ name, ruleKey, filler }: CompiledField): FieldProblem | undefined {
    try {
      filler.fill(this.rows);
      filler.column.length = this.rows.count;
      return undefined;
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      return { severity: 'error', field: name, key: ruleKey, message: error.message };
    }
  }
}

function compileFields(
  model: Model,
  contextOf: (field: string) => FieldContext,
  parents: Parents,
  options: GeneratorOptions,
): Map<string, CompiledField> {
  const throwIfError = (problem: FieldProblem): void => {
    if (problem.severity === 'error') throw new FieldError(model, problem);
  };
  const { report = throwIfError, rejected = [] } = options;
  const warner =
    (field: string) =>
    (message: string, key?: string): void =>
      report({ severity: 'warning', field, key, message });
  const attempt = (field: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      report({ severity: 'error', field, key: error.key, message: error.message });
    }
  };

  const names = new Set([...model.fields.map(({ name }) => name), ...rejected]);
  const planned = new Map<string, PlannedField>();
  for (const spec of model.fields)
    attempt(spec.name, () => planned.set(spec.name, planField(spec, names, warner(spec.name))));

  const order = dependencyOrder(new Map([...planned].map(([name, { references }]) => [name, references])), (cycle) => {
    const message = `it depends on itself through the cycle ${describeCycle(cycle)}. Remove one of these references.`;
    report({ severity: 'error', field: cycle[0], key: planned.get(cycle[0])?.ruleKey, message });
  });

  const compiled = new Map<string, CompiledField>();
  let rowBytes = 0;
  for (const name of order) {
    const field = planned.get(name)!;
    if (rowBytes > LIMITS.rowBytes || !field.references.every((reference) => compiled.has(reference))) continue;
    attempt(name, () => {
      const context = { ...contextOf(name), warn: warner(name) };
      const filler = field.compile((input) => compiled.get(input)!.filler, context);
      rowBytes += textWidth(filler.column);
      if (rowBytes + parents.rowBytes > LIMITS.rowBytes) {
        throw new Invalid(
          `it takes a row past the limit of ${formatCount(LIMITS.rowBytes)} bytes as text. Shorten some values.`,
        );
      }
      compiled.set(name, { ...field, name, filler });
    });
  }
  return compiled;
}

function describeCycle(cycle: string[]): string {
  return (cycle.length > 12 ? [...cycle.slice(0, 9), '...', ...cycle.slice(-2)] : cycle).join(' -> ');
}
