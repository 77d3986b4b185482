// Turns the schemas of some tables into a draft model that keeps their keys.

import type { Field, TableSchema } from '../../shared/schema/schema.js';
import { Invalid } from '../../shared/util/problems.js';
import { type Choice, canBeDrafted, chooseField, type Role } from './choose-field.js';
import type { FieldDraft } from './name-hints.js';
import { named, type SourceSchema } from './source-schema.js';

export interface Draft {
  tables: TableDraft[];
  /** Each note names something that was not mapped or not kept. */
  notes: string[];
}

export interface TableDraft {
  name: string;
  rows: number;
  /** The table's keys allow at most this many rows. */
  capacity: number;
  fields: (FieldDraft & { name: string })[];
  primaryKey: string[];
}

interface Relation {
  columns: Field[];
  parent: TableSchema;
  parentColumns: Field[];
  isUnique?: boolean;
}

const ROOT_ROWS = 1000;
const CHILDREN_PER_PARENT = 5;
const MAX_ROWS = 100_000;
const NULL_RATE = 0.05;
const PARTITIONS = 12;

export function draftModel({ tables, notes }: SourceSchema): Draft {
  const drafters = tables.map((table) => new TableDrafter(table, tables, notes));
  const drafts = new Map(drafters.map((drafter) => [drafter.table, drafter.draft()]));
  const settled = new Set<TableSchema>();
  const rowsOf = (table: TableSchema): number => {
    const draft = drafts.get(table)!;
    if (settled.has(table)) return draft.rows;
    settled.add(table);
    const { relations } = drafters.find((drafter) => drafter.table === table)!;
    const wanted = relations.map(({ parent }) => (parent === table ? 0 : CHILDREN_PER_PARENT * rowsOf(parent)));
    const allowed = relations
      .filter(({ isUnique, parent }) => isUnique && parent !== table)
      .map(({ parent }) => rowsOf(parent));
    draft.rows = Math.min(Math.max(ROOT_ROWS, ...wanted), MAX_ROWS, draft.capacity, ...allowed);
    return draft.rows;
  };
  tables.forEach(rowsOf);
  const kept = [...drafts.values()].filter(({ fields }) => fields.length > 0);
  const empty = [...drafts.values()].filter(({ fields }) => fields.length === 0);
  const leftOut = empty.map(({ name }) => `${name}: no column is left, so it is left out.`);
  return { tables: kept, notes: [...notes, ...leftOut] };
}

class TableDrafter {
  readonly relations: Relation[] = [];
  private readonly columns: Field[];
  private readonly primaryKey: Field[];
  private readonly roles = new Map<Field, Role>();

  constructor(
    readonly table: TableSchema,
    private readonly all: readonly TableSchema[],
    private readonly notes: string[],
  ) {
    this.columns = table.fields.filter(canBeDrafted);
    this.primaryKey = found(table, table.primaryKey) ?? [];
    for (const { name, declaredType } of table.fields.filter((field) => !canBeDrafted(field)))
      this.note(`no field type is like ${declaredType || 'its type'}, so it is left out.`, name);
  }

  draft(): TableDraft {
    const { table } = this;
    this.findRelations();
    const keys = [table.primaryKey, ...table.uniqueKeys].filter(({ length }) => length > 0);
    for (const key of keys.sort((a, b) => a.length - b.length)) this.keepUnique(key);
    const capacities = [...this.roles].map(([column, role]) => this.choose(column, role).capacity);
    return {
      name: folderName(table),
      rows: ROOT_ROWS,
      capacity: Math.min(...capacities),
      fields: this.columns.map((column) => ({ name: column.name, ...this.fieldOf(column) })),
      primaryKey: this.primaryKey.map(({ name }) => name),
    };
  }

  private note(text: string, column?: string): void {
    const note = `${this.table.name}${column === undefined ? '' : `.${column}`}: ${text}`;
    if (!this.notes.includes(note)) this.notes.push(note);
  }

  private relationOf(column: Field): Relation | undefined {
    return this.relations.find(({ columns }) => columns.includes(column));
  }

