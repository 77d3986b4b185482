import { crc32 } from '../../util/checksum.js';

/** A dialect holds all that differs between Hive and Impala. */
export interface Dialect {
  name: 'hive' | 'impala';
  title: string;
  ports: { binary: number; http: number };
  /** A column's name must match the pattern. The text says that rule in words. */
  columnName: [RegExp, string];
  /** These are keys of OpenSession's configuration. */
  sessionSettings: Record<string, string>;
  /** A setting from the URL gets this prefix in that configuration. */
  settingPrefix: string;
  /** Makes the server see files that it did not write. */
  refresh(table: string): string[];
  /** Makes partitions of a table's folders. ADD PARTITION cannot make Hive's for a null. */
  findPartitions(table: string, hasEscapes: boolean): string[];
  hex(binary: string): string;
  /** Both the server and Rowmill can compute this digest of any bytes. */
  digest: { of(expression: string): string; here(bytes: Buffer): number };
}

/** Hive's defaults stop at 1,000, and at 100 in one task. */
const MAX_PARTITIONS = '100000';

export const DIALECTS: Record<Dialect['name'], Dialect> = {
  hive: {
    name: 'hive',
    title: 'Hive',
    ports: { binary: 10_000, http: 10_001 },
    columnName: [/^(?![\s#])[^.:,;$\p{Cc}]{1,128}(?<!\s)$/u, 'up to 128 characters, none of which is . : , ; or $'],
    sessionSettings: {
      // Otherwise Hive answers count(*) from statistics, which know nothing of our files.
      'set:hiveconf:hive.compute.query.using.stats': 'false',
      'set:hiveconf:hive.exec.dynamic.partition.mode': 'nonstrict',
      'set:hiveconf:hive.exec.max.dynamic.partitions': MAX_PARTITIONS,
      'set:hiveconf:hive.exec.max.dynamic.partitions.pernode': MAX_PARTITIONS,
    },
    settingPrefix: 'set:hiveconf:',
    refresh: () => [],
    findPartitions: (table, hasEscapes) => [
      ...(hasEscapes ? ['SET hive.msck.path.validation=ignore'] : []),
      `MSCK REPAIR TABLE ${table}`,
    ],
    hex: (binary) => `hex(${binary})`,
    digest: { of: (expression) => `crc32(${expression})`, here: (bytes) => crc32(bytes) },
  },
  impala: {
    name: 'impala',
    title: 'Impala',
    ports: { binary: 21_050, http: 28_000 },
    columnName: [/^[a-z]\w{0,127}$/, 'a letter, and then up to 127 ASCII letters, digits and underscores'],
    sessionSettings: {},
    settingPrefix: '',
    refresh: (table) => [`REFRESH ${table}`],
    findPartitions: (table) => [`ALTER TABLE ${table} RECOVER PARTITIONS`],
    hex: (binary) => `hex(CAST(${binary} AS STRING))`,
    digest: { of: (expression) => `length(${expression})`, here: (bytes) => bytes.length },
  },
};
