import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encoded } from '../../support/generate.js';
import { settingsOf } from '../../support/jobs.js';
import { load } from '../../support/problems.js';

const ESCAPING = { CSV_ESCAPE_FORMULAS: true };
const listing = (name, value, type = 'STRING') => ({ name, type, possible_values: [value] });
const warningsOf = async (Fields, settings = {}, sink = 'csv') => {
  const files = { 'model.json': { Fields }, 'lookup.csv': 'k;sum;depth\na;@SUM(A1);-5.5\n' };
  const { job, lines } = await load(files, { flags: settingsOf(settings), sinkNames: [sink] });
  expect(job, lines.join('\n')).toBeDefined();
  return lines.map((line) => line.replace(/^.*?warning: /, ''));
};

test('CSV_ESCAPE_FORMULAS keeps text and names text, and leaves numbers alone', () => {
  const fields = [
    listing('=a', '=1+"1"'),
    { name: 'plain', type: 'STRING_REGEX', regex: '+[7]{2}' },
    listing('text', '-5'),
    listing('inside', 'a=b'),
    ...['INTEGER', 'LONG', 'DOUBLE', 'DECIMAL'].map((type) => listing(type, -5, type)),
    { ...listing('null', '@'), null_rate: 1 },
  ];
  const names = 'plain,text,inside,INTEGER,LONG,DOUBLE,DECIMAL,null';
  const csvWith = (settings) => encoded(fields, 1, { settings }).toString();
  expect(csvWith({})).toBe(`=a,${names}\n"=1+""1""",+77,-5,a=b,-5,-5,-5,-5.00,\n`);
  expect(csvWith(ESCAPING)).toBe(`"'=a",${names}\n"'=1+""1""","'+77","'-5",a=b,-5,-5,-5,-5.00,\n`);
  expect(csvWith({ ...ESCAPING, CSV_QUOTE_ALL: true, CSV_HEADER: false })).toBe(
    `"'=1+""1""","'+77","'-5","a=b","-5","-5","-5","-5.00",\n`,
  );
});

test('escaping only ever adds an apostrophe before the six characters', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@\t\r\n",\'aé '.split('')), maxLength: 20 });
  const property = fc.property(fc.array(text, { minLength: 1 }), fc.boolean(), (possible_values, CSV_QUOTE_ALL) => {
    const fields = [
      { name: 'listed', type: 'STRING', possible_values },
      { name: 'built', type: 'STRING', injection: '${listed}${listed}' },
    ];
    const cells = (settings) => parse(encoded(fields, 30, { settings }), { record_delimiter: '\n' }).flat();
    expect(cells({ ...ESCAPING, CSV_QUOTE_ALL })).toEqual(cells({}).map((cell) => cell.replace(/^[=+\-@\t\r]/, "'$&")));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a listed or looked-up formula is warned of when CSV is written without the setting', async () => {
  const fields = [
    listing('listed', '=1+1'),
    { name: 'weighted', type: 'STRING', possible_values_weighted: { a: 1, '+b': 1 } },
    { name: 'n', type: 'INTEGER', possible_values: [-5] },
    { name: 'branch', type: 'STRING', conditionals: { '$n>0': '-c', default: 'x' } },
    { name: 'mixed', type: 'STRING', conditionals: { '$n>0': '=d', formula: '"x"' } },
    { name: 'joined', type: 'STRING', injection: '${listed}!' },
    { name: 'later', type: 'STRING', injection: 'x${listed}' },
    { name: 'k', type: 'CSV', file: 'lookup.csv', field: 'k' },
    { name: 'sum', type: 'LINK', link: '$k.sum' },
    { name: 'depth', type: 'LINK', link: '$k.depth' },
    { ...listing('ghost', '=1'), ghost: true },
    listing('@name', 'a'),
  ];
  const warnings = await warningsOf(fields);
  expect(
    warnings.map((line) => /^field "(.*?)".* take (.*) for a formula. Set CSV_ESCAPE_FORMULAS/.exec(line).slice(1)),
  ).toEqual([
    ['listed', 'its value "=1+1"'],
    ['weighted', 'its value "+b"'],
    ['branch', 'its value "-c"'],
    ['mixed', 'its value "=d"'],
    ['joined', 'its value "=1+1"'],
    ['sum', 'its value "@SUM(A1)"'],
    ['@name', 'its name in the header'],
  ]);
  expect([await warningsOf(fields, ESCAPING), await warningsOf(fields, {}, 'json')]).toEqual([[], []]);
});

test('a near miss of CSV_ESCAPE_FORMULAS in a model is only a warning', async () => {
  const { job, lines } = await load({
    'model.json': { Fields: [listing('a', 'a')], Options: { CSV_ESCAPE_FORMULA: true } },
  });
  expect(job).toBeDefined();
  expect(lines).toEqual([expect.stringMatching(/warning: .* is ignored. Did you mean CSV_ESCAPE_FORMULAS\?/)]);
});

test('a CSV of one column is warned of exactly when it has blank lines', async () => {
  const nullable = { type: 'INTEGER', null_rate: 0.5 };
  const quoting = { CSV_QUOTE_ALL: true };
  const cases = [
    [nullable, {}, /a null is a blank line.*ignore_empty_lines=False/],
    [nullable, quoting, /a null is a blank line/],
    [{ type: 'BYTES', length: 0 }, {}, /an empty value is a blank line.*Set CSV_QUOTE_ALL/],
    [{ type: 'BYTES', possible_values: ['', 'a'] }, {}, /an empty value/],
    [{ type: 'STRING', possible_values: [' ', 'a'] }, {}, /only spaces is a blank line, which pandas skips/],
    [{ type: 'BYTES', length: 0 }, quoting],
    [{ type: 'STRING', possible_values: [' '] }, quoting],
    [{ type: 'BYTES', possible_values: ['a'] }, {}],
    [{ type: 'HASHMD5', possible_values: [''] }, {}],
    [{ type: 'STRING', length: 0 }, {}],
    [{ type: 'STRING', possible_values: ['', 'a '] }, {}],
  ];
  for (const [field, settings, advice] of cases) {
    const fields = [Object.assign({ name: 'a' }, field)];
    expect(/\n *\n/.test(encoded(fields, 40, { settings }).toString())).toBe(advice !== undefined);
    expect((await warningsOf(fields, settings)).join('\n')).toMatch(advice ?? /^$/);
  }
});

test('ghosts and partition fields are not columns of the CSV', async () => {
  const [nullable, other] = [
    { name: 'a', type: 'INTEGER', null_rate: 0.5 },
    { name: 'b', type: 'BOOLEAN' },
  ];
  const warned = [expect.stringMatching(/^field "a": it is the only column/)];
  expect(await warningsOf([nullable, other])).toEqual([]);
  expect(await warningsOf([nullable], {}, 'parquet')).toEqual([]);
  expect(await warningsOf([nullable, other], { PARTITION_BY: 'b' })).toEqual(warned);
  expect(await warningsOf([nullable, { ...other, ghost: true }])).toEqual(warned);
});
