import { type Address, parseAddress } from '../../net/address.js';
import { NoAnswer } from '../../net/retrying-client.js';
import { readZnodes } from '../zookeeper/zookeeper.js';
import type { Server } from './transport.js';

/** The servers that have registered, in a random order. `usual` fills in what one does not say of itself. */
export async function discoverServers(
  quorum: readonly Address[],
  namespace: string,
  usual: Omit<Server, keyof Address>,
): Promise<Server[]> {
  const folder = `/${namespace.replace(/^\/+|\/+$/g, '')}`;
  const servers = await readZnodes(quorum, async (znodes) => {
    const found: Server[] = [];
    for (const name of (await znodes.children(folder)) ?? []) {
      const server = registered((await znodes.data(`${folder}/${name}`))?.toString() ?? '', usual);
      if (server) found.splice(Math.floor(Math.random() * (found.length + 1)), 0, server);
    }
    return found;
  });
  if (servers.length > 0) return servers;
  throw new NoAnswer(`no HiveServer2 is registered in ZooKeeper under ${folder}`);
}

/** From `host:port`, or from the settings that Hive 2 and later publish. */
function registered(text: string, usual: Omit<Server, keyof Address>): Server | undefined {
  const setting = (key: string): string | undefined =>
    new RegExp(`(?:^|;)hive\\.server2\\.${key}=([^;]*)`, 'i').exec(text)?.[1];
  const host = setting('thrift.bind.host');
  if (host === undefined) {
    const address = parseAddress(text, 10_000);
    return address && { ...usual, ...address };
  }
  const [binaryPort, httpPort] = [setting('thrift.port'), setting('thrift.http.port')];
  const isHttp = httpPort !== undefined && (binaryPort === undefined || usual.httpPath !== undefined);
  return {
    host,
    port: Number(isHttp ? httpPort : binaryPort),
    // A URL that asks for TLS never does without it.
    isTls: usual.isTls || setting('use.ssl') === 'true',
    httpPath: isHttp ? (setting('thrift.http.path') ?? usual.httpPath ?? 'cliservice') : undefined,
    hasSasl: setting('authentication')?.toUpperCase() !== 'NOSASL',
    principal: usual.principal ?? setting('authentication.kerberos.principal'),
  };
}
