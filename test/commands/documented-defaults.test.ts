// The docs' tables of settings must agree with the defaults in the JSON Schema. A default that depends on other input
// has no `default` in the schema, so its cell is free text.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { unknownSettings } from '../release/public-names.js';
import { coordinator, expectSuccess } from '../support/commands.js';
import { namesIn, ROOT } from '../support/files.js';

/** Each row of each Markdown table, with its cells by their column's heading. */
function tableRows(page, text) {
  const cellsOf = (line) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim().replace(/^`([^`]*)`$/, '$1'));
  return [...text.matchAll(/^(?:\|.*\n)+/gm)].flatMap((table) => {
    const [headings, , ...rows] = table[0].trimEnd().split('\n').map(cellsOf);
    const firstLine = text.slice(0, table.index).split('\n').length + 2;
    return rows.map((cells, n) => ({
      where: `${page}:${firstLine + n}`,
      key: cells[0],
      cells: Object.fromEntries(headings.map((heading, column) => [heading, cells[column]])),
    }));
  });
}

/**
 * The rows that state a key's default. A row may name another key under "Same as" or "Overrides", and that key's rows
 * then count. `SYSTEM` in a key stands for any system's name.
 */
function rowsStating(key, rows) {
  return rows
    .filter((row) => new RegExp(`^${row.key.replace(/\W/g, '\\$&').replace('SYSTEM', '.+')}$`).test(key))
    .flatMap((row) => {
      const other = row.cells['Same as'] ?? row.cells.Overrides;
      if (other !== undefined) return rowsStating(other, rows);
      return 'Default' in row.cells ? [row] : [];
    });
}

function disagreements(settings, rows) {
  return Object.keys(settings)
    .filter((key) => 'default' in settings[key])
    .flatMap((key) => {
      const expected = String(settings[key].default);
      const stating = rowsStating(key, rows);
      if (stating.length === 0)
        return [`${key} defaults to "${expected}" in the schema, but no table gives its default`];
      return stating
        .filter(({ cells }) => cells.Default !== expected)
        .map(({ where, cells }) => `${where}: ${key} defaults to "${expected}" in the schema, not "${cells.Default}"`);
    });
}

const ROWS = ['README.md', ...namesIn(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .flatMap((page) => tableRows(page, readFileSync(join(ROOT, page), 'utf8')));

test('each default of the JSON Schema stands in a table, and every table agrees with it', async () => {
  const { stdout } = await expectSuccess(coordinator(['schema']));
  const settings = JSON.parse(stdout).definitions.settings.properties;
  expect(Object.values(settings).filter((setting) => 'default' in setting).length).toBeGreaterThan(50);
  expect(disagreements(settings, ROWS)).toEqual([]);
});

test('each row of a table with a Default column is about one setting that exists', async () => {
  const keys = ROWS.filter(({ cells }) => 'Default' in cells).map(({ key }) => key);
  expect(keys).toContain('CSV_HEADER');
  expect(keys.filter((key) => !/^[\w.]+$/.test(key))).toEqual([]);
  expect(await unknownSettings(ROOT, [...keys, 'no.such.key'])).toEqual(['no.such.key']);
});

test('a wrong default and a missing row are each reported, also through another name', () => {
  const page = `Some text.

| Key | Default | Meaning |
|-|-|-|
| \`codec\` | \`snappy\` | Right |
| \`port\` | 80 | Wrong |
| \`name\` | the model's | Free text |

| Other name | Same as |
|-|-|
| \`SYSTEM.port\` | \`port\` |
`;
  const settings = {
    codec: { default: 'snappy' },
    port: { default: 8080 },
    'solr.port': { default: 8983 },
    name: {},
    header: { default: false },
  };
  expect(disagreements(settings, tableRows('page.md', page))).toEqual([
    'page.md:6: port defaults to "8080" in the schema, not "80"',
    'page.md:6: solr.port defaults to "8983" in the schema, not "80"',
    'header defaults to "false" in the schema, but no table gives its default',
  ]);
});
