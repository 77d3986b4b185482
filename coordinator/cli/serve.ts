import { existsSync, statSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { DEFAULT_ADDRESS } from '../api/endpoint.js';
import type { ServeOptions } from '../api/serve.js';
import { printNotice } from './flags.js';
import { addFleetFlags } from './fleet-flags.js';
import { metricsOption } from './load-test-flags.js';
import { tokenFileOption } from './server-flags.js';

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('drive the runs that are submitted over gRPC, on one fleet, until stopped')
    .option('--listen <host:port>', 'beyond loopback this needs a token and TLS', DEFAULT_ADDRESS)
    .addOption(tokenFileOption())
    .option('--tls-cert <file>', "the server's PEM certificate")
    .option('--tls-key <file>', 'its PEM key')
    .option('--root <dir>', 'runs may read and write under it; may be repeated (default: here)', addFolder)
    .option('--read-root <dir>', 'runs may read lookup files under it; may be repeated', addFolder)
    .option('--config <file>', 'a properties file of settings, for every run')
    .addOption(metricsOption());
  return addFleetFlags(command, 'info').action(async (flags: ServeOptions) =>
    (await import('../api/serve.js')).serve(flags, printNotice),
  );
}

function addFolder(path: string, earlier: string[] = []): string[] {
  if (!existsSync(path) || !statSync(path).isDirectory()) throw new InvalidArgumentError('It is not a folder.');
  return [...earlier, path];
}
