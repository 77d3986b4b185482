// Compares with tpchgen, whose table has other columns and compresses better, so the ratios are of bytes a second.
import { flags, orders, rowmill, size, throughput } from './common.js';
import { rewrittenByPyarrow, TPCHGEN, tpchgen } from './peers.js';

const rows = Number(flags.rows ?? 10_000_000);
const warmMB = (rows * 125) / 1e6;

/** tpchgen first builds a pool of text, so each program's time for 1,000 rows is taken off. */
const afterStartUp = ({ MB, seconds }, name, results) => MB / (seconds - results.get(`${name}, 1,000 rows`)?.seconds);

export default {
  about: `${TPCHGEN}, ${flags.storage}`,
  cases: [
    tpchgen('tpchgen CSV', 'csv', rows),
    rowmill('CSV', orders, rows, 'csv', { warmMB }),
    tpchgen('tpchgen CSV, 1,000 rows', 'csv', 1000),
    rowmill('CSV, 1,000 rows', orders, 1000, 'csv'),
    tpchgen('tpchgen Parquet', 'parquet', rows),
    rowmill('Parquet', orders, rows, 'parquet', { warmMB }),
    rewrittenByPyarrow(rowmill('Parquet, rewritten by pyarrow', orders, rows, 'parquet')),
  ],
  ratios: [
    ...['CSV', 'Parquet'].map((format) => ['Bytes a second', throughput, format, `tpchgen ${format}`]),
    ['Bytes a second, less start-up', afterStartUp, 'CSV', 'tpchgen CSV'],
    ['Size', size, 'Parquet', 'Parquet, rewritten by pyarrow'],
  ],
};
