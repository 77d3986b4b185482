#!/usr/bin/env node
import { Command } from 'commander';
import { runProgram } from '../shared/util/command-line.js';
import { VERSION } from '../shared/util/package-info.js';
import { cancelCommand } from './cli/cancel.js';
import { doctorCommand } from './cli/doctor.js';
import { initCommand } from './cli/init.js';
import { previewCommand } from './cli/preview.js';
import { reportCommand } from './cli/report.js';
import { rerunCommand } from './cli/rerun.js';
import { restoreCommand } from './cli/restore.js';
import { resumeCommand } from './cli/resume.js';
import { runCommand } from './cli/run.js';
import { schemaCommand } from './cli/schema.js';
import { serveCommand } from './cli/serve.js';
import { statusCommand } from './cli/status.js';
import { validateCommand } from './cli/validate.js';
import { verifyCommand } from './cli/verify.js';

await runProgram(
  new Command('coordinator')
    .description('Rowmill: fill files and tables with generated rows, and verify them.')
    .version(VERSION)
    .addCommand(runCommand())
    .addCommand(resumeCommand())
    .addCommand(rerunCommand())
    .addCommand(restoreCommand())
    .addCommand(verifyCommand())
    .addCommand(reportCommand())
    .addCommand(validateCommand())
    .addCommand(doctorCommand())
    .addCommand(previewCommand())
    .addCommand(initCommand())
    .addCommand(schemaCommand())
    .addCommand(serveCommand())
    .addCommand(statusCommand())
    .addCommand(cancelCommand()),
);
