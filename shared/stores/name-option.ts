import { option } from '../model/options.js';

/** Each store has this option under a key of its own. */
export const FILE_NAME = option.withDerivedDefault(
  option.text("What the files' names start with."),
  "the model's name",
);
