import { type Address, addressText } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { NoAnswer, type RetryingClient } from '../../net/retrying-client.js';
import { readZnodes } from '../zookeeper/zookeeper.js';
import { Connection, decode, type Service } from './connection.js';
import type { Login } from './login.js';

export interface ClusterSettings {
  quorum: readonly Address[];
  /** HBase's folder in ZooKeeper. */
  parent: string;
  login: Login;
  retryingClient: RetryingClient;
}

const PROTOBUF_MARK = 'PBUF';

export class Cluster {
  readonly retryingClient: RetryingClient;
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly settings: ClusterSettings) {
    this.retryingClient = settings.retryingClient;
  }

  connection(address: Address, service: Service): Connection {
    const key = `${addressText(address)} ${service}`;
    if (!this.connections.get(key)?.isOpen)
      this.connections.set(key, new Connection(address, service, this.settings.login));
    return this.connections.get(key)!;
  }

  /** Where ZooKeeper says that it is now. */
  find(znode: 'master' | 'meta-region-server'): Promise<Address> {
    const { quorum, parent } = this.settings;
    return readZnodes(quorum, async (znodes) => {
      const data = await znodes.data(`${parent}/${znode}`);
      if (!data && !(await znodes.data(`${parent}/hbaseid`)))
        throw new NoAnswer(`ZooKeeper has no HBase under ${parent}`);
      if (!data) throw new RetriableError(`HBase has no ${znode} now`);
      // A mark of 0xFF, the writer's name after its length, and then the message after a mark of its own.
      const start = data[0] === 0xff ? 5 + data.readInt32BE(1) : 0;
      return decode<{ server: Address }>('ServerZnode', withoutMark(data.subarray(start))).server;
    });
  }
}

export function withoutMark(bytes: Buffer): Buffer {
  return bytes.toString('latin1', 0, PROTOBUF_MARK.length) === PROTOBUF_MARK
    ? bytes.subarray(PROTOBUF_MARK.length)
    : bytes;
}
