import { Command } from 'commander';
import { VERSION } from '../../shared/util/package-info.js';
import { cancelCommand } from './cancel.js';
import { doctorCommand } from './doctor.js';
import { withGroupedHelp } from './help.js';
import { initCommand } from './init.js';
import { previewCommand } from './preview.js';
import { reportCommand } from './report.js';
import { rerunCommand } from './rerun.js';
import { restoreCommand } from './restore.js';
import { resumeCommand } from './resume.js';
import { runCommand } from './run.js';
import { schemaCommand } from './schema.js';
import { serveCommand } from './serve.js';
import { statusCommand } from './status.js';
import { validateCommand } from './validate.js';
import { verifyCommand } from './verify.js';

const COMMANDS: Record<string, () => Command> = {
  run: runCommand,
  resume: resumeCommand,
  rerun: rerunCommand,
  restore: restoreCommand,
  verify: verifyCommand,
  report: reportCommand,
  validate: validateCommand,
  doctor: doctorCommand,
  preview: previewCommand,
  init: initCommand,
  schema: schemaCommand,
  serve: serveCommand,
  status: statusCommand,
  cancel: cancelCommand,
};

/**
 * `rowmill` and `coordinator` are this one program. Its usage lines and examples show `name`. If the first argument
 * names a command, only that one is set up.
 */
export function program(name: string, firstArgument = ''): Command {
  const commands = Object.hasOwn(COMMANDS, firstArgument) ? [COMMANDS[firstArgument]] : Object.values(COMMANDS);
  const root = new Command(name)
    .description('Rowmill: fill files and tables with generated rows, and verify them.')
    .version(VERSION);
  for (const command of commands) root.addCommand(withGroupedHelp(command(), name));
  return root;
}
