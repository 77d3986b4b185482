// What every command shares: exit codes, error output, signal handling and common flags.
import { type Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { RunError, UsageError } from './errors.js';
import { LOG_LEVELS, type LogLevel } from './log.js';
import { exactInteger } from './numbers.js';
import { ProblemsError } from './problems.js';
import { drained, watchStandardStreams } from './standard-streams.js';

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

/** Parses the arguments, runs the command and ends the process. Only a bug in Rowmill prints a stack trace. */
export async function runProgram(program: Command): Promise<void> {
  const finishOutput = watchStandardStreams();
  // Node would exit with 0 if the command were left waiting for something that can no longer happen.
  process.once('beforeExit', () => {
    console.error('error: the command ended before its work was done. This is a bug in Rowmill.');
    process.exitCode = EXIT_FAILED;
  });
  for (const command of [program, ...program.commands]) command.exitOverride();
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = report(error);
  }
  const failure = await finishOutput();
  if (failure) {
    console.error(`error: ${failure}`);
    process.exitCode ||= EXIT_FAILED;
    await drained(process.stderr);
  }
  process.exit();
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  if (error instanceof ProblemsError) console.error(error.message);
  else if (error instanceof UsageError || error instanceof RunError) console.error(`error: ${error.message}`);
  else console.error(error);
  return error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED;
}

const SUFFIX_ZEROS: Record<string, number> = { k: 3, m: 6, b: 9, t: 12 };

/** Returns a parser for a flag that takes a count, such as 1000000, 1_000_000, 1e6, 10k, 2.5M, 2B or 1T. */
export function countFrom(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const digits = text.trim().replace(/(?<=\d)_(?=\d)/g, '');
    const count = exactInteger(digits.replace(/[kmbt]$/i, (suffix) => `e${SUFFIX_ZEROS[suffix.toLowerCase()]}`));
    if (count === undefined) throw new InvalidArgumentError('Give a whole number, such as 1000, 1_000, 1e3 or 1k.');
    if (count < min || count > max) throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`);
    return Number(count);
  };
}

export const MAX_THREADS = 1024;

export function logLevelOption(level: LogLevel): Option {
  return new Option('--log-level <level>', 'the least severe log lines to print').choices(LOG_LEVELS).default(level);
}

/**
 * Returns a signal that the first SIGINT or SIGTERM aborts, so that the command can clean up. A second one ends the
 * process, unless it comes within `echoMs`, because `timeout` and npm forward one signal twice.
 */
export function interruption(echoMs = 0): AbortSignal {
  const controller = new AbortController();
  let firstAt = Number.POSITIVE_INFINITY;
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => {
      if (performance.now() - firstAt >= echoMs) process.exit(EXIT_FAILED);
      firstAt = Math.min(firstAt, performance.now());
      controller.abort(new RunError(`interrupted by ${signal}`));
    });
  }
  return controller.signal;
}
