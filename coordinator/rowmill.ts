import { runProgram } from '../shared/util/command-line.js';
import { program } from './cli/program.js';

void runProgram(program('rowmill', process.argv[2]));
