// The suite of `--against DIR`: this checkout and another built one write each file format in turn.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { coordinatorIn, cpu, flags, memory, orders, rowmill } from './common.js';

// npm runs a script in the package's folder, and INIT_CWD is the folder where the user typed the command.
const other = resolve(process.env.INIT_CWD ?? '', flags.against);
if (!existsSync(coordinatorIn(other))) {
  console.error(
    `${coordinatorIn(other)} is not there. Give --against a checkout, and run \`npm install\` in it first.`,
  );
  process.exit(2);
}

const rows = Number(flags.rows ?? 10_000_000);
const FORMATS = ['CSV', 'JSON', 'Parquet', 'ORC', 'Avro'];
const ofOther = (format) => `${format}, other checkout`;

function casesOf(format) {
  const warmMB = (rows * (format === 'JSON' ? 250 : 125)) / 1e6;
  return [
    rowmill(format, orders, rows, format.toLowerCase(), { warmMB }),
    rowmill(ofOther(format), orders, rows, format.toLowerCase(), { warmMB, checkout: other }),
  ];
}

const MEASURES = [
  ['Time', (result) => result.seconds],
  ['CPU time', cpu],
  ['Peak memory', memory],
];

export default {
  about: `against ${other}, ${flags.storage}`,
  cases: FORMATS.flatMap(casesOf),
  ratios: MEASURES.flatMap(([label, measure]) => FORMATS.map((format) => [label, measure, format, ofOther(format)])),
};
