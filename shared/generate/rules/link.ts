import type { Arena } from '../../batch/arena.js';
import { dictionaryColumn } from '../../batch/batch.js';
import { Invalid, quoted } from '../../util/problems.js';
import type { ColumnFiller } from '../field-type.js';
import { nullWith } from '../nulls.js';
import { bareName, type FieldNames, requireField } from './references.js';

export interface Link {
  field: string;
  attribute: string;
}

/** Reads `$city.lat`. Either name may hold dots, so the split is where a field's name ends. */
export function parseLink(text: string, fields: FieldNames): Link {
  const path = text.trim().replace(/^\$\{([^}]*)\}/, '$1');
  const [first, ...rest] = bareName(path).split('.', 64);
  if (rest.length === 0) throw new Invalid(`${quoted(text)} names no attribute. Write it as $city.lat.`);
  let field = first;
  while (!fields.has(field) && rest.length > 1) field += `.${rest.shift()}`;
  return { field: requireField(fields.has(field) ? field : first, fields), attribute: rest.join('.') };
}

/** Splits at the last dot that one of `names` ends at, or else at the first. */
export function splitAtName(path: string, names: ReadonlySet<string>): [name: string, rest: string] {
  if (!path.includes('.')) return [path, ''];
  const parts = path.split('.');
  let taken = Math.min(parts.length, 64);
  while (taken > 1 && !names.has(parts.slice(0, taken).join('.'))) taken--;
  return [parts.slice(0, taken).join('.'), parts.slice(taken).join('.')];
}

/** Gives another field of the row that `source` refers to, or another column of the entry that it drew. */
export function linkedValues(source: ColumnFiller, name: string, attribute: string, arena: Arena): ColumnFiller {
  if (source.parentField) return nullWith(source.parentField(attribute), source, arena);
  if (!source.attribute || source.column.kind !== 'dictionary') {
    throw new Invalid(
      `${quoted(name)} has no attributes. A link reads a REFERENCE, CITY, NAME or CSV field that has no rule.`,
    );
  }
  // The link costs nothing for each row: it is the source's indices into another list.
  const column = dictionaryColumn(source.column.indices, source.attribute(attribute));
  return nullWith({ column, fill: () => {} }, source, arena);
}
