#!/usr/bin/env node
import { runProgram } from '../shared/util/command-line.js';
import { VERSION } from '../shared/util/package-info.js';
import { randomDatagenCommand } from './cli/random-datagen.js';

await runProgram(randomDatagenCommand().version(VERSION));
