import { option } from '../../model/options.js';
import type { StoreType } from '../store.js';

export const local: StoreType = {
  prefix: '',
  options: {
    LOCAL_FILE_PATH: option.text('The output folder. Default: out.'),
    LOCAL_FILE_NAME: option.text("What the files' names start with. Default: the model's name."),
  },
  nameOption: 'LOCAL_FILE_NAME',
  load: async () => {
    const { LocalStore } = await import('./local-store.js');
    return ({ job }, names) => new LocalStore(job, names);
  },
};
