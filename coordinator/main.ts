#!/usr/bin/env node
import { Command } from 'commander';
import { runProgram } from '../shared/command-line.js';
import { VERSION } from '../shared/package-info.js';
import { previewCommand } from './cli/preview.js';
import { runCommand } from './cli/run.js';

await runProgram(
  new Command('coordinator')
    .description('Rowmill: fill files with generated rows, and verify them.')
    .version(VERSION)
    .addCommand(runCommand())
    .addCommand(previewCommand()),
);
