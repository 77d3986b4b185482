// A field type implements these interfaces. Each file in fields/ defines one.

import type { Arena } from '../batch/arena.js';
import type { Column } from '../batch/batch.js';
import type { LookupTable } from '../model/lookup-table.js';
import type { OptionSet, OptionValues } from '../model/options.js';
import type { FieldSyntax } from '../model/parse-field.js';
import type { TextList } from '../util/text-list.js';
import type { Clock } from './clock.js';
import type { Distribution } from './draws/distribution.js';
import type { Random } from './random.js';
import type { Rows } from './rows.js';
import type { ValueType } from './value-types.js';

/** A field compiles to a column and the kernel that fills it. */
export interface ColumnFiller {
  readonly column: Column;
  readonly fill: (rows: Rows) => void;
  /** Gives another property of a dictionary column's entries, for links to read. */
  readonly attribute?: (name: string) => TextList;
  /** Gives another field of the rows that a reference chose. That field is filled after this one. */
  readonly parentField?: (path: string) => ColumnFiller;
  /** A text column that a formula fills with numbers sets this, so that other formulas can go on calculating. */
  readonly holdsNumbers?: boolean;
}

export interface LookupRequest {
  file: string;
  column: string;
  separator?: string;
  encoding?: string;
}

/** Fields draw from this data. It is handed in, because `generate` does no I/O. */
export interface Resources {
  /** Gives one column of a dictionary that ships with the package, such as `cities.name`. */
  builtIn(name: string): TextList;
  lookup(request: LookupRequest, warn: (message: string) => void): LookupTable;
}

export interface ParentTable {
  readonly name: string;
  readonly rows: number;
  /** Gives its fields for whichever rows `chosen` holds when they are filled. */
  at(chosen: Rows): (path: string) => ColumnFiller;
}

export interface FieldContext {
  readonly random: Random;
  readonly arena: Arena;
  readonly clock: Clock;
  /** Row numbers will stay below this. */
  readonly rowLimit: number;
  readonly resources: Resources;
  readonly warn: (message: string, key?: string) => void;
  readonly parentTable: (path: string) => { table: ParentTable; key: string };
  /** Each row must have its own value, or should if there are enough. The helpers in `draws/` obey both. */
  readonly distinct?: 'required' | 'preferred';
  readonly distribution?: Distribution;
  readonly evaluatesEachRow?: boolean;
}

export interface FieldType<Options extends OptionSet = OptionSet> extends FieldSyntax {
  readonly options: Options;
  /** This says how a listed or computed value becomes one of this type. */
  readonly values: ValueType | ((options: OptionValues<Options>) => ValueType);
  /** `values` reads these options, so they count also beside a rule or a list. */
  readonly typeOptions?: readonly string[];
  /** This says whether `possible_values` and weights replace the type's own kernel. */
  readonly takesPossibleValues: boolean;
  /** These say whether `compile` obeys `distinct: 'required'`, and `distribution`. */
  readonly takesUnique?: boolean;
  readonly takesDistribution?: boolean;
  /** Tells whether values differ in every row without `unique`, by counting or by at least 90 random bits. */
  neverRepeats?(options: OptionValues<Options>): boolean;
  /** Checks the options, throwing `Invalid`, and builds the kernel. */
  compile(options: OptionValues<Options>, context: FieldContext): ColumnFiller;
}

export function defineField<Options extends OptionSet>(definition: FieldType<Options>): FieldType {
  return definition as unknown as FieldType;
}

/** Joins the fills of columns that read each other, in the order given. */
export function inSequence<R>(...fills: ((rows: R) => void)[]): (rows: R) => void {
  return (rows) => {
    for (const fill of fills) fill(rows);
  };
}
