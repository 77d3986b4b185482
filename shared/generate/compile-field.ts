// Turns a field's options into the code that fills its column.

import type { FieldSpec } from '../model/model.js';
import type { OptionValues } from '../model/options.js';
import { blaming, Invalid } from '../util/problems.js';
import { distributionOf } from './draws/distribution.js';
import { otherRows } from './draws/other-rows.js';
import { type ColumnFiller, type FieldContext, type FieldType, inSequence } from './field-type.js';
import { FIELD_TYPES } from './fields/index.js';
import { withNullRate } from './nulls.js';
import { possibleValues } from './rules/choice.js';
import { computedField } from './rules/computed.js';
import type { Link } from './rules/link.js';
import type { FieldNames, Inputs } from './rules/references.js';
import { parseRule, ruleReferences } from './rules/rule.js';
import type { COMMON_OPTIONS } from './vocabulary.js';

type CommonOptions = OptionValues<typeof COMMON_OPTIONS>;

/** A planned field's rule has been read, so the field can be compiled after those that it refers to. */
export interface PlannedField {
  references: string[];
  ruleKey?: string;
  isUnique?: boolean;
  parentPath?: string;
  link?: Link;
  compile(inputs: Inputs, context: FieldContext): ColumnFiller;
}

interface Source extends Pick<FieldType, 'takesUnique' | 'takesDistribution'> {
  name: string;
  compile(context: FieldContext): ColumnFiller;
}

const LIST_KEYS = ['possible_values', 'possible_values_weighted'];
const SPREAD_KEYS = ['unique', 'cardinality', 'distribution'] as const;

export function planField(spec: FieldSpec, fields: FieldNames, warn: FieldContext['warn']): PlannedField {
  const planned = planValues(spec, fields, warn);
  const { null_rate: rate } = spec.options as CommonOptions;
  if (rate === undefined) return planned;
  return { ...planned, compile: (inputs, context) => withNullRate(planned.compile(inputs, context), rate, context) };
}

/** Chooses where a field's values come from: its rule, else its list of values, else its type's own kernel. */
function planValues(spec: FieldSpec, fields: FieldNames, warn: FieldContext['warn']): PlannedField {
  const type = fieldType(spec.type);
  const options = withCityFilter(spec);
  const common = options as CommonOptions;
  const values = typeof type.values === 'function' ? type.values(options) : type.values;
  const warnOfOthers = (used: string[], reason: string): void => {
    const known = ['ghost', 'null_rate', ...SPREAD_KEYS, ...(type.typeOptions ?? []), ...used];
    for (const key of Object.keys(options))
      if (!known.includes(key)) warn(`${key} is ignored ${reason}. Remove it.`, key);
  };

  const rule = parseRule(common, fields, warn);
  if (rule) {
    const key = SPREAD_KEYS.find((each) => common[each]);
    if (key) throw new Invalid(`${key} cannot hold beside ${rule.key}. Put it on the fields that the rule reads.`, key);
    warnOfOthers([rule.key], `beside ${rule.key}`);
    return {
      references: ruleReferences(rule),
      ruleKey: rule.key,
      link: rule.otherwise.kind === 'link' ? rule.otherwise.link : undefined,
      compile: (inputs, context) => blaming(rule.key, () => computedField(rule, values, inputs, context)),
    };
  }
  const { possible_values: plain = [], possible_values_weighted: weighted = [] } = common;
  const isList = type.takesPossibleValues && plain.length + weighted.length > 0;
  if (isList) warnOfOthers(LIST_KEYS, 'beside a list of values');
  else warnOfOthers(Object.keys(type.options), `on ${type.type}`);
  const source: Source = isList
    ? {
        name: 'weighted values',
        takesUnique: weighted.length === 0,
        takesDistribution: weighted.length === 0,
        compile: (context) => possibleValues(plain, weighted, values, context),
      }
    : { ...type, name: type.type, compile: (context) => type.compile(options, context) };
  const isUnique = common.unique || (!isList && !common.cardinality && type.neverRepeats?.(options));
  const parentPath = type.type === 'REFERENCE' ? (options.references as string | undefined) : undefined;
  return { references: [], isUnique, parentPath, compile: (_inputs, context) => spread(source, common, context) };
}

function spread(source: Source, options: CommonOptions, context: FieldContext): ColumnFiller {
  const { unique, cardinality } = options;
  const distribution = distributionOf(options.distribution);
  const typesThat = (take: 'takesUnique' | 'takesDistribution'): string =>
    `plain lists of values, ${FIELD_TYPES.flatMap((type) => (type[take] ? type.type : [])).join(', ')}`;
  const rival = cardinality ? 'cardinality' : distribution && 'distribution';
  if (unique && rival) throw new Invalid(`unique cannot hold beside ${rival}. Remove one.`, 'unique');
  if (unique && !source.takesUnique)
    throw new Invalid(`unique does not work on ${source.name}. It does on ${typesThat('takesUnique')}.`, 'unique');
  if (cardinality === undefined) {
    if (distribution && !source.takesDistribution) {
      const elsewhere = `It works with cardinality, and on ${typesThat('takesDistribution')}`;
      throw new Invalid(`distribution does not work on ${source.name}. ${elsewhere}.`, 'distribution');
    }
    return source.compile({ ...context, distribution, distinct: unique ? 'required' : undefined });
  }

  // The values are those that the first rows would have, and each row takes one of them.
  const shapesValues = source.takesDistribution && distribution?.type !== 'zipf' ? distribution : undefined;
  const pool = source.compile({ ...context, rowLimit: cardinality, distribution: shapesValues, distinct: 'preferred' });
  const random = context.random.derived('cardinality');
  const choiceContext = { ...context, random, distribution: shapesValues ? undefined : distribution };
  const { chosen, choose } = otherRows(choiceContext, cardinality);
  return { ...pool, fill: inSequence(choose, () => pool.fill(chosen)) };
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
