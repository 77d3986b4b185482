import { expect, test } from 'vitest';
import { parseLookupTable } from '../../../shared/model/lookup-table.js';
import { allTexts } from '../../../shared/util/text-list.js';
import { load } from '../../support/problems.js';

const ROWS = 'shop;region;sales\nAda;North;1\nBob;South;2\n';

test.each([
  ['Total;;3', 'Total'],
  [';TOTAL:;3\n;;\n', 'TOTAL:'],
  ['Grand Total;all;3', 'Grand Total'],
  ['Total (2 shops);all;3', 'Total (2 shops)'],
  ['Total sales;;3', 'Total sales'],
  ['Gesamtergebnis;;3', 'Gesamtergebnis'],
  ['Total Recall;West;3', undefined],
  ['Totally;;3', undefined],
  ['Cy;Total;3', undefined],
])('a last row %j is still data, and is warned of if it is labelled as a total', (last, label) => {
  const warnings = [];
  const { columns } = parseLookupTable(ROWS + last, 'shop', undefined, (message) => warnings.push(message));
  expect(allTexts(columns[2].values)).toEqual(['1', '2', '3']);
  const named = warnings.map((warning) => /^line 4 \("(.*)"\) looks like a row of totals/.exec(warning)[1]);
  expect(named).toEqual(label ? [label] : []);
});

test('the warning is given once, also when a reference is the first to read the file', async () => {
  const child = { name: 'c', rows: 5, Fields: [{ name: 'r', type: 'REFERENCE', references: 'p.s' }] };
  const parent = { name: 'p', rows: 5, Fields: [{ name: 's', type: 'CSV', file: 'shops.csv', field: 'shop' }] };
  for (const Tables of [
    [child, parent],
    [parent, child],
  ]) {
    const { lines } = await load({ 'model.json': { Tables }, 'shops.csv': `${ROWS}Total;;3\n` }, { counts: {} });
    expect(lines).toEqual([expect.stringMatching(/warning: .*shops.csv: line 4 \("Total"\)/)]);
  }
});
