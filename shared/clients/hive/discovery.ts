import { type Address, parseAddress } from '../../net/address.js';
import { NoAnswerError } from '../../net/retrying-client.js';
import { readZnodes } from '../zookeeper/zookeeper.js';
import type { Server } from './transport.js';

/** Lists the servers registered in ZooKeeper, in random order. `defaults` fills in what one does not publish. */
export async function discoverServers(
  quorum: readonly Address[],
  namespace: string,
  defaults: Omit<Server, keyof Address>,
): Promise<Server[]> {
  const folder = `/${namespace.replace(/^\/+|\/+$/g, '')}`;
  const servers = await readZnodes(quorum, async (znodes) => {
    const found: Server[] = [];
    for (const name of (await znodes.children(folder)) ?? []) {
      const server = parseRegistration((await znodes.data(`${folder}/${name}`))?.toString() ?? '', defaults);
      if (server) found.splice(Math.floor(Math.random() * (found.length + 1)), 0, server);
    }
    return found;
  });
  if (servers.length > 0) return servers;
  throw new NoAnswerError(`no HiveServer2 is registered in ZooKeeper under ${folder}`);
}

/** Parses a registration, which is `host:port` or the settings that Hive 2 and later publish. */
function parseRegistration(text: string, defaults: Omit<Server, keyof Address>): Server | undefined {
  const setting = (key: string): string | undefined =>
    new RegExp(`(?:^|;)hive\\.server2\\.${key}=([^;]*)`, 'i').exec(text)?.[1];
  const host = setting('thrift.bind.host');
  if (host === undefined) {
    const address = parseAddress(text, 10_000);
    return address && { ...defaults, ...address };
  }
  const binaryPort = setting('thrift.port');
  const httpPort = setting('thrift.http.port');
  const isHttp = httpPort !== undefined && (binaryPort === undefined || defaults.httpPath !== undefined);
  return {
    host,
    port: Number(isHttp ? httpPort : binaryPort),
    // If the URL asks for TLS, a server's registration cannot turn it off.
    isTls: defaults.isTls || setting('use.ssl') === 'true',
    httpPath: isHttp ? (setting('thrift.http.path') ?? defaults.httpPath ?? 'cliservice') : undefined,
    hasSasl: setting('authentication')?.toUpperCase() !== 'NOSASL',
    principal: defaults.principal ?? setting('authentication.kerberos.principal'),
  };
}