  /** A composite key comes first, since it holds more. */
  private findRelations(): void {
    for (const key of this.table.foreignKeys.toSorted((a, b) => b.columns.length - a.columns.length)) {
      const parent = named(this.all, key.parent);
      const columns = found(this.table, key.columns);
      const parentColumns =
        parent && found(parent, key.parentColumns.length > 0 ? key.parentColumns : parent.primaryKey);
      const lose = (why: string): void => this.note(`the foreign key (${key.columns.join(', ')}) is not kept: ${why}.`);
      if (!parent) lose(`the file has no table ${key.parent}`);
      else if (!columns?.length || columns.length !== parentColumns?.length)
        lose(`its columns do not match those of ${parent.name}`);
      else if (columns.some((column) => this.relationOf(column))) lose('it shares a column with another');
      else this.relations.push({ columns, parent, parentColumns });
    }
  }

  /** A key of several columns holds if any one of them is unique. */
  private keepUnique(names: readonly string[]): void {
    const key = found(this.table, names) ?? [];
    const whole = this.relations.filter(({ columns }) => columns.every((column) => key.includes(column)));
    if (key.some((column) => this.roles.has(column)) || whole.some(({ isUnique }) => isUnique)) return;
    const role = names === this.table.primaryKey ? 'primary' : 'unique';
    const capacity = (column: Field): number => Math.min(this.choose(column, role).capacity, Number.MAX_SAFE_INTEGER);
    const [own] = key
      .filter((column) => !this.relationOf(column) && capacity(column) > 0)
      .sort((a, b) => capacity(b) - capacity(a));
    if (own) this.roles.set(own, role);
    else if (whole.length > 0) whole[0].isUnique = true;
    else return this.note(`the key (${names.join(', ')}) may repeat: none of its columns can be made unique.`);
    const unique = own ? [own] : whole[0].columns;
    if (unique.length < key.length)
      this.note(`the key (${names.join(', ')}) is kept by making ${unique.map(({ name }) => name).join(', ')} unique.`);
  }

  private choose(column: Field, role: Role): Choice {
    try {
      return chooseField(this.table.name, column, role);
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      this.note(`its bounds are not kept: ${error.message}`, column.name);
      return chooseField(this.table.name, { ...column, min: undefined, max: undefined }, role);
    }
  }

  private fieldOf(column: Field): FieldDraft {
    const relation = this.relationOf(column);
    const role = this.roles.get(column) ?? 'plain';
    const field = relation ? this.referenceOf(column, relation) : this.choose(column, role).field;
    if (field.type === 'LINK') return field;
    if (column.isPartition && role === 'plain' && !relation?.isUnique) return { ...field, cardinality: PARTITIONS };
    return (relation?.columns ?? [column]).every((each) => this.mayBeNull(each))
      ? { ...field, null_rate: NULL_RATE }
      : field;
  }

  private referenceOf(column: Field, { columns, parent, parentColumns, isUnique }: Relation): FieldDraft {
    const key = parentColumns[columns.indexOf(column)];
    if (key.type.name !== column.type.name) {
      const [own, theirs] = [column, key].map(({ declaredType, type }) => declaredType ?? type.name);
      this.note(`it is ${own}, but gets the type of ${parent.name}.${key.name}, ${theirs}.`, column.name);
    }
    if (column !== columns[0]) return { type: 'LINK', link: `\${${columns[0].name}}.${key.name}` };
    return { type: 'REFERENCE', references: `${folderName(parent)}.${key.name}`, unique: isUnique };
  }

  /** Where a table never says NOT NULL, as is usual in Hive, it gets no nulls. Neither does a referenced column. */
  private mayBeNull(column: Field): boolean {
    const isKey = this.primaryKey.includes(column) || column.isSerial || this.isReferredTo(column);
    return (
      !isKey && column.isNullable && (!column.isNullableByDefault || this.columns.some((each) => !each.isNullable))
    );
  }

  private isReferredTo(column: Field): boolean {
    const keys = this.all.flatMap(({ foreignKeys }) => foreignKeys).filter(({ parent }) => parent === this.table.name);
    return keys.some(({ parentColumns }) => parentColumns.some((name) => named([column], name)));
  }
}

/** Gives the named columns, or nothing if one is missing or cannot be drafted. */
function found({ fields }: TableSchema, names: readonly string[]): Field[] | undefined {
  const each = names.flatMap((name) => named(fields, name) ?? []).filter(canBeDrafted);
  return each.length === names.length ? each : undefined;
}

function folderName({ name }: TableSchema): string {
  return name.replace(/[/\\\p{Cc}]/gu, '_').replace(/^(?=[_.]|$)/, 't');
}
