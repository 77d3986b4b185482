// Holds the command line, the library and the gRPC API to the service's list of options.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SERVICE } from '../../coordinator/api/protocol.js';
import { program } from '../../coordinator/cli/program.js';
import * as library from '../../coordinator/library/index.js';
import { OPTIONS_OF } from '../../coordinator/service/requests.js';
import { ROOT } from '../support/files.js';

const FRONT_ENDS = {
  validate: { command: 'validate', type: 'ValidateOptions', rpc: 'ValidateModel' },
  preview: { command: 'preview', type: 'PreviewOptions', rpc: 'PreviewModel' },
  draft: { command: 'init', type: 'DraftOptions', rpc: 'DraftModel' },
  run: { command: 'run', type: 'RunOptions', rpc: 'SubmitRun' },
  resume: { command: 'resume', type: 'ResumeOptions', rpc: 'ResumeRun' },
  rerun: { command: 'rerun', type: 'RerunOptions', rpc: 'RepeatRun' },
  restore: { command: 'restore', type: 'RestoreOptions', rpc: 'RestoreRun' },
  verify: { command: 'verify', type: 'VerifyOptions', rpc: 'VerifyRun' },
};
const OPERATIONS = Object.keys(OPTIONS_OF);

/** These choose how a terminal shows a run, start a web server in the command's process, or make it a gRPC client. */
const COMMAND_LINE_ONLY = ['json', 'ui', 'metrics', 'server', 'tokenFile', 'tlsCa', 'detach'];
/** These take the place of signals, the progress bar and an argument of the command. */
const LIBRARY_ONLY = ['signal', 'stop', 'onProgress', 'file'];
/** The operator chooses the server's fleet, log and logins, so a request cannot. */
const OPERATORS = /^(workers|threads|on|listen|joinTimeout|logLevel|nats\w*|config|kerberosUser|keytab)$/;

const sorted = (names) => [...new Set(names)].sort();

test.each(OPERATIONS)('the command line has every option of %s, and no other', (operation) => {
  const { options } = program('rowmill').commands.find((each) => each.name() === FRONT_ENDS[operation].command);
  const renamed = { sink: 'sinks', table: 'tables', set: 'settings', run: 'runId' };
  const names = options.map((option) => renamed[option.attributeName()] ?? option.attributeName());
  expect(sorted(names.filter((name) => !COMMAND_LINE_ONLY.includes(name)))).toEqual(sorted(OPTIONS_OF[operation]));
});

const TYPES = readFileSync(join(ROOT, 'coordinator/library/types.ts'), 'utf8');

function propertiesOf(type) {
  const [, bases, body] = new RegExp(`interface ${type}(?: extends ([\\w, ]+))? \\{(\\}|[^]*?\\n\\})`).exec(TYPES);
  const own = [...body.matchAll(/^ {2}(\w+)\?:/gm)].map(([, name]) => name);
  return [...own, ...(bases?.split(', ') ?? []).flatMap(propertiesOf)];
}

test.each(OPERATIONS)('the library has every option of %s, and no other', (operation) => {
  expect(library).toHaveProperty(operation, expect.any(Function));
  const names = propertiesOf(FRONT_ENDS[operation].type).filter((name) => !LIBRARY_ONLY.includes(name));
  expect(sorted(names)).toEqual(sorted(OPTIONS_OF[operation]));
});

test.each(OPERATIONS)("the gRPC API has every option of %s that is not the operator's, and no other", (operation) => {
  const isRecorded = OPTIONS_OF[operation].includes('runId');
  const inputs = isRecorded ? ['runId', 'manifest'] : ['model', 'modelPath', 'file'];
  const renamed = { manifestRunId: 'runId', newManifest: 'manifest' };
  const fields = SERVICE[FRONT_ENDS[operation].rpc].requestType.type.field.map(({ name }) => name);
  const names = fields.filter((name) => !inputs.includes(name)).map((name) => renamed[name] ?? name);
  // A recorded run takes only addresses and secrets as settings, and a server writes no draft.
  const withheld = isRecorded ? 'settings' : operation === 'draft' ? 'overwrite' : undefined;
  expect(sorted(names)).toEqual(
    sorted(OPTIONS_OF[operation].filter((name) => !OPERATORS.test(name) && name !== withheld)),
  );
});
