import { option } from '../../model/options.js';
import type { StoreType } from '../store.js';
import { HDFS_SERVER_OPTIONS } from './options.js';

export const resolveHdfs: NonNullable<StoreType['resolve']> = async (settings, secrets) => ({
  ...(await import('./name-nodes.js')).findNameNodes(settings, secrets),
});

export const hdfs: StoreType = {
  prefix: 'hdfs-',
  csvAlias: 'hdfs',
  options: {
    ...HDFS_SERVER_OPTIONS,
    HDFS_FILE_PATH: option.text("The folder, as a path or a full hdfs:// URI. Default: rowmill in the user's home."),
    HDFS_FILE_NAME: option.text("What the files' names start with. Default: the model's name."),
  },
  nameOption: 'HDFS_FILE_NAME',
  resolve: resolveHdfs,
  load: async () => (await import('./hdfs-store.js')).createHdfsStore,
};
