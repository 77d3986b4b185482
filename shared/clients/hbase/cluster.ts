import { type Address, addressText } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { NoAnswerError, type RetryingClient } from '../../net/retrying-client.js';
import { readZnodes } from '../zookeeper/zookeeper.js';
import { Connection, decode, type Service } from './connection.js';
import type { Login } from './login.js';

export interface ClusterSettings {
  quorum: readonly Address[];
  /** This is HBase's parent znode in ZooKeeper. */
  parent: string;
  login: Login;
  retryingClient: RetryingClient;
}

const PROTOBUF_MAGIC = 'PBUF';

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

  /** Asks ZooKeeper for the current address of the master, or of the server that holds hbase:meta. */
  find(znode: 'master' | 'meta-region-server'): Promise<Address> {
    const { quorum, parent } = this.settings;
    return readZnodes(quorum, async (znodes) => {
      const data = await znodes.data(`${parent}/${znode}`);
      if (!data && !(await znodes.data(`${parent}/hbaseid`)))
        throw new NoAnswerError(`ZooKeeper has no HBase under ${parent}`);
      if (!data) throw new RetriableError(`HBase has no ${znode} now`);
      // The data is 0xFF, the writer's name after its length, and then the message after its own magic bytes.
      const start = data[0] === 0xff ? 5 + data.readInt32BE(1) : 0;
      return decode<{ server: Address }>('ServerZnode', withoutMagic(data.subarray(start))).server;
    });
  }
}

export function withoutMagic(bytes: Buffer): Buffer {
  return bytes.toString('latin1', 0, PROTOBUF_MAGIC.length) === PROTOBUF_MAGIC
    ? bytes.subarray(PROTOBUF_MAGIC.length)
    : bytes;
}
