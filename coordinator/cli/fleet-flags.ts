import { type Command, Option } from 'commander';
import { addNatsFlags } from '../../shared/queue/nats-address.js';
import { countFrom, logLevelOption, MAX_THREADS } from '../../shared/util/command-line.js';
import type { LogLevel } from '../../shared/util/log.js';
import { MAX_WORKERS, PLATFORMS } from '../launch/index.js';
import { MAX_JOIN_SECONDS } from '../service/check-options.js';
import { DEFAULTS } from '../service/requests.js';
import { addWatchFlags } from './load-test-flags.js';

/** These flags say which workers generate the rows. */
export function addFleetFlags(command: Command, logLevel: LogLevel = 'warn'): Command {
  command
    .option('--workers <n>', 'start this many worker processes, and a private NATS server', countFrom(1, MAX_WORKERS))
    .option('--threads <n>', 'threads in each worker (default: the cores, shared out)', countFrom(1, MAX_THREADS))
    .option('--nats <url>', 'use a running NATS server and the workers that join it');
  return addNatsFlags(command)
    .option(
      '--join-timeout <seconds>',
      'how long to wait for workers',
      countFrom(1, MAX_JOIN_SECONDS),
      DEFAULTS.joinTimeout,
    )
    .addOption(logLevelOption(logLevel));
}

/** Every command that drives one run has these flags. */
export function addPlatformFlags(command: Command): Command {
  const on = new Option('--on <platform>', 'run the --workers in containers there').choices(PLATFORMS);
  const listen = new Option('--listen <host[:port]>', 'with --on: where the containers find the private NATS server');
  return addWatchFlags(addFleetFlags(command))
    .addOption(on.implies({ joinTimeout: DEFAULTS.platformJoinTimeout }))
    .addOption(listen.conflicts('nats'))
    .hook('preAction', (self) => {
      const flags = self.opts<{ on?: string; listen?: string }>();
      if (flags.listen !== undefined && !flags.on) self.error('error: --listen needs --on.');
    });
}

export function jsonOption(): Option {
  return new Option('--json', 'print the summary as JSON on stdout');
}
