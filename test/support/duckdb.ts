import { DuckDBInstance } from '@duckdb/node-api';
import { expect, onTestFinished } from 'vitest';

/** DuckDB, as the reader that we did not write. */
export async function duckdb() {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  onTestFinished(() => instance.closeSync());
  const query = async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJson();
  return {
    query,
    /** Each rule is SQL that must be true of every row of the table `t`, or of the whole table. */
    async expectRules({ everyRow = [], overall = [] }) {
      const checks = [...everyRow.map((rule) => `bool_and((${rule}) IS TRUE)`), ...overall];
      const [results] = await query(`SELECT ${checks.map((check, n) => `${check} AS c${n}`).join(', ')} FROM t`);
      expect([...everyRow, ...overall].filter((_, n) => results[`c${n}`] !== true)).toEqual([]);
    },
  };
}

export const csvText = (glob) =>
  `read_csv('${glob}', header = true, all_varchar = true, delim = ',', quote = '"', escape = '"', allow_quoted_nulls = false)`;
