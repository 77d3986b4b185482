import { type Command, Option } from 'commander';
import type { ServerAddress } from '../api/client.js';
import { DEFAULT_ADDRESS } from '../api/endpoint.js';

export interface SubmitFlags extends ServerAddress {
  detach?: boolean;
}

/** These flags cannot go with `--server`. */
const LOCAL_ONLY = [
  'workers',
  'threads',
  'nats',
  'config',
  'on',
  'keytab',
  'kerberosUser',
  'forever',
  'findLimit',
  'failIf',
  'report',
  'ui',
  'metrics',
];

export function tokenFileOption(): Option {
  return new Option('--token-file <file>', "holds the server's token (default: ROWMILL_SERVER_TOKEN)");
}

function addCredentialFlags(command: Command): Command {
  return command
    .addOption(tokenFileOption())
    .addOption(
      new Option('--tls-ca <file>', "the PEM certificate to check the server's against").env('ROWMILL_SERVER_CA'),
    );
}

/** A command that only talks to a server has these flags. */
export function addServerFlags(command: Command): Command {
  const server = new Option('--server <host:port>', 'where "coordinator serve" listens');
  return addCredentialFlags(command.addOption(server.env('ROWMILL_SERVER').default(DEFAULT_ADDRESS)));
}

/** A command that can hand its run to a server has these flags. */
export function addSubmitFlags(command: Command): Command {
  const server = new Option('--server <host:port>', 'have a "coordinator serve" drive the run').conflicts(LOCAL_ONLY);
  return addCredentialFlags(command.addOption(server))
    .option('--detach', "with --server: print the run's id and do not wait")
    .hook('preAction', (self) => {
      const { detach, server: address } = self.opts<SubmitFlags>();
      if (detach && address === undefined) self.error('error: --detach needs --server.');
    });
}
