import { option } from '../../model/options.js';
import { FILE_NAME } from '../name-option.js';
import type { StoreType } from '../store.js';

export const LOCAL_FILE_PATH = option.withDefault(option.text('The output folder.'), 'out');

export const local: StoreType = {
  prefix: '',
  isLocal: true,
  options: {
    LOCAL_FILE_PATH,
    LOCAL_FILE_NAME: FILE_NAME,
  },
  nameOption: 'LOCAL_FILE_NAME',
  load: async () => {
    const { LocalStore } = await import('./local-store.js');
    return ({ job }, names) => new LocalStore(job, names);
  },
};
