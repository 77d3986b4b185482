import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import {
  type ConnectionOptions,
  connect,
  credsAuthenticator,
  type NatsConnection,
  nkeyAuthenticator,
} from '@nats-io/transport-node';
import { messageOf, RunError, UsageError } from '../util/errors.js';
import { readFlagFile } from '../util/flag-file.js';
import type { NatsAddress } from './nats-address.js';

const CONNECT_TIMEOUT_MS = 5000;
const RECONNECT_WAIT_MS = 1000;
const RECONNECT_ATTEMPTS = 60;
/** After two pings with no answer the client tries another server, so a frozen one is left within seconds. */
const PING_INTERVAL_MS = 3000;

/** Connects, and also returns the address without its credentials, for use in messages. */
export async function connectToNats(
  address: NatsAddress,
  name: string,
): Promise<{ connection: NatsConnection; shown: string }> {
  const servers = address.url.split(',').map(parseUrl);
  const shown = servers.map(({ protocol, host }) => `${protocol}//${host}`).join(',');
  const security = { ...tlsOptions(address, servers), ...credentials(address, servers[0]) };
  try {
    const connection = await connect({
      servers: servers.map(({ host }) => host),
      name,
      timeout: CONNECT_TIMEOUT_MS,
      reconnectTimeWait: RECONNECT_WAIT_MS,
      maxReconnectAttempts: RECONNECT_ATTEMPTS,
      noAsyncTraces: true,
      pingInterval: PING_INTERVAL_MS,
      ...security,
    });
    return { connection, shown };
  } catch (error) {
    const cause = messageOf(error) || 'connection refused';
    throw new RunError(`cannot connect to NATS at ${shown}: ${cause}. ${adviceOn(cause)}`);
  }
}

function tlsOptions({ natsCa, natsCert, natsKey }: NatsAddress, servers: readonly URL[]): ConnectionOptions {
  if (!natsCert !== !natsKey) throw new UsageError('--nats-cert and --nats-key go together.');
  if (servers[0].protocol !== 'tls:' && !natsCa && !natsCert) return {};
  const pem = (flag: string, path?: string): string | undefined => path && readFlagFile(flag, path).toString();
  const tls = {
    ca: pem('--nats-ca', natsCa),
    cert: pem('--nats-cert', natsCert),
    key: pem('--nats-key', natsKey),
    // The client gives Node no name for a server that it knows by address, and Node would then expect localhost.
    checkServerIdentity: (_name: string, certificate: PeerCertificate): Error | undefined => {
      const faults = servers.map(({ hostname }) => checkServerIdentity(hostname.replace(/[[\]]/g, ''), certificate));
      return faults.includes(undefined) ? undefined : faults[0];
    },
  };
  return { tls };
}

function credentials({ token, natsCreds }: NatsAddress, server: URL): ConnectionOptions {
  if (natsCreds) {
    const file = readFlagFile('--nats-creds', natsCreds);
    const seed = /^\s*(SU[A-Z2-7]{56})\s*$/m.exec(file.toString())?.[1];
    if (!seed) throw new UsageError(`--nats-creds: ${natsCreds} holds no user's NKey seed.`);
    return {
      authenticator: file.includes('NATS USER JWT') ? credsAuthenticator(file) : nkeyAuthenticator(Buffer.from(seed)),
    };
  }
  const decode = (part: string): string => decodeURIComponent(part.replace(/%(?![\da-f]{2})/gi, '%25'));
  const user = decode(server.username);
  const pass = decode(server.password);
  // As in other NATS clients, a user name with no password is a token.
  return pass ? { user, pass } : { token: user || token };
}

function adviceOn(cause: string): string {
  if (/authoriz/i.test(cause)) return 'Set ROWMILL_NATS_TOKEN, put user:password@ in the URL, or give --nats-creds.';
  if (/cert|tls|ssl/i.test(cause)) return 'Check --nats-ca, and whether the server wants --nats-cert and --nats-key.';
  return 'Check the address, and that nats-server runs there.';
}

function parseUrl(text: string): URL {
  const full = text.includes('://') ? text.trim() : `nats://${text.trim()}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url;
  // The text is not repeated, since it may hold a password.
  throw new UsageError('--nats takes a URL such as nats://127.0.0.1:4222.');
}
