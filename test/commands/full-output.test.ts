import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectFailure, expectSuccess, scriptOf, startProgram } from '../support/commands.js';
import { folderWith, manifestIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';

const FULL = /^error: cannot write to stdout: the disk is full .*\n$/m;

describe.runIf(existsSync('/dev/full'))('output that cannot be written', () => {
  const inShell = (script, cwd = folderWith({ 'model.json': { Fields: TWO_FIELDS } }), command = 'coordinator') =>
    startProgram('sh', ['-c', script, 'sh', process.execPath, scriptOf(command)], { cwd }).done;

  test.each([
    ['coordinator', 'validate model.json'],
    ['coordinator', 'preview model.json --format csv --rows 1T'],
    ['worker', '--help'],
  ])('%s %s gives a plain error', async (command, args) => {
    expectFailure(await inShell(`"$@" ${args} > /dev/full`, undefined, command), 1, FULL);
  });

  test('a file that fills up in the middle of the last write is an error too', async () => {
    expectFailure(
      await inShell('ulimit -f 1; "$@" schema > schema.json'),
      1,
      /cannot write to stdout: the file is larger/,
    );
  });

  test('a run whose messages are lost still finishes, and then fails', async () => {
    const cwd = folderWith({ 'model.json': { Fields: TWO_FIELDS } });
    expect((await inShell('"$@" run --rows 5 --json > /dev/full 2>&1', cwd)).code).toBe(1);
    expect(manifestIn(join(cwd, 'out')).verdict.status).toBe('verified');
  });

  test('a full stream that nothing is written to does no harm', async () => {
    expect((await expectSuccess(inShell('"$@" validate model.json 2> /dev/full'))).stdout).toMatch(/is valid/);
  });
});
