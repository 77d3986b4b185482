// Declares the options of fields and sinks. One declaration serves the parser, the JSON Schema and the default.
import { parseBoolean, parseDecimal, parseInteger } from '../util/numbers.js';
import { Invalid, quoted } from '../util/problems.js';
import { parseDay, parseDuration, parseInstant } from './dates.js';
import type { OptionValue } from './model.js';
import { hint } from './suggest.js';
import type { SyntaxNode } from './syntax-tree.js';

export type JsonSchema = Record<string, unknown>;

/** One key of a field or sink: how to read it, and how to describe it to an editor. */
export interface Option<T extends OptionValue = OptionValue> {
  readonly read: (node: SyntaxNode) => T;
  readonly schema: JsonSchema;
  /** This value applies where none is given. `withDefaults` fills it in. */
  readonly default?: T;
  /** Where the default depends on other input, this says in words what it is taken from. */
  readonly derivedDefault?: string;
  /** The Java tools accepted the option under these names too. */
  readonly aliases?: readonly string[];
  /** These are fallback keys that several options share. If this option is not set, the first that is set applies. */
  readonly fallbackKeys?: readonly string[];
  /** A `connection` says where a server is or who logs in. A `secret` is never recorded or sent with a job. */
  readonly role?: 'connection' | 'secret';
  /** For a URL, this returns the secrets that `read` leaves out, keyed by the names of their own options. */
  readonly secretsIn?: (text: string) => Record<string, string>;
}

export type OptionSet = Readonly<Record<string, Option>>;

/** The values that a user gave for a set of options. */
export type OptionValues<Set extends OptionSet> = { [Key in keyof Set]?: ReturnType<Set[Key]['read']> };

/** The given values, together with the default of each option that has one. */
export type OptionsWithDefaults<Set extends OptionSet> = OptionValues<Set> & {
  [Key in keyof Set as Set[Key] extends { default: OptionValue } ? Key : never]: ReturnType<Set[Key]['read']>;
};

/** Manifests record only what was given, so defaults are applied where the values are used. */
export function withDefaults<Set extends OptionSet, Given extends OptionValues<Set>>(
  options: Set,
  given: Given,
): Given & OptionsWithDefaults<Set> {
  const values: Record<string, unknown> = { ...given };
  for (const [name, { default: value }] of Object.entries(options)) if (value !== undefined) values[name] ??= value;
  return values as Given & OptionsWithDefaults<Set>;
}

function describingDefault({ description, ...schema }: JsonSchema, shown: string): JsonSchema {
  return { description: `${description as string} Default: ${shown}.`.trimStart(), ...schema };
}

export function scalarText(node: SyntaxNode): string {
  if (node.kind === 'scalar') return node.text;
  throw new Invalid(`a single value is needed here, not ${node.kind === 'null' ? 'null' : `an ${node.kind}`}.`);
}

const ANY_SCALAR = { type: ['string', 'number', 'boolean'] };
const NUMBER_IN_QUOTES = '^\\s*[+-]?[0-9.]+([eE][+-]?[0-9]+)?\\s*$';

function scalar<T extends OptionValue>(schema: JsonSchema, parse: (text: string) => T): Option<T> {
  return { schema, read: (node) => parse(scalarText(node)) };
}

function integerSchema(description: string, min: number | bigint, max: number | bigint): JsonSchema {
  const range = { minimum: Number(min), maximum: Number(max) };
  return { description, type: ['integer', 'string'], pattern: NUMBER_IN_QUOTES, ...range };
}

function anyCasePattern(words: readonly string[]): string {
  const anyCase = (word: string): string => word.replace(/[a-z]/gi, (c) => `[${c.toUpperCase()}${c.toLowerCase()}]`);
  return `^(${words.map(anyCase).join('|')})$`;
}

/** Editors complete from the `enum`; the pattern lets other letter cases pass. */
export function anyCaseSchema(words: readonly string[]): JsonSchema {
  return { anyOf: [{ enum: words }, { type: 'string', pattern: anyCasePattern(words) }] };
}

