import { Invalid } from '../../util/problems.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

export const link = defineField({
  type: 'LINK',
  summary: "Another field of a REFERENCE's row, or an attribute of a CITY, NAME or CSV field.",
  options: {},
  values: { ...textValues, takesAnyColumn: true },
  takesPossibleValues: false,
  // Any type may have a link rule, and a field with a rule never gets here.
  compile: () => {
    throw new Invalid('a LINK needs "link", such as "link": "$city.lat".');
  },
});
