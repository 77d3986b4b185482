import { type Command, Option } from 'commander';

/** Each flag is the path of a file, so that no secret appears on a command line. */
export interface NatsFlags {
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

export interface NatsAddress extends NatsFlags {
  /** This holds one or more URLs, separated by commas. */
  url: string;
  token?: string;
  /** The server ends with the coordinator that started it, so its queues need no disk. */
  isTemporary?: boolean;
}

export const NATS_FILE_KEYS = ['natsCreds', 'natsCa', 'natsCert', 'natsKey'] as const;

const FILES = {
  creds: 'a NATS credentials file, or an NKey seed file',
  ca: "the PEM certificate to check the NATS server's against; it turns TLS on",
  cert: 'a PEM client certificate for NATS',
  key: 'the PEM key of that certificate',
};

export function addNatsFlags(command: Command): Command {
  for (const [name, help] of Object.entries(FILES))
    command.addOption(new Option(`--nats-${name} <file>`, help).env(`ROWMILL_NATS_${name.toUpperCase()}`));
  return command;
}

export function natsAddress(url: string, { natsCreds, natsCa, natsCert, natsKey }: NatsFlags): NatsAddress {
  return { url, token: process.env.ROWMILL_NATS_TOKEN, natsCreds, natsCa, natsCert, natsKey };
}
