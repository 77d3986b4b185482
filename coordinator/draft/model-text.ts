import { visible } from '../../shared/util/problems.js';
import type { Draft, TableDraft } from './draft-model.js';

/** Prints a value on one line, in a form that is both JSON and YAML. */
function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  return `{ ${entriesOf(value)
    .map(([key, item]) => `${JSON.stringify(key)}: ${inline(item)}`)
    .join(', ')} }`;
}

function entriesOf(object: object): [string, unknown][] {
  return Object.entries(object).filter(([, value]) => value !== undefined);
}

/** Lists of tables and of fields get a line, or a block, for each item. */
function block(object: object, isYaml: boolean): string[] {
  const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  const joined = (groups: string[][]): string[] =>
    groups.flatMap((lines, n) => (isYaml || n === groups.length - 1 ? lines : lines.with(-1, `${lines.at(-1)},`)));
  const members = entriesOf(object).map(([key, value]) => {
    const label = isYaml ? `${key}:` : `${JSON.stringify(key)}:`;
    if (key !== 'Tables' && key !== 'Fields') return [`${label} ${inline(value)}`];
    const items = (value as object[]).map((item) => (key === 'Tables' ? block(item, isYaml) : [inline(item)]));
    if (isYaml) return [label, ...indent(items.flatMap(([first, ...rest]) => [`- ${first}`, ...indent(rest)]))];
    return [`${label} [`, ...indent(joined(items)), ']'];
  });
  return isYaml ? joined(members) : ['{', ...indent(joined(members)), '}'];
}

export function modelText({ tables, notes }: Draft, schema: string, isYaml: boolean): string {
  const contents = ({ fields, primaryKey }: TableDraft): object => ({
    Primary_Keys: primaryKey.length > 0 ? { KUDU_PRIMARY_KEYS: primaryKey.join(',') } : undefined,
    Fields: fields,
  });
  const fields = tables.flatMap((table) => table.fields);
  // One table that needs no row count of its own is a plain model, which takes --rows.
  const isPlain = tables.length === 1 && tables[0].capacity >= 1e6 && fields.every(({ type }) => type !== 'REFERENCE');
  const model = {
    $schema: isYaml ? undefined : schema,
    model_name: isPlain ? tables[0].name : undefined,
    Options: fields.some(({ type }) => type === 'DAY') ? { NATIVE_DATES: true } : undefined,
    ...(isPlain
      ? contents(tables[0])
      : { Tables: tables.map((table) => ({ name: table.name, rows: table.rows, ...contents(table) })) }),
  };
  const comments = [
    ...(isYaml ? [`yaml-language-server: $schema=${schema}`] : []),
    "A draft: the types, ranges and row counts are guesses from the columns' types and names.",
    ...notes,
  ].map((comment) => `${isYaml ? '#' : '//'} ${visible(comment).replace(/[\u2028\u2029]/g, ' ')}`);
  return `${[...comments, ...block(model, isYaml)].join('\n')}\n`;
}
