import type { FieldSpec } from '../model/model.js';
import type { OptionValues } from '../model/options.js';
import { blaming } from '../model/problems.js';
import type { FieldContext, FieldType, Producer } from './field-type.js';
import { FIELD_TYPES } from './fields/index.js';
import { possibleValues } from './rules/choice.js';
import { computedField } from './rules/computed.js';
import type { FieldNames, Inputs } from './rules/references.js';
import { parseRule, ruleReferences } from './rules/rule.js';
import type { COMMON_OPTIONS } from './vocabulary.js';

type CommonOptions = OptionValues<typeof COMMON_OPTIONS>;

/** A field whose rule has been read, so that it can be compiled after the fields it refers to. */
export interface PlannedField {
  references: string[];
  /** The option that holds its rule. */
  ruleKey?: string;
  compile(inputs: Inputs, context: FieldContext): Producer;
}

const LIST_KEYS = ['possible_values', 'possible_values_weighted'];

/** Chooses where a field's values come from: its rule, else its list of values, else its type's own kernel. */
export function planField(spec: FieldSpec, fields: FieldNames, warn: FieldContext['warn']): PlannedField {
  const type = fieldType(spec.type);
  const options = withCityFilter(spec);
  const common = options as CommonOptions;
  const warnOfOthers = (used: string[], reason: string): void => {
    for (const key of Object.keys(options)) {
      if (key !== 'ghost' && !used.includes(key)) warn(`${key} is ignored ${reason}. Remove it.`, key);
    }
  };

  const rule = parseRule(common, fields, warn);
  if (rule) {
    warnOfOthers([rule.key], `beside ${rule.key}`);
    return {
      references: ruleReferences(rule),
      ruleKey: rule.key,
      compile: (inputs, context) => blaming(rule.key, () => computedField(rule, type.values, inputs, context)),
    };
  }
  const { possible_values: plain = [], possible_values_weighted: weighted = [] } = common;
  if (type.takesPossibleValues && plain.length + weighted.length > 0) {
    warnOfOthers(LIST_KEYS, 'beside a list of values');
    return { references: [], compile: (_inputs, context) => possibleValues(plain, weighted, type.values, context) };
  }
  warnOfOthers(Object.keys(type.options), `on ${type.type}`);
  return { references: [], compile: (_inputs, context) => type.compile(options, context) };
}

function fieldType(name: string): FieldType {
  const type = FIELD_TYPES.find((candidate) => candidate.type === name);
  if (!type) throw new Error(`this version has no field type ${name}`);
  return type;
}

/** Models from 2021 give a CITY's countries as the conditional `city_country`. */
function withCityFilter({ type, options }: FieldSpec): FieldSpec['options'] {
  const { conditionals = [], filters = [], ...rest } = options as CommonOptions & { filters?: string[] };
  const [key, countries] = conditionals[0] ?? [];
  if (type !== 'CITY' || conditionals.length !== 1 || key.toLowerCase() !== 'city_country') return options;
  return { ...rest, filters: [...filters, ...countries.split(',')] };
}
