import { createHash } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import seedrandom from 'seedrandom';
import { afterEach, expect, test, vi } from 'vitest';
import { LookupFiles } from '../../../coordinator/prepare/lookup-files.js';
import { Random } from '../../../shared/generate/random.js';
import { parseRegex } from '../../../shared/generate/regex-template.js';
import { hasMoreRowsThan } from '../../../shared/model/lookup-rows.js';
import { parseLookupTable } from '../../../shared/model/lookup-table.js';
import { Invalid } from '../../../shared/util/problems.js';
import { TextListBuilder, textCount } from '../../../shared/util/text-list.js';
import { folderWith } from '../../support/files.js';
import { load } from '../../support/problems.js';

afterEach(() => vi.restoreAllMocks());

const reference = (name, references) => ({ name, type: 'REFERENCE', references });
const KEY = { name: 'k', type: 'INTEGER', max: 9 };
/** Each table after the first has the fields that `fieldsOn` gives for the table before it. */
const chainOf = (length, fieldsOn) =>
  Array.from({ length }, (_, n) => ({ name: `t${n}`, rows: 5, Fields: n === 0 ? [KEY] : fieldsOn(`t${n - 1}`) }));
const loadTables = (Tables, table) => load({ 'model.json': { Tables } }, { counts: { table }, sinkNames: ['null'] });
const sum = { name: 'k', type: 'LONG', formula: '${a}+${b}' };

test.each([
  ['references', 't12.b', chainOf(24, (t) => [reference('a', `${t}.k`), reference('b', `${t}.k`), sum])],
  ['a row of references', 't65.k', chainOf(200, (t) => [reference('k', `${t}.k`)])],
  [
    'links',
    't11.b',
    chainOf(24, (t) => [
      ...['a', 'b'].flatMap((name) => [
        reference(`to_${name}`, 't0.k'),
        { name, type: 'LONG', link: `$via_${name}.k` },
      ]),
      ...['a', 'b'].map((name) => reference(`via_${name}`, t === 't0' ? 't0.k' : `${t}.to_a`)),
      sum,
    ]),
  ],
])('a model that reads too much through %s is refused before any field is compiled', async (_how, field, tables) => {
  const compiled = vi.spyOn(Random, 'forField');
  expect((await loadTables(tables)).lines).toEqual([
    expect.stringContaining(`field "${field}": it needs more of other tables than the limit`),
  ]);
  expect(compiled).not.toHaveBeenCalled();
});

test('a model at the limits of references is accepted, and one field more is not', async () => {
  expect(
    (
      await loadTables(
        chainOf(65, (t) => [reference('k', `${t}.k`)]),
        ['t64'],
      )
    ).lines,
  ).toEqual([]);
  // Each reference to `k` reads a hundred fields, and a link to one of those reads no more.
  const inputs = Array.from({ length: 99 }, (_, n) => ({ name: `f${n}`, type: 'BOOLEAN' }));
  const parent = [
    ...inputs,
    { name: 'k', type: 'STRING', injection: inputs.map(({ name }) => `\${${name}}`).join('') },
    { name: 'extra', type: 'BOOLEAN' },
  ];
  const withLinkTo = (field) => [
    { name: 'p', rows: 5, Fields: parent },
    {
      name: 'c',
      rows: 5,
      Fields: [
        ...Array.from({ length: 100 }, (_, n) => reference(`r${n}`, 'p.k')),
        { name: 'l', type: 'LINK', link: `$r0.${field}` },
      ],
    },
  ];
  expect((await loadTables(withLinkTo('f0'))).lines).toEqual([]);
  expect((await loadTables(withLinkTo('extra'))).lines).toEqual([expect.stringContaining('"c.l": it needs more')]);
});

test('a lookup file of too many rows is refused before any row is stored', () => {
  const stored = vi.spyOn(TextListBuilder.prototype, 'add').mockImplementation(() => expect.unreachable());
  expect(() => parseLookupTable(`a\n${'1\n'.repeat(10_000_001)}`, 'a', undefined, () => {})).toThrow(
    'more than the limit of 10,000,000 rows',
  );
  expect(stored).not.toHaveBeenCalled();
});

test('the quick count of rows is exact for usual files, and never above what the parser finds', () => {
  const usual = 'a;b\r\n1;"x\ny"\r\n\r\n;\r\na;b\r\n "p""\nq" ;5"\r\n3;z';
  expect([2, 3].map((limit) => hasMoreRowsThan(limit, usual, ';'))).toEqual([true, false]);
  const body = fc.string({
    unit: fc.constantFrom(...'ab1;;""\n\n\r \t\u00a0'.split(''), '\nx;y\n', '\na;b\n'),
    maxLength: 14,
  });
  let parsed = 0;
  const property = fc.property(body, fc.constantFrom(';', '\t', '||'), (rest, separator) => {
    const text = `a;b\n${rest}`.replaceAll(';', separator);
    try {
      const rows = textCount(parseLookupTable(text, 'a', separator, () => {}).columns[0].values);
      parsed++;
      expect(hasMoreRowsThan(rows, text, separator)).toBe(false);
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(parsed).toBeGreaterThan(100);
});

test('a lookup file past a limit is read once, however many fields name it', () => {
  const file = join(folderWith(), 'wide.csv');
  writeFileSync(file, `${Array.from({ length: 30_000 }, (_, n) => `c${n}`).join(';')}\n1\n`);
  const files = new LookupFiles('model.json');
  for (const column of ['c1', 'c2']) {
    expect(() => files.lookup({ file, column }, () => {})).toThrow('it has 30,000 columns; the limit is 1,000.');
    rmSync(file, { force: true });
  }
});

test('a regex of too many choices is refused before any is made', () => {
  const ranges = (extra) => `[\u{10000}-\u{1c34f}]{1}[\u{10000}-\u{1c34f}${extra}]{1}`;
  expect(parseRegex(ranges(''), () => {}).flatMap((part) => part.choices ?? [])).toHaveLength(100_000);
  const made = vi.spyOn(String, 'fromCodePoint');
  expect(() => parseRegex(ranges('a-a'), () => {})).toThrow('limit of 100,000 choices');
  expect(made).not.toHaveBeenCalled();
});

test("a field's key comes from the whole seed, however long", () => {
  for (const seed of ['', 'é"\\\ud800', 's'.repeat(200_000), `${'s'.repeat(200_000)}t`])
    for (const field of ['a', '"b"']) {
      const source = seedrandom(
        createHash('sha256')
          .update(JSON.stringify([seed, 't', field]))
          .digest('hex'),
      );
      expect(Random.forField(seed, 't', field)).toEqual(new Random(source.int32(), source.int32()));
    }
});
