import { addressesIn, addressText } from '../../net/address.js';
import { hadoopUser } from '../../net/connection-options.js';
import { readSite } from '../../net/hadoop-site.js';
import { blaming, Invalid } from '../../util/problems.js';
import { DEFAULT_SERVICE, type FoundHbase, HBASE_OPTIONS, type HbaseOptions } from './options.js';

const QUORUM = 'hbase.zookeeper.quorum';

/** A site file is read only if no quorum is given, since it may describe another cluster. This throws `Invalid`. */
export function findQuorum(options: HbaseOptions): Required<FoundHbase> {
  const site = options[QUORUM]
    ? undefined
    : readSite('hbase-site.xml', 'hadoop.hbase.site.path', options['hadoop.hbase.site.path']);
  const setting = (key: keyof typeof HBASE_OPTIONS): string | undefined =>
    (options[key] ?? site?.get(key) ?? HBASE_OPTIONS[key].default)?.toString();
  const port = Number(setting('hbase.zookeeper.property.clientPort'));
  const quorum = blaming(QUORUM, () => addressesIn(setting(QUORUM) ?? '', port));
  if (quorum.length === 0)
    throw new Invalid(`${QUORUM} is not set. Give HBase's ZooKeeper, as in --set ${QUORUM}=host:2181.`);
  return {
    'found.quorum': quorum.map(addressText).join(),
    'found.parent': `/${setting('zookeeper.znode.parent')}`.replace(/\/+/g, '/').replace(/\/$/, ''),
    'found.user': hadoopUser(options),
    'found.service':
      options['hbase.kerberos.service.name'] ??
      site?.get('hbase.regionserver.kerberos.principal')?.split(/[/@]/)[0] ??
      DEFAULT_SERVICE,
    'found.tls': setting('hbase.client.netty.tls.enabled') === 'true',
  };
}
