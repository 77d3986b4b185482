import { connect, type NatsConnection } from '@nats-io/transport-node';
import { messageOf, RunError, UsageError } from '../errors.js';

export interface NatsAddress {
  /** One or more URLs, separated by commas. */
  url: string;
  token?: string;
}

const CONNECT_TIMEOUT_MS = 5000;
const RECONNECT_WAIT_MS = 1000;
const RECONNECT_ATTEMPTS = 60;

/** Connects, and gives the address without its credentials for use in messages. */
export async function connectToNats(
  { url, token }: NatsAddress,
  name: string,
): Promise<{ connection: NatsConnection; shown: string }> {
  const servers = url.split(',').map(parseUrl);
  const shown = servers.map(({ protocol, host }) => `${protocol}//${host}`).join(',');
  const [user, pass] = [servers[0].username, servers[0].password].map((part) =>
    decodeURIComponent(part.replace(/%(?![\da-f]{2})/gi, '%25')),
  );
  try {
    const connection = await connect({
      servers: servers.map(({ host }) => host),
      name,
      timeout: CONNECT_TIMEOUT_MS,
      reconnectTimeWait: RECONNECT_WAIT_MS,
      maxReconnectAttempts: RECONNECT_ATTEMPTS,
      ...(servers[0].protocol === 'tls:' ? { tls: {} } : {}),
      // As in other NATS clients, a user name with no password is a token.
      ...(pass ? { user, pass } : { token: user || token }),
    });
    return { connection, shown };
  } catch (error) {
    const advice = /authoriz/i.test(messageOf(error))
      ? 'Set ROWMILL_NATS_TOKEN, or put user:password@ in the URL.'
      : 'Check the address, and that nats-server runs there.';
    throw new RunError(`cannot connect to NATS at ${shown}: ${messageOf(error) || 'connection refused'}. ${advice}`);
  }
}

function parseUrl(text: string): URL {
  const full = text.includes('://') ? text.trim() : `nats://${text.trim()}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url;
  // The text is not repeated, since it may hold a password.
  throw new UsageError('--nats takes a URL such as nats://127.0.0.1:4222.');
}
