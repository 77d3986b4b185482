import { randomBytes } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { Totals } from '../../shared/measure/totals.js';
import type { Address } from '../../shared/net/address.js';
import { ownSecrets } from '../../shared/sinks/own-settings.js';
import { interruption } from '../../shared/util/command-line.js';
import { messageOf, UsageError } from '../../shared/util/errors.js';
import { readFlagFile } from '../../shared/util/flag-file.js';
import { createLog, type LogLevel } from '../../shared/util/log.js';
import { onAbort } from '../../shared/util/signals.js';
import { type FleetOptions, launch } from '../launch/index.js';
import { underRoots } from '../prepare/roots.js';
import { serveMetrics } from '../report/metrics.js';
import { Control } from './control.js';
import { givenToken, leaveLocalToken, localTokenPath, parseEndpoint } from './endpoint.js';
import { listen, type ServerOptions } from './grpc-server.js';

export interface ServeOptions extends FleetOptions {
  joinTimeout: number;
  logLevel: LogLevel;
  listen: string;
  tokenFile?: string;
  tlsCert?: string;
  tlsKey?: string;
  root?: string[];
  readRoot?: string[];
  config?: string;
  metrics?: Address;
}

/** Serves until a signal comes or the fleet is lost for good. Runs under way then end, ready to be resumed. */
export async function serve(options: ServeOptions, notify: (notice: string) => void): Promise<void> {
  const endpoint = parseEndpoint('--listen', options.listen);
  const given = givenToken(options.tokenFile);
  const tls = readTls(options);
  if (!endpoint.isLoopback && !(given && tls)) {
    throw new UsageError(
      `${endpoint.host} is not loopback, so the server needs a token (--token-file or ROWMILL_SERVER_TOKEN) and TLS (--tls-cert and --tls-key).`,
    );
  }
  if (options.config) readFlagFile('--config', options.config);
  const interrupted = interruption();
  const log = createLog('coordinator', options.logLevel);
  const launched = await launch({
    ...options,
    // A line for each shard would drown those about runs.
    logLevel: options.logLevel === 'info' ? 'warn' : options.logLevel,
    secrets: ownSecrets(options.config),
    log,
    notify,
  });
  let removeToken = (): void => {};
  try {
    const access = underRoots(options.root ?? ['.'], options.readRoot ?? []);
    const totals = new Totals();
    const driving = { joinTimeout: options.joinTimeout, log, onReport: totals.add.bind(totals) };
    if (options.metrics) await serveMetrics(options.metrics, totals, () => ({ fleet: launched.fleet }));
    const control = new Control({ launched, access, configFile: options.config, ...driving });
    const token = given ?? randomBytes(24).toString('hex');
    const server = await listen({ control, endpoint, token, tls, log });
    if (!given) removeToken = leaveLocalToken(server.port, token);
    const hint = given ? '' : `; its token is in ${localTokenPath(server.port)}`;
    console.error(`Listening on ${endpoint.host}:${server.port}${tls ? ' with TLS' : ''}${hint}`);

    const reason = await new Promise<Error>((stop) =>
      onAbort([interrupted, launched.failed, launched.queue.lost], stop),
    );
    server.stopServing();
    await control.close(`the server stopped: ${reason.message}`);
    await server.close();
    if (!interrupted.aborted) throw reason;
  } finally {
    removeToken();
    await launched.stop();
  }
}

function readTls({ tlsCert, tlsKey }: ServeOptions): ServerOptions['tls'] {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new UsageError('--tls-cert and --tls-key go together.');
  const pair = { cert: readFlagFile('--tls-cert', tlsCert), key: readFlagFile('--tls-key', tlsKey) };
  try {
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new UsageError(`${tlsCert} and ${tlsKey} are not a PEM certificate and its key: ${messageOf(error)}`);
  }
}
