import type { Arena } from '../batch/arena.js';
import { textWidth } from '../batch/batch.js';
import { LIMITS } from '../model/limits.js';
import type { FieldSpec, Table } from '../model/model.js';
import { hint } from '../model/suggest.js';
import { Invalid, quoted } from '../util/problems.js';
import { type PlannedField, planField } from './compile-field.js';
import { dependencyOrder } from './dependency-order.js';
import { type ColumnFiller, type FieldContext, inSequence, type ParentTable } from './field-type.js';
import { indexOf } from './name-index.js';
import { PAST_REFERENCE_LIMITS } from './reference-walk.js';
import type { Rows } from './rows.js';
import { linkedValues, splitAtName } from './rules/link.js';

export type ContextOf = (table: Table, field: string) => FieldContext;

/** This problem is reported as it is, however many references lead to it. */
class ParentProblem extends Invalid {}

/** Parents are the tables that references lead to. None of their rows is kept: their fields are computed again. */
export class Parents {
  readonly tablesRead = new Set<string>();
  rowBytes = 0;
  private fieldCount = 0;
  /** These fields are being compiled, and each waits for the next. */
  private readonly waiting: string[] = [];

  constructor(
    readonly arena: Arena,
    private readonly tables: readonly Table[],
    private readonly contextOf: ContextOf,
  ) {}

  find(path: string): { table: ParentTable; key: string } {
    const { tables } = this;
    if (tables.length === 0) throw new Invalid('a reference needs a model of several "Tables".');
    const { byName, names } = indexOf(tables);
    const [name, key] = splitAtName(path.trim(), names);
    const table = byName.get(name);
    if (!table) throw new Invalid(`there is no table ${quoted(name)}. ${hint(name, names)}`);
    if (key === '') throw new Invalid(`${quoted(path)} names no field. Write it as people.id.`);
    if (indexOf(table.fields).byName.get(key)?.options.ghost === true)
      throw new Invalid(`${quoted(path)} is a ghost, so no row holds it. Refer to a field that is written.`);
    this.tablesRead.add(name);
    return { table: { name, rows: table.rows, at: (rows) => new ParentRows(this, table, rows).reader }, key };
  }

  compile(table: Table, name: string, field: PlannedField, inputs: (name: string) => ColumnFiller): ColumnFiller {
    const path = `${table.name}.${name}`;
    if (this.waiting.includes(path)) {
      const cycle = [...this.waiting.slice(this.waiting.indexOf(path)), path].join(' -> ');
      throw new ParentProblem(`it leads into the cycle ${cycle}. Remove one of these references.`);
    }
    if (this.waiting.length >= LIMITS.referenceDepth || ++this.fieldCount > LIMITS.fields)
      throw new ParentProblem(PAST_REFERENCE_LIMITS);
    this.waiting.push(path);
    try {
      const filler = field.compile(inputs, this.contextOf(table, name));
      this.rowBytes += textWidth(filler.column);
      return filler;
    } finally {
      this.waiting.pop();
    }
  }
}

class ParentRows {
  private readonly specs: ReadonlyMap<string, FieldSpec>;
  private readonly names: ReadonlySet<string>;
  private readonly compiled = new Map<string, ColumnFiller>();

  constructor(
    private readonly parents: Parents,
    private readonly table: Table,
    private readonly rows: Rows,
  ) {
    this.specs = indexOf(table.fields).byName;
    this.names = indexOf(table.fields).names;
  }

  /** A result's `fill` computes only what earlier results' do not, so they must run in the order of the calls. */
  readonly reader = (path: string): ColumnFiller => {
    const [name, rest] = splitAtName(path, this.names);
    if (!this.names.has(name))
      throw new Invalid(`the table ${quoted(this.table.name)} has no field ${quoted(name)}. ${hint(name, this.names)}`);
    const steps = this.compileUpTo(name);
    const field = this.compiled.get(name)!;
    const result =
      rest === '' ? { ...field, fill: (): void => {} } : linkedValues(field, name, rest, this.parents.arena);
    return { ...result, fill: inSequence(() => steps.forEach((step) => step()), result.fill) };
  };

  private compileUpTo(wanted: string): (() => void)[] {
    const planned = new Map<string, PlannedField>();
    const needed = new Set([wanted]);
    for (const name of needed) {
      if (this.compiled.has(name)) continue;
      const field = this.within(name, () => planField(this.specs.get(name)!, this.names, () => {}));
      planned.set(name, field);
      for (const reference of field.references) needed.add(reference);
    }
    const references = new Map([...planned].map(([name, field]) => [name, field.references]));
    const order = dependencyOrder(references, ([name]) => {
      throw new ParentProblem(`it reads ${this.table.name}.${name}, which depends on itself.`);
    });
    return order.map((name) => {
      const inputs = (input: string): ColumnFiller => this.compiled.get(input)!;
      const filler = this.within(name, () => this.parents.compile(this.table, name, planned.get(name)!, inputs));
      this.compiled.set(name, filler);
      const fill = (): void => {
        filler.fill(this.rows);
        filler.column.length = this.rows.count;
      };
      return () => this.within(name, fill);
    });
  }

  private within<T>(name: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Invalid) || error instanceof ParentProblem) throw error;
      throw new ParentProblem(`it reads ${this.table.name}.${name}: ${error.message}`);
    }
  }
}
