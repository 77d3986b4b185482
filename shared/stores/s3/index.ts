import type { StoreType } from '../store.js';
import { S3_OPTIONS } from './options.js';

export const s3: StoreType = {
  prefix: 's3-',
  csvAlias: 's3',
  options: S3_OPTIONS,
  nameOption: 'S3_KEY_NAME',
  load: async () => (await import('./amazon.js')).createS3Store,
};
