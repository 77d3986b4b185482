// A table's fields, keys and constraints, as plain data that exists without any rows.

import type { TextList } from '../util/text-list.js';
import type { BaseField } from './data-type.js';

export interface Schema<F extends Field = Field> {
  readonly fields: readonly F[];
  readonly primaryKey?: readonly string[];
  readonly uniqueKeys?: readonly (readonly string[])[];
  readonly foreignKeys?: readonly ForeignKey[];
}

export type TableSchema = Required<Schema> & { readonly name: string };

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly parent: string;
  /** An empty list stands for the parent's primary key. */
  readonly parentColumns: readonly string[];
}

export interface Field extends BaseField {
  /** The field is nullable only because its source says neither NULL nor NOT NULL. */
  readonly isNullableByDefault?: boolean;
  readonly isUnique?: boolean;
  readonly isSerial?: boolean;
  readonly isPartition?: boolean;
  readonly allowedValues?: readonly string[];
  readonly min?: Bound;
  readonly max?: Bound;
  /** The source spelled the type this way, such as `varchar(20)`. */
  readonly declaredType?: string;
  readonly generated?: GeneratedValues;
}

export interface Bound {
  readonly text: string;
  readonly isExclusive: boolean;
}

/** A generator knows this much of a field's values before it makes a row. */
export interface GeneratedValues {
  /** A long value takes this many bytes as unescaped text. */
  readonly textWidth: number;
  /** Some values start with these listed or looked-up texts. */
  readonly starts: readonly TextList[];
  /** If there is a dictionary, every value is one of its entries. */
  readonly dictionary?: TextList;
  readonly mayHaveNoBytes?: boolean;
}
