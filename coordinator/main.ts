#!/usr/bin/env node
import { runProgram } from '../shared/util/command-line.js';
import { program } from './cli/program.js';

await runProgram(program('coordinator'));
