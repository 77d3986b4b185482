#!/usr/bin/env node
import { runProgram } from '../shared/command-line.js';
import { VERSION } from '../shared/package-info.js';
import { randomDatagenCommand } from './cli/random-datagen.js';

await runProgram(randomDatagenCommand().version(VERSION));