export const option = {
  text: (description: string): Option<string> => scalar({ description, ...ANY_SCALAR }, (text) => text),

  boolean: (description: string): Option<boolean> => {
    const inQuotes = { type: 'string', pattern: anyCasePattern(['true', 'false']) };
    return scalar({ description, anyOf: [{ type: 'boolean' }, inQuotes] }, parseBoolean);
  },

  count: (description: string, min: number, max: number): Option<number> =>
    scalar(integerSchema(description, min, max), (text) => Number(parseInteger(text, BigInt(min), BigInt(max)))),

  /** The value is kept as decimal text, which `BigInt` accepts. */
  integer: (description: string, min: bigint, max: bigint): Option<string> =>
    scalar(integerSchema(description, min, max), (text) => String(parseInteger(text, min, max))),

  decimal: (description: string): Option<number> =>
    scalar({ description, type: ['number', 'string'], pattern: NUMBER_IN_QUOTES }, parseDecimal),

  /** The value is kept as text, so that no digit is lost. */
  exactNumber: (description: string): Option<string> =>
    scalar({ description, type: ['number', 'string'], pattern: NUMBER_IN_QUOTES }, (text) => {
      parseDecimal(text);
      return text.trim();
    }),

  share: (description: string): Option<number> =>
    scalar({ description, type: ['number', 'string'], pattern: NUMBER_IN_QUOTES, minimum: 0, maximum: 1 }, (text) => {
      const share = parseDecimal(text);
      if (share >= 0 && share <= 1) return share;
      throw new Invalid(`${text.trim()} is out of range. Give 0 to 1, such as 0.05 for 5%.`);
    }),

  /** The value is read as milliseconds. */
  duration: (description: string): Option<number> => scalar({ description, type: 'string' }, parseDuration),

  /** The value is read as days since 1970. */
  day: (description: string): Option<number> => scalar({ description, type: 'string' }, parseDay),

  /** The value is read as Unix milliseconds. */
  instant: (description: string): Option<number> => scalar({ description, type: 'string' }, parseInstant),

  choice: <const T extends string>(description: string, choices: readonly T[]): Option<T> =>
    scalar({ description, ...anyCaseSchema(choices) }, (text) => {
      const chosen = choices.find((choice) => choice.toLowerCase() === text.trim().toLowerCase());
      if (chosen === undefined) throw new Invalid(`unknown value ${quoted(text)}. ${hint(text, choices)}`);
      return chosen;
    }),

  /** A lone value counts as a list of one. */
  list: (description: string): Option<string[]> => ({
    schema: { description, type: ['array', ...ANY_SCALAR.type], items: ANY_SCALAR },
    read: (node) => (node.kind === 'array' ? node.items : [node]).map(scalarText),
  }),

  /** The value is an object, which is read as its entries in the order written. */
  pairs: (description: string, values: JsonSchema = ANY_SCALAR): Option<[string, string][]> => ({
    schema: { description, type: 'object', additionalProperties: values },
    read: (node) => {
      if (node.kind !== 'object') throw new Invalid('an object is needed here, such as {"key": "value"}.');
      return node.entries.map(({ key, value }) => [key, scalarText(value)]);
    },
  }),

  /** The value is text, which `check` validates and may normalise. */
  checked: (description: string, check: (text: string) => string): Option<string> =>
    scalar({ description, ...ANY_SCALAR }, check),

  /** `written` is the value as a user would write it, where that differs from the value that is read. */
  withDefault: <T extends OptionValue>(
    base: Option<T>,
    value: NoInfer<T>,
    written?: string,
  ): Option<T> & { default: T } => ({
    ...base,
    default: value,
    schema: { ...describingDefault(base.schema, written ?? String(value)), default: written ?? value },
  }),

  /** `source` says in words what the value is taken from, such as "the model's name". */
  withDerivedDefault: <T extends OptionValue>(base: Option<T>, source: string): Option<T> => ({
    ...base,
    derivedDefault: source,
    schema: describingDefault(base.schema, source),
  }),

  secret: (description: string): Option<string> => ({ ...option.text(description), role: 'secret' }),

  connection: <Base extends Option>(base: Base): Base => ({ ...base, role: 'connection' }),

  alias: <Base extends Option>(base: Base, ...aliases: string[]): Base => ({ ...base, aliases }),
};

/** Splits a comma-separated setting into its items. */
export function splitList(text = ''): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}
