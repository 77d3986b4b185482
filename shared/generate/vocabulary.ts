import { option } from '../model/options.js';
import type { FieldVocabulary } from '../model/parse-field.js';
import { DISTRIBUTION } from './draws/distribution.js';
import { FIELD_TYPES } from './fields/index.js';
import { RULE_OPTIONS } from './rules/rule.js';

export const COMMON_OPTIONS = {
  ghost: option.withDefault(option.boolean('Generate the field for other fields to use, but do not write it.'), false),
  possible_values: option.list('Draw evenly from these values.'),
  possible_values_weighted: option.pairs('Values with relative weights.', { type: ['number', 'string'], minimum: 0 }),
  unique: option.withDefault(option.boolean('Never give two rows the same value.'), false),
  cardinality: option.count('Give at most this many different values.', 1, Number.MAX_SAFE_INTEGER),
  distribution: DISTRIBUTION,
  null_rate: option.share('The share of rows that are null, from 0 to 1.'),
  ...RULE_OPTIONS,
};

export const VOCABULARY: FieldVocabulary = {
  types: FIELD_TYPES,
  commonOptions: COMMON_OPTIONS,
  unsupportedTypes: ['OLLAMA', 'OPEN_AI', 'BEDROCK', 'LOCAL_LLM'],
};
