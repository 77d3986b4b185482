import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from '../support/commands.js';
import { dataFiles, folderWith, hasUpstream, namesIn, UPSTREAM } from '../support/files.js';

const Fields = [
  { name: 'id', type: 'INCREMENT_INTEGER' },
  { name: 'kind', type: 'STRING', possible_values: ['x'] },
];
const model = (path = 'data/') => ({ Fields, Table_Names: [{ LOCAL_FILE_PATH: path }, { LOCAL_FILE_NAME: 'rows' }] });
const randomDatagen = (args, cwd) => start('random-datagen', args.split(' '), { cwd }).done;

test("it takes the Java tool's arguments, and writes its file names and text, over those of an earlier run", async () => {
  const cwd = folderWith({ 'm.json': model() });
  await randomDatagen('m.json 1 5 CSV', cwd);
  expect((await randomDatagen('m.json 2 2 csv Json', cwd)).code).toBe(0);
  expect(dataFiles(join(cwd, 'data'))).toEqual([
    'rows-0000000000.csv',
    'rows-0000000000.json',
    'rows-0000000001.csv',
    'rows-0000000001.json',
  ]);
  expect(readFileSync(join(cwd, 'data/rows-0000000001.csv'), 'utf8')).toBe('id,kind\n"3","x"\n"4","x"\n');
  expect(readFileSync(join(cwd, 'data/rows-0000000000.json'), 'utf8')).toBe(
    '{ "id" : "1", "kind" : "x" }\n{ "id" : "2", "kind" : "x" }\n',
  );
});

test('a path with no last slash starts the file name, as it does in the Java tool', async () => {
  const cwd = folderWith({ 'm.json': model('data/my_') });
  expect((await randomDatagen('m.json 1 1 CSV', cwd)).stderr).toMatch(/does not end in a slash/);
  await randomDatagen('m.json 1 1 CSV --out elsewhere', cwd);
  expect([dataFiles(join(cwd, 'data')), dataFiles(join(cwd, 'elsewhere'))]).toEqual([
    ['my_rows-0000000000.csv'],
    ['rows-0000000000.csv'],
  ]);
});

test.each([
  ['config.properties', 'threads=${hadoop.cores}\nhadoop.cores=many'],
  ['application.properties', 'generation.threads.default=ma#{hadoop.rest}\nhadoop.rest=ny'],
])('it reads %s from the working folder, with its references', async (name, text) => {
  const cwd = folderWith({ 'm.json': model(), [name]: text });
  expect(await randomDatagen('m.json 1 1 CSV', cwd)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`${name}:1:1  threads: "many" is not a whole number`),
  });
});

test.runIf(hasUpstream)(
  'the config that the Java tool ships, with its unfilled slots, needs no change and draws no warning',
  async () => {
    const cwd = folderWith({
      'm.json': model(),
      'config.properties': readFileSync(join(UPSTREAM, 'random-datagen/config.properties')),
    });
    expect(await randomDatagen('m.json 10 1 CSV', cwd)).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining('warning'),
    });
  },
);

test.each([
  ['m.json 10 1 CSV GCS_CSV', /GCS_CSV is not supported yet/],
  ['m.json 10 1', /missing required argument 'sinks'/],
  ['m.json ten 1 CSV', /Give a whole number/],
])('`%s` exits 2 and writes nothing', async (args, message) => {
  const cwd = folderWith({ 'm.json': model() });
  expect(await randomDatagen(args, cwd)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(namesIn(cwd)).toEqual(['m.json']);
});
