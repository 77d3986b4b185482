// The programs that write files beside Rowmill.
import { dirname, join } from 'node:path';
import { pythonWith } from '../support/python.js';
import { modelFile } from './common.js';

export const DUCKDB = 'duckdb==2.0.1';
export const TPCHGEN = 'tpchgen-cli==4.0.0';
const python = pythonWith('bench', [DUCKDB, TPCHGEN, 'pyarrow==26.0.1']);

/** DuckDB takes the format, and gzip, from the file's extension. */
export function duckdb(name, model, rows, extension, warmMB, options = '') {
  const copy = [join(import.meta.dirname, 'duckdb_copy.py'), modelFile(`${model}.duckdb.sql`), String(rows)];
  const command = (out) => [python, ...copy, join(out, `${model}.${extension}`), options];
  return { name, cores: 1, warmMB, rows, command };
}

/** Writes as many rows of TPC-H's lineitem, which has 6 million at scale 1 and is about as wide as an order. */
export function tpchgen(name, format, rows) {
  const load = ['--tables', 'lineitem', '--scale-factor', String(rows / 6e6), '--num-threads', '1', '--quiet'];
  const command = (out) => [join(dirname(python), 'tpchgen-cli'), format, ...load, '--output-dir', out];
  return { name, cores: 1, warmMB: (rows * 135) / 1e6, rows, command };
}

export function storageAlone(name, rows, rowBytes) {
  const size = [`bs=${1000 * rowBytes}`, `count=${Math.ceil(rows / 1000)}`];
  const command = (out) => ['dd', 'if=/dev/zero', `of=${out}/zeros`, ...size];
  return { name, cores: 1, warmMB: (rows * rowBytes) / 1e6, command };
}

/** Replaces each file of a case by what pyarrow makes of the same rows. Only the size of this means anything. */
export function rewrittenByPyarrow(ours) {
  const command = (out) => [python, join(import.meta.dirname, 'pyarrow_rewrite.py'), out, ...ours.command(out)];
  return { ...ours, once: true, command };
}
