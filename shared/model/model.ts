/** The checked value of an option. Numbers that may exceed 2^53 are kept as decimal text. */
export type OptionValue = string | number | boolean | readonly OptionValue[];

export interface FieldSpec {
  name: string;
  /** This is the type's canonical name, whichever alias the file used. */
  type: string;
  options: Record<string, OptionValue>;
}

/** One table's model as plain JSON. It is the same for every dialect and file format, and holds no secret. */
export interface Model {
  /** This is part of every field's random key. It is empty in a one-table model, so renaming that changes no value. */
  table: string;
  /** Output takes this name unless the model gives it another. */
  name: string;
  fields: FieldSpec[];
}

/** What a reference needs to know about its parent table. */
export interface Table {
  name: string;
  rows: number;
  fields: FieldSpec[];
}
