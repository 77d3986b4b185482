import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { Arena } from '../../shared/batch/arena.js';
import { int32Column } from '../../shared/batch/batch.js';
import { defineField } from '../../shared/generate/field-type.js';
import { Random } from '../../shared/generate/random.js';
import { Rows } from '../../shared/generate/rows.js';
import { int32Values } from '../../shared/generate/value-types.js';
import { VOCABULARY } from '../../shared/generate/vocabulary.js';
import { option } from '../../shared/model/options.js';
import { coordinator, scriptOf, startProgram } from '../support/commands.js';
import { folderWith, namesIn, ROOT } from '../support/files.js';
import { expectEven, range } from '../support/statistics.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...namesIn(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
].map((page) => ({
  page,
  text: readFileSync(join(ROOT, page), 'utf8'),
}));
const BLOCKS = PAGES.flatMap(({ page, text }) =>
  [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map((match) => ({
    where: `${page}:${text.slice(0, match.index).split('\n').length}`,
    language: match[1],
    code: match[2],
  })),
);
const blocksIn = (...languages) => BLOCKS.filter(({ language }) => languages.includes(language));
const { bin, scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function besideExamples(files = {}) {
  const cwd = folderWith(files);
  symlinkSync(join(ROOT, 'examples'), join(cwd, 'examples'));
  return cwd;
}

test.each(blocksIn('json', 'yaml'))('the model at $where runs with no warning', async ({ language, code }) => {
  const result = await coordinator(
    ['run', ...(code.includes('Tables') ? [] : ['--rows', '200']), '--sink', 'csv,json'],
    {
      cwd: besideExamples({ [`model.${language}`]: code }),
    },
  );
  expect(result).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/warning|notice/) });
});

test.each(blocksIn('sh'))('the commands at $where run', async ({ code }) => {
  const commands = folderWith();
  for (const name of Object.keys(bin)) symlinkSync(scriptOf(name), join(commands, name));
  const result = await startProgram('bash', ['-e', '-c', code], {
    cwd: besideExamples(),
    env: { PATH: `${commands}:${process.env.PATH}` },
  }).done;
  expect(result.code, result.stderr).toBe(0);
});

test("the README's first model gives the rows that it shows", async () => {
  const [model, session] = BLOCKS.filter(({ where }) => where.startsWith('README.md'));
  const [, args, rows] = /^\$ coordinator (.*)\n([^$]+)$/.exec(session.code);
  const result = await coordinator(args.split(' '), { cwd: folderWith({ 'people.yaml': model.code }) });
  expect(result).toEqual({ code: 0, stdout: rows, stderr: '' });
});

// A `console` block needs a cluster, so it is not run.
test('each model that a command names is shipped, or is one that the reader writes', () => {
  const models = blocksIn('console').flatMap(({ code }) =>
    [...code.matchAll(/^\$ coordinator \w+ (\S+\.(?:json|yaml))/gm)].map((match) => match[1]),
  );
  expect(new Set(models.filter((model) => !existsSync(join(ROOT, model))))).toEqual(
    new Set(['people.yaml', 'model.json']),
  );
});

// CI runs the test commands themselves, and test/servers/install.test.ts runs `npm start` in a fresh clone.
test('each npm command is a script of the package', () => {
  const named = PAGES.flatMap(({ text }) =>
    [...text.matchAll(/npm (?:run ([\w:]+)|(start|test))/g)].map((match) => match[1] ?? match[2]),
  );
  expect(named).toContain('start');
  expect(named.filter((name) => !(name in scripts))).toEqual([]);
});

test('the example of a new field type works', () => {
  const [{ code }] = blocksIn('ts').filter(({ where }) => where.startsWith('CONTRIBUTING'));
  const body = `${transformSync(code.replace('export ', ''), { loader: 'ts' }).code}; return dice;`;
  // oxlint-disable-next-line typescript/no-implied-eval -- it is our own page
  const dice = new Function('defineField', 'option', 'int32Values', 'int32Column', body)(
    defineField,
    option,
    int32Values,
    int32Column,
  );
  const arena = new Arena(1000);
  const rows = new Rows(arena);
  rows.setRange(0, 1000);
  const { column, fill } = dice.compile({}, { arena, random: new Random(1, 2) });
  fill(rows);
  expectEven(column.values, range(1, 6));
});

test('no block is of a kind that goes unchecked, apart from diagrams and sample output', () => {
  expect(new Set(BLOCKS.map(({ language }) => language))).toEqual(
    new Set(['json', 'yaml', 'sh', 'console', 'ts', 'text']),
  );
});

test('the reference has an example of every type, and names every key', () => {
  const { text } = PAGES.find(({ page }) => page === 'docs/models.md');
  const keys = [VOCABULARY.commonOptions, ...VOCABULARY.types.map(({ options }) => options)].flatMap(Object.keys);
  const expected = [...VOCABULARY.types.map(({ type }) => `"type": "${type}"`), ...keys.map((key) => `\`${key}\``)];
  expect(expected.filter((mention) => !text.includes(mention))).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const targets = PAGES.flatMap(({ page, text }) =>
    [...text.matchAll(/\]\((?!https:|#)([^)#]+)/g)].map((match) => join(ROOT, dirname(page), match[1])),
  );
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});

test('every link to a section names one of its headings', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const sections = PAGES.flatMap(({ page, text }) =>
    [...text.matchAll(/^#+ (.*)/gm)].map((match) => `${page}#${anchorOf(match[1])}`),
  );
  const targets = PAGES.flatMap(({ page, text }) =>
    [...text.matchAll(/\]\(((?:docs\/)?[a-z-]+\.md)?(#[^)]+)/g)].map(
      ([, file, anchor]) => (file ? join(dirname(page), file) : page) + anchor,
    ),
  );
  expect(targets).toContain('docs/running.md#settings');
  expect(targets.filter((target) => !sections.includes(target))).toEqual([]);
});
