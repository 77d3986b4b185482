#!/usr/bin/env node
import { Command } from 'commander';
import { runProgram } from '../shared/command-line.js';
import { VERSION } from '../shared/package-info.js';
import { initCommand } from './cli/init.js';
import { previewCommand } from './cli/preview.js';
import { runCommand } from './cli/run.js';
import { schemaCommand } from './cli/schema.js';
import { validateCommand } from './cli/validate.js';

await runProgram(
  new Command('coordinator')
    .description('Rowmill: fill files with generated rows, and verify them.')
    .version(VERSION)
    .addCommand(runCommand())
    .addCommand(validateCommand())
    .addCommand(previewCommand())
    .addCommand(initCommand())
    .addCommand(schemaCommand()),
);
