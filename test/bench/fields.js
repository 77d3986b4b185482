import { join } from 'node:path';
import { loadModel } from '../../dist/coordinator/prepare/load-model.js';
import { csv } from '../../dist/shared/formats/csv.js';
import { clockStartingAt } from '../../dist/shared/generate/clock.js';
import { FIELD_TYPES } from '../../dist/shared/generate/fields/index.js';
import { byteLength } from '../../dist/shared/util/chunks.js';
import { Problems } from '../../dist/shared/util/problems.js';
import { flags, ROOT } from './common.js';
import { printTable } from './harness.js';

// Each field alone, generated and printed as CSV in this process. What it reads is made too, and counts against it.

const ROUND_MS = 60;
const n = { name: 'n', type: 'INTEGER', min: 1, max: 1_000_000 };
const x = { name: 'x', type: 'FLOAT', min: 0, max: 100 };
const word = { name: 'word', type: 'STRING', length: 10 };
const town = { name: 'town', type: 'CITY' };
const NEEDS = {
  STRING_REGEX: [{ regex: '[A-Z]{2}-[0-9]{4}-[car,van]{1}' }],
  DATE_AS_STRING: [{ pattern: 'dd/MM/yyyy HH:mm:ss' }],
  CSV: [{ file: 'stores.csv', field: 'store' }],
  LINK: [{ link: '$town.country' }, town],
  REFERENCE: [{ references: 'parent.id' }],
};
const OTHERS = {
  'a weighted list': [{ type: 'STRING', possible_values_weighted: { paid: 70, pending: 20, refunded: 10 } }],
  'LONG, unique': [{ type: 'LONG', min: 1, max: 999_999_999_999, unique: true }],
  'STRING, unique': [{ type: 'STRING', length: 12, unique: true }],
  'INTEGER, normal': [{ type: 'INTEGER', distribution: { type: 'normal', mean: 50_000, stddev: 10_000 } }],
  'INTEGER, Zipf': [{ type: 'INTEGER', min: 1, max: 1_000_000, distribution: { type: 'zipf', exponent: 1.1 } }],
  'UUID, half null': [{ type: 'UUID', null_rate: 0.5 }],
  conditionals: [
    { type: 'STRING', conditionals: { '$n<1000': 'small', '$n<500000 & $x>50': 'middling', default: 'large' } },
    n,
    x,
  ],
  injection: [{ type: 'STRING', injection: '${word}-${n}@example.org' }, word, n],
  'formula: arithmetic': [{ type: 'LONG', formula: '2 * $n + 17' }, n],
  'formula: on a FLOAT': [{ type: 'FLOAT', formula: '$x * 1.2 + 3' }, x],
  'formula: Math': [{ type: 'DOUBLE', formula: 'Math.pow($n, 1.5) * Math.random()' }, n],
  'formula: branches': [{ type: 'STRING', formula: "if ($n > 500000) { 'above half' } else { 'below half' }" }, n],
  'formula: text': [{ type: 'STRING', formula: "$word.toUpperCase() + '-' + $n" }, word, n],
  'formula: toFixed': [{ type: 'STRING', formula: "($n / 100).toFixed(2) + ' EUR'" }, n],
};

function writerOf([field, ...inputs]) {
  const Tables = [
    { name: 'parent', rows: 1e6, Fields: [{ name: 'id', type: 'INCREMENT_LONG' }] },
    {
      name: 'own',
      rows: 1e8,
      Fields: [{ name: 'value', ...field }, ...inputs.map((input) => ({ ...input, ghost: true }))],
    },
  ];
  const problems = new Problems();
  const options = { modelText: JSON.stringify({ Tables }), seed: '1', clock: clockStartingAt(1.8e12), table: ['own'] };
  const loaded = loadModel(join(ROOT, 'examples/fields.json'), options, problems);
  problems.throwIfErrors();
  const [{ generator }] = loaded.tables;
  const encoder = csv.encoder({ batch: generator.batch, options: {}, seed: '1' });
  return () => {
    const start = performance.now();
    let [rows, bytes] = [0, 0];
    for (; performance.now() - start < ROUND_MS; rows += generator.batchRows) {
      generator.fill(1e6 + rows, generator.batchRows);
      bytes += byteLength(encoder.rows());
    }
    return { bytes: bytes / rows, ns: (1e6 * (performance.now() - start)) / rows };
  };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export default {
  about: 'one field at a time',
  report() {
    const types = FIELD_TYPES.map(({ type }) => {
      const [keys, ...inputs] = NEEDS[type] ?? [];
      return [type, [{ type, ...keys }, ...inputs]];
    });
    const chosen = [...types, ...Object.entries(OTHERS)].filter(([name]) => new RegExp(flags.only).test(name));
    const cases = chosen.map(([name, fields]) => ({ name, write: writerOf(fields), samples: [] }));
    // The first round is the compiler's.
    for (let round = 0; round <= flags.rounds; round++)
      for (const { write, samples } of cases) samples[Math.max(0, round - 1)] = write();
    const results = cases.map(({ name, samples }) => {
      const [bytes, ns] = ['bytes', 'ns'].map((key) => median(samples.map((sample) => sample[key])));
      return { name, bytes, ns, perByte: ns / bytes };
    });
    const usual = median(results.map(({ perByte }) => perByte));
    printTable(
      ['Field', 'Bytes a row', 'ns a row', 'ns a byte', 'Times the median'],
      results
        .toSorted((a, b) => a.perByte - b.perByte)
        .map(({ name, bytes, ns, perByte }) => [
          name,
          Math.round(bytes),
          Math.round(ns),
          perByte.toFixed(2),
          (perByte / usual).toFixed(1),
        ]),
    );
  },
};
