import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { VOCABULARY } from '../../../shared/generate/vocabulary.js';
import { parseProperties } from '../../../shared/model/properties.js';
import { Problems } from '../../../shared/util/problems.js';
import { createPipeline, writeShard } from '../../../worker/shard-task.js';
import { example } from '../../support/files.js';
import { load } from '../../support/problems.js';

const RUNS = { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 250) };

const joined = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

/** Either every problem has a line and column, or a worker can generate the job. Any other throw fails the test. */
async function expectSuccessOrLocatedError(files) {
  const { job, lines } = await load(files, { sinkNames: ['null'], counts: { rows: 3 } });
  expect(lines.filter((line) => !/^m\.\w+:\d+:\d+ {2}\S/.test(line))).toEqual([]);
  expect(job ?? lines[0]).toBeDefined();
  if (job)
    expect(await writeShard(await createPipeline(job), { index: 0, firstRow: 0, rows: 3 }, () => {})).toMatchObject([
      { rows: 3 },
    ]);
  return job !== undefined;
}

/** Checks the property, and that the inputs were neither all good nor all bad. */
async function expectOfAll(inputs, toFiles) {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => void outcomes.add(await expectSuccessOrLocatedError(toFiles(input)))),
    RUNS,
  );
  expect(outcomes).toEqual(new Set([true, false]));
}

const OTHERS = [
  { name: 'n', type: 'LONG' },
  { name: 's', type: 'STRING', possible_values: ['a', '1'] },
  { name: 'f', type: 'FLOAT', conditionals: { '$s=a': '0.5' } },
  { name: 'c', type: 'COUNTRY', filters: ['FR'] },
];
const withField = (field) => ({ 'm.json': { Fields: [...OTHERS, { name: 'x', ...field }] } });

