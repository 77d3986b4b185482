import { option } from '../model/options.js';
import type { FieldVocabulary } from '../model/parse-field.js';
import { FIELD_TYPES } from './fields/index.js';
import { RULE_OPTIONS } from './rules/rule.js';

export const COMMON_OPTIONS = {
  ghost: option.boolean('Generate the field for other fields to use, but do not write it.'),
  possible_values: option.list('Draw evenly from these values.'),
  possible_values_weighted: option.pairs('Values with relative weights.', { type: ['number', 'string'], minimum: 0 }),
  ...RULE_OPTIONS,
};

export const VOCABULARY: FieldVocabulary = {
  types: FIELD_TYPES,
  commonOptions: COMMON_OPTIONS,
  unsupportedTypes: ['OLLAMA', 'OPEN_AI', 'BEDROCK', 'LOCAL_LLM'],
};
