import { type Command, Option } from 'commander';
import { addNatsFlags, type NatsFlags } from '../../shared/queue/nats-address.js';
import { countFrom, logLevelOption, MOST_THREADS } from '../../shared/util/command-line.js';
import type { LogLevel } from '../../shared/util/log.js';
import type { Platform } from '../launch/platform-options.js';
import { addWatchFlags } from './load-flags.js';

export interface FleetFlags extends NatsFlags {
  workers?: number;
  threads?: number;
  nats?: string;
  on?: Platform;
  joinTimeout: number;
  logLevel: LogLevel;
}

const MOST_WORKERS = 10_000;
/** A platform may have to find room, or pull an image. */
const PLATFORM_JOIN_SECONDS = 300;
export const JOIN_SECONDS = 30;

/** Who generates. */
export function addFleetFlags(command: Command, logLevel: LogLevel = 'warn'): Command {
  command
    .option('--workers <n>', 'start this many worker processes, and a private NATS server', countFrom(1, MOST_WORKERS))
    .option('--threads <n>', 'threads in each worker (default: the cores, shared out)', countFrom(1, MOST_THREADS))
    .option('--nats <url>', 'use a running NATS server and the workers that join it');
  return addNatsFlags(command)
    .option('--join-timeout <seconds>', 'how long to wait for workers', countFrom(1, 86_400), JOIN_SECONDS)
    .addOption(logLevelOption(logLevel));
}

/** For a command that drives one run. */
export function addPlatformFlags(command: Command): Command {
  const on = new Option('--on <platform>', 'run the --workers in containers there').choices(['yarn', 'kubernetes']);
  const listen = new Option('--listen <host[:port]>', 'with --on: where the containers find the private NATS server');
  return addWatchFlags(addFleetFlags(command))
    .addOption(on.implies({ joinTimeout: PLATFORM_JOIN_SECONDS }))
    .addOption(listen.conflicts('nats'))
    .hook('preAction', (self) => {
      const flags = self.opts<{ on?: string; listen?: string }>();
      if (flags.listen !== undefined && !flags.on) self.error('error: --listen needs --on.');
    });
}

export function jsonOption(): Option {
  return new Option('--json', 'print the summary as JSON on stdout');
}
