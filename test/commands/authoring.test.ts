import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Ajv } from 'ajv';
import { parse as parseJsonc } from 'jsonc-parser';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { coordinator, SEEDED } from '../support/commands.js';
import { example, folderWith, hasUpstream, namesIn, ROOT } from '../support/files.js';
import { upstreamModels } from '../support/upstream.js';

const SCHEMA = readFileSync(join(ROOT, 'schema/model.schema.json'), 'utf8');

test('validate passes a good model, lists every problem of a bad one, and writes nothing', async () => {
  const cwd = folderWith({
    'good.yaml': 'Fields: [{name: a, type: UUID, length: 1}]',
    'bad.yaml': 'Fields: [{name: a, type: UID}, {name: b}]',
  });
  expect(await coordinator(['validate', 'good.yaml', '--sink', 'json'], { cwd })).toEqual({
    code: 0,
    stdout: 'good.yaml is valid for json: 1 field, 1 warning.\n',
    stderr: expect.stringMatching(/^good.yaml:1:32 {2}warning: /),
  });
  expect(await coordinator(['validate', 'bad.yaml'], { cwd })).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/\n2 problems; nothing was written.\n$/),
  });
  expect(namesIn(cwd)).toEqual(['bad.yaml', 'good.yaml']);
});

test('init writes a commented model that runs with no warning, the same in JSON and YAML, and replaces no file', async () => {
  const cwd = folderWith();
  const previews = [];
  for (const file of ['model.json', 'models/mine.yaml']) {
    expect((await coordinator(['init', ...(file === 'model.json' ? [] : [file])], { cwd })).code).toBe(0);
    const schemaLink = /\$schema"?[:=] ?"?([^"\s]+)/.exec(readFileSync(join(cwd, file), 'utf8'))[1];
    expect(readFileSync(new URL(schemaLink, pathToFileURL(join(cwd, file))), 'utf8')).toBe(SCHEMA);
    previews.push(await coordinator(['preview', file, ...SEEDED], { cwd }));
  }
  expect(previews[0]).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('order-10') });
  expect(previews[1]).toEqual(previews[0]);
  expect(await coordinator(['init'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/already exists/),
  });
});

describe('the JSON Schema', () => {
  const validate = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(JSON.parse(SCHEMA));
  const errorsOf = (model) => (validate(model) ? [] : validate.errors);
  const modelsIn = (folder) =>
    namesIn(folder)
      .filter((name) => /\.(jsonc?|yaml)$/.test(name))
      .map((name) => readFileSync(join(folder, name), 'utf8'));

  test("is the parser's own (if not, `npm run schema`)", async () =>
    expect((await coordinator(['schema'])).stdout).toBe(SCHEMA));

  test('accepts the examples', () => {
    expect(
      modelsIn(example('')).flatMap((text) => errorsOf(/^[{/]/.test(text) ? parseJsonc(text) : parseYaml(text))),
    ).toEqual([]);
  });

  test.runIf(hasUpstream)('accepts the upstream models that run', () => {
    const texts = upstreamModels().map(({ file }) => readFileSync(file, 'utf8'));
    expect(texts.flatMap((text) => errorsOf(JSON.parse(text)))).toEqual([]);
    expect(texts).toHaveLength(18);
  });

  test.each([
    { Fields: [{ name: 'a', type: 'INTERGER' }] },
    { Fields: [{ name: 'a', type: 'STRING', lenght: 1 }] },
    { Fields: [{ name: 'a', type: 'integer', max: 3e9 }] },
    { Fields: [{ name: 'a', type: 'STRING', length: 'long' }] },
    { Fields: [{ type: 'UUID' }] },
    { Fields: [{ name: 'a', type: 'UUID' }], Options: [{ TEXT_COMPRESSION: 'rar' }] },
    { Fields: [{ name: 'a', type: 'UUID' }], Options: { CSV_HEADR: true } },
  ])('rejects %j', (model) => expect(errorsOf(model)).not.toEqual([]));
});
