import { type OptionsWithDefaults, option } from '../../model/options.js';
import { OZONE_OPTIONS, type OzoneOptions } from '../../stores/ozone/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

export const OBJECT_OPTIONS = {
  ...OZONE_OPTIONS,
  OZONE_KEY: option.withDerivedDefault(
    option.text("The fields that name a row's object."),
    "the first that is unique, or the row's number",
  ),
  OZONE_IN_FLIGHT: option.withDefault(option.count('The objects that each thread sends at once.', 1, 1024), 32),
  DELETE_PREVIOUS,
};

export type ObjectOptions = OzoneOptions & OptionsWithDefaults<typeof OBJECT_OPTIONS> & { probeFolder?: string };
