import { hadoopUser } from '../../net/connection-options.js';
import { FILE_NAME } from '../name-option.js';
import type { StoreType } from '../store.js';
import { OZONE_OPTIONS } from './options.js';

export const ozoneFiles: StoreType = {
  prefix: 'ozone-',
  options: {
    ...OZONE_OPTIONS,
    OZONE_KEY_NAME: FILE_NAME,
  },
  nameOption: 'OZONE_KEY_NAME',
  resolve: async (settings) => ({ 'found.user': hadoopUser(settings) }),
  load: async () => (await import('./ozone-store.js')).createOzoneStore,
};
