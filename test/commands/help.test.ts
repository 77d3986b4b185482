import { expect, test } from 'vitest';
import { program } from '../../coordinator/cli/program.js';
import { expectSuccess, SEEDED, scriptOf, start, startProgram } from '../support/commands.js';
import { example, folderWith } from '../support/files.js';

const stdoutOf = async (command, ...args) => (await expectSuccess(start(command, args).done)).stdout;

test('rowmill is the same program as coordinator, and its help shows the name that was typed', async () => {
  const preview = ['preview', example('customers.json'), ...SEEDED];
  expect(await stdoutOf('rowmill', ...preview)).toBe(await stdoutOf('coordinator', ...preview));
  for (const name of ['rowmill', 'coordinator'])
    expect(await stdoutOf(name, 'run', '--help')).toMatch(new RegExp(`^Usage: ${name} run [^]*\n  ${name} run model`));
});

test('each flag of a long list is shown once, under a heading', () => {
  const long = program('rowmill').commands.filter(({ options }) => options.length > 10);
  expect(long.map((command) => command.name())).toEqual(['run', 'resume', 'rerun', 'restore', 'verify', 'serve']);
  for (const command of long) {
    const [grouped, other] = command.helpInformation().split('\nOther options:\n');
    expect(grouped.match(/(?<=^ {2})--[\w-]+/gm).sort()).toEqual(command.options.map((flag) => flag.long).sort());
    expect(other.trim()).toMatch(/^-h, --help +display help for command$/);
  }
});

test('the examples in the help run', async () => {
  const cwd = folderWith({ 'model.json': { Fields: [{ name: 'id', type: 'INCREMENT_LONG' }] } });
  for (const command of ['validate', 'preview', 'run', 'verify', 'resume', 'rerun']) {
    const examples = (await stdoutOf('rowmill', command, '--help')).match(/^ {2}rowmill .*/gm);
    const script = `rowmill() { "$NODE" "$SCRIPT" "$@"; }\n${examples.join('\n')}`;
    const env = { NODE: process.execPath, SCRIPT: scriptOf('rowmill') };
    await expectSuccess(startProgram('bash', ['-e', '-c', script], { cwd, env }).done);
  }
});
