import { Invalid } from '../../util/problems.js';
import { type FieldNames, requireField } from './references.js';

export type Template = (string | { field: string })[];

export function parseInjection(text: string, fields: FieldNames): Template {
  const [first, ...rest] = text.split('${');
  return [
    first,
    ...rest.flatMap((part) => {
      const end = part.indexOf('}');
      if (end < 0) throw new Invalid('a ${ has no closing }.');
      return [{ field: requireField(part.slice(0, end).trim(), fields) }, part.slice(end + 1)];
    }),
  ];
}
