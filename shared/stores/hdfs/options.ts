import { type OptionValues, option } from '../../model/options.js';
import { HADOOP_USER, SINK_TIMEOUT } from '../../net/connection-options.js';
import { urlOption } from '../../net/server-url.js';
import { securityOptions } from '../../security/options.js';

/** Hive and Impala take these too, for their staged files. */
export const HDFS_SERVER_OPTIONS = {
  'hdfs.uri': urlOption("The NameNodes, with commas between them. Default: core-site.xml's fs.defaultFS.", [
    'hdfs',
    'webhdfs',
    'swebhdfs',
    'http',
    'https',
  ]),
  'hadoop.hdfs.site.path': option.connection(option.text('Default: hdfs-site.xml in HADOOP_CONF_DIR.')),
  'hadoop.core.site.path': option.connection(option.text('Default: core-site.xml in HADOOP_CONF_DIR.')),
  'hadoop.user': HADOOP_USER,
  HDFS_REPLICATION_FACTOR: option.count("Default: the cluster's.", 1, 512),
  SINK_TIMEOUT,
  ...securityOptions('hdfs'),
};

/** The coordinator adds these from its own Hadoop files, so that workers need none. */
export interface FoundHdfs {
  'found.webhdfs'?: readonly string[];
  /** This is the `hdfs://` address, if it is known. */
  'found.fileSystem'?: string;
  'found.user'?: string;
}

export type HdfsSettings = OptionValues<typeof HDFS_SERVER_OPTIONS> & FoundHdfs;
