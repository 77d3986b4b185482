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

/** `rowmill` and `coordinator` are this one program. Its usage lines and examples show `name`. */
export function program(name: string): Command {
  const commands = [
    runCommand,
    resumeCommand,
    rerunCommand,
    restoreCommand,
    verifyCommand,
    reportCommand,
    validateCommand,
    doctorCommand,
    previewCommand,
    initCommand,
    schemaCommand,
    serveCommand,
    statusCommand,
    cancelCommand,
  ];
  const root = new Command(name)
    .description('Rowmill: fill files and tables with generated rows, and verify them.')
    .version(VERSION);
  for (const command of commands) root.addCommand(withGroupedHelp(command(), name));
  return root;
}
