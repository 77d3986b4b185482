import { RunError } from '../../util/errors.js';
import { quoted } from '../../util/problems.js';

// Folders are named as by Hive's FileUtils.makePartName, which Impala, Spark and DuckDB read too.

export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';
const ESCAPED = /["#%'*/:=?\\{[\]^]|[^ -~\x80-\u{10ffff}]/gu;
const LONGEST_FOLDER_BYTES = 255;

function escaped(text: string): string {
  return text.replace(ESCAPED, (character) => `%${Buffer.from(character).toString('hex').toUpperCase()}`);
}

/** Hive does not tell an empty value from a null. */
export function partitionFolder(field: string, value: string): string {
  const name = `${escaped(field)}=${value === '' ? NULL_PARTITION : escaped(value)}`;
  if (Buffer.byteLength(name) <= LONGEST_FOLDER_BYTES) return name;
  throw new RunError(`the value ${quoted(value)} of ${quoted(field)} is too long to name a partition's folder`);
}

export function isPartitionOf(field: string, folder: string): boolean {
  return folder.startsWith(`${escaped(field)}=`) && !folder.includes('\\');
}
