import { option } from '../../model/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

export const FILE_OPTIONS = {
  ONE_FILE_PER_ITERATION: option.alias(
    option.withDefault(option.boolean('Write a file for each iteration; false gives one file for the run.'), true),
    'LOCAL_FILE_ONE_PER_ITERATION',
  ),
  PARTITION_BY: option.text('Fields whose values name folders, as in country=France/, with commas between them.'),
  DELETE_PREVIOUS,
};
