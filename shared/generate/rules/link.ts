import { Invalid, quoted } from '../../model/problems.js';
import { dictionaryColumn } from '../batch.js';
import type { Producer } from '../field-type.js';
import { bareName, type FieldNames, type Inputs, requireField } from './references.js';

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

/** A link costs nothing for each row: it is the source's indices into another list. */
export function linkedText({ field, attribute }: Link, inputs: Inputs): Producer {
  const source = inputs(field);
  if (!source.attribute || source.column.kind !== 'dictionary') {
    throw new Invalid(`${quoted(field)} has no attributes. A link reads a CITY, NAME or CSV field that has no rule.`);
  }
  return { column: dictionaryColumn(source.column.indices, source.attribute(attribute)), fill: () => {} };
}
