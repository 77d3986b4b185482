import { type OptionValues, option } from '../../model/options.js';
import { HADOOP_USER, SINK_TIMEOUT } from '../../net/connection-options.js';
import { securityOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

export const HBASE_OPTIONS = {
  'hbase.zookeeper.quorum': option.connection(
    option.text("The ZooKeeper servers, with commas between them. Default: hbase-site.xml's."),
  ),
  'hbase.zookeeper.property.clientPort': option.alias(
    option.connection(option.count('Default: 2181.', 1, 65_535)),
    'hbase.zookeeper.port',
  ),
  'zookeeper.znode.parent': option.alias(option.connection(option.text('Default: /hbase.')), 'hbase.zookeeper.znode'),
  'hadoop.hbase.site.path': option.connection(option.text('Default: hbase-site.xml in HBASE_CONF_DIR.')),
  'hadoop.user': HADOOP_USER,
  'hbase.kerberos.service.name': option.connection(option.text("Default: hbase-site.xml's, or else hbase.")),
  'hbase.client.netty.tls.enabled': option.connection(
    option.boolean("Use TLS. Default: hbase-site.xml's, or else false."),
  ),
  ...securityOptions('hbase'),
  HBASE_NAMESPACE: option.text('It is made if it is not there. Default: default.'),
  HBASE_TABLE_NAME: option.text("Default: the model's name."),
  HBASE_PRIMARY_KEY: option.text(
    'The fields whose text is the row key, with commas between them. Default: the first that is unique.',
  ),
  HBASE_KEY_SEPARATOR: option.text("What stands between the key's fields. Default: nothing."),
  HBASE_KEY_SALT: option.count(
    'Start each key with two hex digits of its hash, of this many kinds. Default: no salt.',
    1,
    256,
  ),
  HBASE_COLUMN_FAMILIES_MAPPING: option.text('Such as f:a,b;g:c. The family cq takes the other fields.'),
  HBASE_REGIONS: option.count(
    'Split a new table into up to this many regions of about one size. Default: 1.',
    1,
    10_000,
  ),
  HBASE_IN_FLIGHT: option.count('The calls that each thread has under way. Default: 3.', 1, 64),
  SINK_TIMEOUT,
  DELETE_PREVIOUS,
};

/** What the coordinator found in the settings and in its own hbase-site.xml. */
export type FoundHbase = {
  'found.quorum'?: string;
  'found.parent'?: string;
  'found.user'?: string;
  'found.service'?: string;
  'found.tls'?: boolean;
};

export type HbaseOptions = OptionValues<typeof HBASE_OPTIONS> & FoundHbase;
