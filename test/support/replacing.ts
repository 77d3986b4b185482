import { expect } from 'vitest';
import { TWO_FIELDS } from './jobs.js';

/** Its rule fails on a late row, after the checks that come before a run and after some shards are stored. */
export const failingAt = (row) => ({
  Fields: [...TWO_FIELDS, { name: 'n', type: 'INTEGER', formula: `\${id} == ${row} ? "n/a" : 1` }],
});

/** The arguments of the command that follows those words. */
export function printedCommand({ stderr }, words) {
  const [, command] = new RegExp(`${words}:? coordinator (.*)$`, 'm').exec(stderr) ?? [];
  expect(command, stderr).toBeDefined();
  return command.split(' ');
}

export const restoreCommandOf = (result) => printedCommand(result, 'Bring them back with');
