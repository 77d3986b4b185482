import { type OptionValues, option } from '../../model/options.js';
import { HADOOP_USER, SINK_TIMEOUT } from '../../net/connection-options.js';
import { securityOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

/** The servers' Kerberos service, where neither a setting nor hbase-site.xml names one. */
export const DEFAULT_SERVICE = 'hbase';

export const HBASE_OPTIONS = {
  'hbase.zookeeper.quorum': option.connection(
    option.withDerivedDefault(option.text('The ZooKeeper servers, with commas between them.'), "hbase-site.xml's"),
  ),
  'hbase.zookeeper.property.clientPort': option.alias(
    option.connection(option.withDefault(option.count("ZooKeeper's port.", 1, 65_535), 2181)),
    'hbase.zookeeper.port',
  ),
  'zookeeper.znode.parent': option.alias(
    option.connection(option.withDefault(option.text("HBase's folder in ZooKeeper."), '/hbase')),
    'hbase.zookeeper.znode',
  ),
  'hadoop.hbase.site.path': option.connection(
    option.withDerivedDefault(
      option.text('The site file that is read if no quorum is given.'),
      'hbase-site.xml in HBASE_CONF_DIR',
    ),
  ),
  'hadoop.user': HADOOP_USER,
  'hbase.kerberos.service.name': option.connection(
    option.withDerivedDefault(
      option.text("The service in the servers' principals."),
      `hbase-site.xml's, or else ${DEFAULT_SERVICE}`,
    ),
  ),
  'hbase.client.netty.tls.enabled': option.connection(
    option.withDerivedDefault(option.boolean('Use TLS.'), "hbase-site.xml's, or else false"),
  ),
  ...securityOptions('hbase'),
  HBASE_NAMESPACE: option.withDefault(option.text('It is made if it is not there.'), 'default'),
  HBASE_TABLE_NAME: option.withDerivedDefault(option.text('The table.'), "the model's name"),
  HBASE_PRIMARY_KEY: option.withDerivedDefault(
    option.text('The fields whose text is the row key, with commas between them.'),
    'the first that is unique',
  ),
  HBASE_KEY_SEPARATOR: option.withDerivedDefault(option.text("What stands between the key's fields."), 'nothing'),
  HBASE_KEY_SALT: option.withDerivedDefault(
    option.count('Start each key with two hex digits of its hash, of this many kinds.', 1, 256),
    'no salt',
  ),
  HBASE_COLUMN_FAMILIES_MAPPING: option.text('Such as f:a,b;g:c. The family cq takes the other fields.'),
  HBASE_REGIONS: option.withDefault(
    option.count('Split a new table into up to this many regions of about one size.', 1, 10_000),
    1,
  ),
  HBASE_IN_FLIGHT: option.withDefault(option.count('The calls that each thread has under way.', 1, 64), 3),
  SINK_TIMEOUT,
  DELETE_PREVIOUS,
};

/** The coordinator finds these in the settings and in its own hbase-site.xml, so that workers need no such file. */
export type FoundHbase = {
  'found.quorum'?: string;
  'found.parent'?: string;
  'found.user'?: string;
  'found.service'?: string;
  'found.tls'?: boolean;
};

export type HbaseOptions = OptionValues<typeof HBASE_OPTIONS> & FoundHbase;
