import type { SqlClient } from '../../clients/hive/client.js';
import type { Row } from '../../clients/hive/session.js';
import { identifier, literal, qualified, type SqlColumn, type TableName } from './sql.js';

export interface TableShape {
  columns: SqlColumn[];
  partitions: SqlColumn[];
  /** This is spelled as in `STORED AS`, and is empty for a format that is not known here. */
  format: string;
  isExternal: boolean;
  hasBuckets: boolean;
}

export interface DescribedTable extends TableShape {
  location: string;
  properties: Map<string, string>;
  isView: boolean;
}

/** Gives undefined if the table does not exist. */
export async function describeTable(client: SqlClient, name: TableName): Promise<DescribedTable | undefined> {
  // A pattern may match more than its own name.
  const shows = async (statement: string, wanted: string): Promise<boolean> =>
    (await client.run(`${statement} LIKE ${literal(wanted)}`)).some(([each]) => each === wanted);
  if (!(await shows('SHOW DATABASES', name.database))) return undefined;
  if (!(await shows(`SHOW TABLES IN ${identifier(name.database)}`, name.table))) return undefined;
  return parseDescription(await client.run(`DESCRIBE FORMATTED ${qualified(name)}`));
}

/** Hive and Impala print the same sections: columns, any partition columns, and then labelled lines. */
export function parseDescription(rows: readonly Row[]): DescribedTable {
  const [columns, partitions]: SqlColumn[][] = [[], []];
  const [details, properties] = [new Map<string, string>(), new Map<string, string>()];
  let section: SqlColumn[] | undefined = columns;
  let label = '';
  for (const [first, second, third] of rows.map((row) => row.map((cell) => cell?.trim() ?? ''))) {
    if (first === '# col_name') continue;
    if (first.startsWith('# ')) section = first === '# Partition Information' ? partitions : undefined;
    else if (section && first) section.push({ name: first, type: second.replaceAll(' ', '').toLowerCase() });
    else if (first) details.set((label = first), second);
    else if (label === 'Table Parameters:' && second) properties.set(second, third);
  }
  const kind = details.get('Table Type:') ?? '';
  return {
    columns,
    partitions,
    format: /\.(parquet|orc|avro)\./.exec(details.get('SerDe Library:') ?? '')?.[1].toUpperCase() ?? '',
    isExternal: kind === 'EXTERNAL_TABLE',
    hasBuckets: Number(details.get('Num Buckets:')) > 0,
    location: details.get('Location:') ?? '',
    properties,
    isView: kind.endsWith('VIEW'),
  };
}
