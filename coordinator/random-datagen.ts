import { runProgram } from '../shared/util/command-line.js';
import { VERSION } from '../shared/util/package-info.js';
import { withGroupedHelp } from './cli/help.js';
import { randomDatagenCommand } from './cli/random-datagen.js';

void runProgram(withGroupedHelp(randomDatagenCommand().version(VERSION)));
