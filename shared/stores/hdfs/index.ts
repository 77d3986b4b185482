import { FILE_NAME } from '../name-option.js';
import type { StoreType } from '../store.js';
import { HDFS_FILE_PATH, HDFS_SERVER_OPTIONS } from './options.js';

export const resolveHdfs: NonNullable<StoreType['resolve']> = async (settings, secrets) => ({
  ...(await import('./name-nodes.js')).findNameNodes(settings, secrets),
});

export const hdfs: StoreType = {
  prefix: 'hdfs-',
  csvAlias: 'hdfs',
  options: {
    ...HDFS_SERVER_OPTIONS,
    HDFS_FILE_PATH,
    HDFS_FILE_NAME: FILE_NAME,
  },
  nameOption: 'HDFS_FILE_NAME',
  resolve: resolveHdfs,
  load: async () => (await import('./hdfs-store.js')).createHdfsStore,
};
