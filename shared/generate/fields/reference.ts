import { option } from '../../model/options.js';
import { blaming, Invalid, quoted } from '../../util/problems.js';
import { otherRows } from '../draws/other-rows.js';
import { defineField, inSequence } from '../field-type.js';
import { textValues } from '../value-types.js';

export const reference = defineField({
  type: 'REFERENCE',
  summary: 'A field of a random row of another table, or of its own. Links can read the other fields of that row.',
  options: { references: option.text('The table and its field, such as people.id.') },
  values: textValues,
  takesPossibleValues: false,
  takesUnique: true,
  takesDistribution: true,
  compile: ({ references }, context) => {
    if (references === undefined) throw new Invalid('a REFERENCE needs "references", such as "people.id".');
    const { table, key } = blaming('references', () => context.parentTable(references));
    if (table.rows === 0 && context.rowLimit > 0)
      throw new Invalid(`references: the table ${quoted(table.name)} has no rows to refer to.`, 'references');
    const { chosen, choose } = otherRows(context, Math.max(1, table.rows));
    const parentField = table.at(chosen);
    const { column, fill, holdsNumbers } = blaming('references', () => parentField(key));
    return { column, holdsNumbers, parentField, fill: inSequence(choose, fill) };
  },
});
