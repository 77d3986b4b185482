import { anyCaseSchema, type JsonSchema, type OptionSet } from './options.js';
import type { FieldVocabulary } from './parse-field.js';
import { MODEL_NAME, SETTING_SECTIONS, TABLE_OPTIONS } from './parse-model.js';

/** Builds the JSON Schema for editors from the parser's own definitions. Keys must have their usual spelling. */
export function modelSchema(
  vocabulary: FieldVocabulary,
  settings: OptionSet,
  otherSettings: readonly string[],
): JsonSchema {
  const { types, commonOptions } = vocabulary;
  const spellings = (type: FieldVocabulary['types'][number]): string[] => [
    ...new Set([type.type, ...(type.aliases ?? [])]),
  ];
  const keys = [commonOptions, ...types.map(({ options }) => options)].flatMap((options) =>
    Object.keys(propertiesOf(options)),
  );
  const field = {
    type: 'object',
    required: ['type'],
    propertyNames: { enum: [...new Set(['name', 'type', ...keys])] },
    properties: {
      name: { description: "The column's name.", type: 'string', minLength: 1 },
      type: { description: 'What kind of values it has.', ...anyCaseSchema(types.flatMap(spellings)) },
      ...propertiesOf(commonOptions),
    },
    allOf: types.map((type) =>
      conditional(
        { required: ['type'], properties: { type: anyCaseSchema(spellings(type)) } },
        { description: type.summary, properties: propertiesOf(type.options) },
      ),
    ),
  };
  const forOtherSinks = otherSettings.map((key) => [key, { description: 'Accepted, and not used.' }]);
  const section = { anyOf: [reference('settings'), { type: 'array', items: reference('settings') }] };
  const contents = {
    Fields: named('field', 'The columns, in order: a list, or an object whose keys are their names.'),
    ...Object.fromEntries(SETTING_SECTIONS.map((name) => [name, section])),
  };
  const table = {
    type: 'object',
    required: ['rows', 'Fields'],
    additionalProperties: false,
    properties: {
      name: { description: "The table's name, which is also its folder's.", type: 'string', minLength: 1 },
      ...propertiesOf(TABLE_OPTIONS),
      ...contents,
    },
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Rowmill model',
    type: 'object',
    oneOf: ['Fields', 'Tables'].map((key) => ({ required: [key] })),
    additionalProperties: false,
    properties: {
      $schema: { type: 'string' },
      model_name: { ...MODEL_NAME.schema, type: 'string' },
      Tables: named('table', 'Several tables: a list, or an object whose keys are their names.'),
      ...contents,
    },
    definitions: {
      field,
      table,
      settings: {
        type: 'object',
        additionalProperties: false,
        properties: { ...propertiesOf(settings), ...Object.fromEntries(forOtherSinks) },
      },
    },
  };
}

function named(definition: string, description: string): JsonSchema {
  return {
    description,
    type: ['array', 'object'],
    minItems: 1,
    items: { type: 'object', required: ['name'], allOf: [reference(definition)] },
    additionalProperties: reference(definition),
  };
}

function reference(definition: string): JsonSchema {
  return { $ref: `#/definitions/${definition}` };
}

function conditional(condition: JsonSchema, consequence: JsonSchema): JsonSchema {
  // oxlint-disable-next-line unicorn/no-thenable -- `then` is JSON Schema's keyword
  return { if: condition, then: consequence };
}

function propertiesOf(options: OptionSet): Record<string, JsonSchema> {
  const entries = Object.entries(options);
  return Object.fromEntries([
    ...entries.flatMap(([, { schema, fallbackKeys = [] }]) => fallbackKeys.map((name) => [name, schema])),
    ...entries.flatMap(([key, { schema, aliases = [] }]) => [key, ...aliases].map((name) => [name, schema])),
  ]) as Record<string, JsonSchema>;
}
