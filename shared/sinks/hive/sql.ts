export function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/**
 * Hive would substitute a variable for `${`, and some of its versions split at a semicolon. Both servers read octal
 * escapes.
 */
export function literal(text: string): string {
  const escaped = text.replace(
    /['\\$;]|[^ -~\x80-\u{10ffff}]/gu,
    (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`,
  );
  return `'${escaped}'`;
}

export interface TableName {
  database: string;
  table: string;
}

export function qualified({ database, table }: TableName): string {
  return `${identifier(database)}.${identifier(table)}`;
}

export function plainName({ database, table }: TableName): string {
  return `${database}.${table}`;
}

export interface SqlColumn {
  name: string;
  /** The type is in lower case and has no spaces, as `DESCRIBE` gives it. */
  type: string;
}

export function columnList(columns: readonly SqlColumn[]): string {
  return `(${columns.map(({ name, type }) => `${identifier(name)} ${type.toUpperCase()}`).join(', ')})`;
}
