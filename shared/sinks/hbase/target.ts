// The table that an HBase sink writes, and the clients that its roles share.
import { Cluster } from '../../clients/hbase/cluster.js';
import { Master, type TableName } from '../../clients/hbase/master.js';
import { Table } from '../../clients/hbase/table.js';
import { withDefaults } from '../../model/options.js';
import { addressesIn } from '../../net/address.js';
import { timeoutMsOf } from '../../net/connection-options.js';
import { RetryingClient } from '../../net/retrying-client.js';
import { Credentials } from '../../security/credentials.js';
import type { SinkContext } from '../sink.js';
import { DEFAULT_SERVICE, HBASE_OPTIONS, type HbaseOptions } from './options.js';

/** Manifests record these keys. */
export interface HbaseState {
  /**
   * The cells get the wall clock's time at the start, since an old time could expire or be hidden by a delete. A
   * repair adds a later time for the same reason. Writers use the last one.
   */
  readonly timestamps: readonly number[];
  readonly isKeyUnique: boolean;
}

export interface HbaseTarget {
  readonly context: SinkContext;
  readonly options: HbaseOptions;
  readonly tableName: TableName;
  readonly master: Master;
  readonly table: Table;
}

export function hbaseTarget(context: SinkContext): HbaseTarget {
  const options: HbaseOptions = context.settings;
  const { HBASE_NAMESPACE: namespace } = withDefaults(HBASE_OPTIONS, options);
  const qualifier = options.HBASE_TABLE_NAME ?? context.job.model.name.replace(/[^\w.-]|^[.-]/g, '_');
  const tableName = { namespace, qualifier };
  const addressSettings = 'hbase.zookeeper.quorum and zookeeper.znode.parent';
  const cluster = new Cluster({
    quorum: addressesIn(options['found.quorum'] ?? '', 0),
    parent: options['found.parent'] ?? '',
    login: {
      user: options['found.user'] ?? '',
      credentials: new Credentials('hbase', options, context.job.secrets),
      service: options['found.service'] ?? DEFAULT_SERVICE,
      isTls: options['found.tls'] === true,
    },
    retryingClient: new RetryingClient('HBase', addressSettings, timeoutMsOf(options)),
  });
  const table = new Table(cluster, namespace === 'default' ? qualifier : `${namespace}:${qualifier}`);
  return { context, options, tableName, master: new Master(cluster, tableName), table };
}
