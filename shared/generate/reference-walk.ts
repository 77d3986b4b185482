import { LIMITS } from '../model/limits.js';
import type { FieldSpec, Table } from '../model/model.js';
import { Invalid } from '../util/problems.js';
import { formatCount } from '../util/units.js';
import { type PlannedField, planField } from './compile-field.js';
import { dependencyOrder } from './dependency-order.js';
import { indexOf, type NameIndex } from './name-index.js';
import { splitAtName } from './rules/link.js';

export const PAST_REFERENCE_LIMITS = `it needs more of other tables than the limit of ${formatCount(LIMITS.fields)} fields or ${LIMITS.referenceDepth} references in a row.`;

export interface Reach {
  tables: Set<Table>;
  /** A limit is passed at this field of the table itself, if at all. */
  pastLimitAt?: string;
}

class TablePlans {
  readonly names: ReadonlySet<string>;
  private readonly specs: ReadonlyMap<string, FieldSpec>;
  private readonly plans = new Map<string, PlannedField | undefined>();

  constructor(fields: readonly FieldSpec[]) {
    this.specs = indexOf(fields).byName;
    this.names = indexOf(fields).names;
  }

  /** Gives those of the fields and of their inputs that are not `done`, each after its inputs. */
  inOrder(wanted: Iterable<string>, done: ReadonlyMap<string, unknown>): [string, PlannedField][] {
    const references = new Map<string, string[]>();
    const needed = new Set(wanted);
    for (const name of needed) {
      const plan = done.has(name) ? undefined : this.plan(name);
      if (!plan) continue;
      references.set(name, plan.references);
      for (const input of plan.references) needed.add(input);
    }
    const order = references.size > 1 ? dependencyOrder(references, () => {}) : [...references.keys()];
    return order.map((name) => [name, this.plans.get(name)!]);
  }

  /** Gives nothing for a faulty field, which compiling reports. */
  private plan(name: string): PlannedField | undefined {
    const spec = this.specs.get(name);
    if (!spec || this.plans.has(name)) return this.plans.get(name);
    let planned: PlannedField | undefined;
    try {
      planned = planField(spec, this.names, () => {});
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
    }
    this.plans.set(name, planned);
    return planned;
  }
}

/** One reference chooses these rows. `read` has their fields so far, each with the rows that it refers to. */
interface ChosenRows {
  table: Table;
  read: Map<string, ChosenRows | undefined>;
}

/**
 * Follows references and links as `Parents` does, but compiles nothing. The fields to compile can double with each
 * table, so this finds a model that is past the limits long before compiling would.
 */
export class ReferenceWalk {
  private readonly tables: NameIndex<Table>;
  private readonly plans = new Map<Table, TablePlans>();
  private tablesRead = new Set<Table>();
  private waiting: PlannedField[] = [];
  private fieldCount = 0;
  private stop: 'limit' | 'cycle' | undefined;

  constructor(tables: readonly Table[]) {
    this.tables = indexOf(tables);
  }

  from(fields: readonly FieldSpec[]): Reach {
    const tables = new Set<Table>();
    if (!fields.some(({ type }) => type === 'REFERENCE')) return { tables };
    this.tablesRead = tables;
    this.waiting = [];
    this.fieldCount = 0;
    const own = new TablePlans(fields);
    const read: ChosenRows['read'] = new Map();
    for (const [name, plan] of own.inOrder(own.names, read)) {
      this.stop = undefined;
      read.set(name, this.follow(plan, read));
      if (this.stop === 'limit') return { tables, pastLimitAt: name };
    }
    return { tables };
  }

  private follow({ parentPath, link }: PlannedField, read: ChosenRows['read']): ChosenRows | undefined {
    if (link) return this.readPath(read.get(link.field), link.attribute);
    if (parentPath === undefined) return undefined;
    const [name, key] = splitAtName(parentPath.trim(), this.tables.names);
    const table = this.tables.byName.get(name);
    if (!table) return undefined;
    this.tablesRead.add(table);
    const rows: ChosenRows = { table, read: new Map() };
    this.readPath(rows, key);
    return rows;
  }

  private readPath(rows: ChosenRows | undefined, path: string): ChosenRows | undefined {
    if (!rows) return undefined;
    const plans = this.plans.get(rows.table) ?? new TablePlans(rows.table.fields);
    this.plans.set(rows.table, plans);
    const [wanted, rest] = splitAtName(path, plans.names);
    for (const [name, plan] of plans.inOrder([wanted], rows.read)) {
      if (this.waiting.includes(plan)) this.stop = 'cycle';
      else if (this.waiting.length >= LIMITS.referenceDepth || ++this.fieldCount > LIMITS.fields) this.stop = 'limit';
      if (this.stop) return undefined;
      this.waiting.push(plan);
      rows.read.set(name, this.follow(plan, rows.read));
      this.waiting.pop();
      if (this.stop) return undefined;
    }
    return rest === '' ? rows.read.get(wanted) : this.readPath(rows.read.get(wanted), rest);
  }
}