describe('any input either works or gives a located error', () => {
  test.each([
    ['m.json', 'starter.jsonc'],
    ['m.yaml', 'shipments.yaml'],
  ])('a damaged %s', (name, source) => {
    const text = readFileSync(example(source), 'utf8')
      .replace(/"?\b(NAME|CITY)\b"?/g, '"COUNTRY"')
      .replace(/.*LINK.*\n/g, '')
      .replaceAll('${sex}', '${recipient}');
    const insertions = joined(
      [
        '',
        '"',
        "'",
        '{',
        '}',
        '[',
        ']',
        ',',
        ':',
        '\n',
        ' ',
        '\\',
        '-',
        '&a ',
        '*a',
        '#',
        '/*',
        'null',
        '1e999',
        '$',
        '? ',
        '!!',
        '---\n',
      ],
      2,
    );
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat(text.length)), fc.nat(6), insertions), {
      minLength: 1,
      maxLength: 3,
    });
    return expectOfAll(edits, (list) => ({
      [name]: list.reduce((damaged, [at, cut, added]) => damaged.slice(0, at) + added + damaged.slice(at + cut), text),
    }));
  });

  test('any value for any key of any type', () => {
    const scalar = fc.constantFrom(
      0,
      -1,
      3,
      1.5,
      2 ** 31,
      1e300,
      true,
      null,
      '',
      ' ',
      'x',
      '1/1/2000',
      '9999-12-31',
      'France',
      '$c.x',
      '${n}',
      '$n>1',
      '__proto__',
      '\u0000',
    );
    const value = fc.oneof(
      scalar,
      scalar,
      fc.array(scalar, { maxLength: 2 }),
      fc.dictionary(scalar.map(String), scalar, { maxKeys: 2 }),
    );
    const fields = fc.constantFrom(...VOCABULARY.types).chain(({ type, options }) => {
      const keys = [
        ...Object.keys(options),
        ...Object.keys(options),
        ...Object.keys(VOCABULARY.commonOptions),
        'constructor',
      ];
      return fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 3 }).map((own) => ({ type, ...own }));
    });
    return expectOfAll(fields, withField);
  });

  test('a formula', () => {
    const atom = fc.constantFrom(
      '1',
      '0',
      '-2.5',
      '1e308',
      '9007199254740993',
      '${n}',
      '$s',
      '${f}',
      '"${c}"',
      '""',
      'true',
      'null',
      '[1, "a"]',
      'k',
      'Math.random()',
    );
    const methods = [
      'repeat',
      'padEnd',
      'slice',
      'toFixed',
      'split',
      'join',
      'toString',
      'at',
      'replaceAll',
      'indexOf',
      'toPrecision',
    ];
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 3 },
        atom,
        fc
          .tuple(
            tie('expression'),
            fc.constantFrom('+', '-', '*', '/', '%', '**', '==', '<', '&&', '>>>', '??'),
            tie('expression'),
          )
          .map(([a, op, b]) => `((${a}) ${op} (${b}))`),
        fc
          .tuple(tie('expression'), fc.constantFrom(...methods), tie('expression'))
          .map(([a, method, b]) => `(${a}).${method}(${b})`),
        fc
          .tuple(
            fc.constantFrom('Math.pow', 'Math.sin', 'Math.max', 'Math.atan', 'parseInt', 'String'),
            tie('expression'),
            tie('expression'),
          )
          .map(([f, a, b]) => `${f}(${a}, ${b})`),
      ),
    }));
    const noise = joined(
      [
        'if',
        '(',
        ')',
        '{',
        '}',
        'k',
        '=',
        ';',
        '\n',
        '`',
        '${',
        '"',
        'let ',
        'var ',
        'switch',
        'case ',
        ':',
        'break',
        'return ',
        '.',
        '++',
        '1',
        '$n',
        '\\',
      ],
      8,
    );
    const formulas = fc.oneof(
      expression,
      expression.map((code) => `var k = ${code}; k += k; k`),
      noise,
    );
    const types = fc.constantFrom('STRING', 'LONG', 'FLOAT', 'BOOLEAN', 'DATE', 'HASHMD5');
    return expectOfAll(fc.record({ formula: formulas, type: types }), withField);
  });

  test('a condition, injection or link', () => {
    const text = joined(['$n', '$s', '$c', '${f}', '${', '}', '.', '=', '<', '!', ' & ', '||', '1', 'a', '"', ' '], 5);
    const rules = fc.oneof(
      text.map((key) => ({ conditionals: { [key]: '1' } })),
      fc.record({ injection: text }),
      fc.record({ link: text }),
    );
    return expectOfAll(fc.tuple(rules, fc.constantFrom('STRING', 'INTEGER')), ([rule, type]) =>
      withField({ type, ...rule }),
    );
  });

  test('a date pattern, with a bound written in it', () => {
    const pattern = joined(
      ['y', 'yyyy', 'Y', 'MM', 'L', 'd', 'D', 'E', 'h', 'a', 'S', 'w', 'Z', "'", "''", '[', '-', 'T', '😀'],
      5,
    );
    const min = fc.option(joined(['2024', '10000', '0', '12', '-', 'May', 'PM'], 3));
    return expectOfAll(fc.record({ pattern, min }), (own) => withField({ type: 'DATE_AS_STRING', ...own }));
  });

  test('a STRING_REGEX', () => {
    const set = joined(['a-z', '9-0', '-', ',', 'ab', '😀', '\\', '[', ']'], 4).map((inside) => `[${inside}]`);
    const regex = fc
      .array(fc.oneof(set, fc.constantFrom('{2}', '{0}', '(3)', `{${'9'.repeat(400)}}`, '{', '"')), { maxLength: 6 })
      .map((parts) => parts.join(''));
    return expectOfAll(regex, (text) => withField({ type: 'STRING_REGEX', regex: text }));
  });

  test('a lookup file', () => {
    const body = joined(['a', 'k', ';', ',', '\t', '"', '""', '\n', '\n', '\r', ' ', 'é']);
    const lookup = fc.tuple(fc.constantFrom('', 'k\n', 'k;v\n', 'sep=|\n'), body).map((parts) => parts.join(''));
    return expectOfAll(lookup, (text) => ({ ...withField({ type: 'CSV', file: 'l.csv', field: 'k' }), 'l.csv': text }));
  });

  test('a properties file', () => {
    const text = joined(
      ['a', 'b', '=', 'a=', 'b:', ' ', '\n', '\r', '\\', '\\u', '0041', '${a}', '#{b}', '${', '}', '{{', '}}', '#'],
      20,
    );
    fc.assert(
      fc.property(text, (content) => {
        const problems = new Problems();
        const settings = parseProperties('c', content, problems);
        const lineCount = content.split(/\r\n?|\n/).length;
        expect(
          [...settings, ...problems.all].filter(({ location }) => !(location.line >= 1 && location.line <= lineCount)),
        ).toEqual([]);
      }),
      { ...RUNS, numRuns: 10 * RUNS.numRuns },
    );
  });
});
