import type { BatchField } from '../batch/batch.js';
import { textReader } from '../batch/value.js';
import { splitList } from '../model/options.js';
import { hint } from '../model/suggest.js';
import type { Field, Schema } from '../schema/schema.js';
import { Invalid, quoted } from '../util/problems.js';

/** Gives the written fields that a setting lists. Throws `Invalid`. */
export function fieldsNamed<F extends Field>({ fields }: Schema<F>, text: string | undefined): F[] {
  const names = fields.map(({ name }) => name);
  return splitList(text).map((name, position, all) => {
    if (all.indexOf(name) < position) throw new Invalid(`it names ${quoted(name)} twice.`);
    if (names.includes(name)) return fields[names.indexOf(name)];
    throw new Invalid(`no field ${quoted(name)} is written. ${hint(name, names)}`);
  });
}

/** Gives a key as the Java tool makes it: the fields' text, end to end. */
export function keyReader(fields: readonly BatchField[]): (index: number) => string {
  const readers = fields.map(({ column }) => textReader(column));
  return (i) => readers.reduce((key, read) => key + read(i), '');
}
