import { lazy } from '../util/lazy.js';
import { type Problems, quoted, type SourceLocation } from '../util/problems.js';
import { KeyIndex } from './keys.js';
import type { FieldSpec, OptionValue } from './model.js';
import { type OptionSet, scalarText } from './options.js';
import { hint } from './suggest.js';
import type { Locate, SyntaxEntry, SyntaxNode } from './syntax-tree.js';

/** What the parser needs to know of a field type. `generate` supplies these, so the parser names no type. */
export interface FieldSyntax {
  readonly type: string;
  readonly aliases?: readonly string[];
  readonly summary: string;
  readonly options: OptionSet;
}

export interface FieldVocabulary {
  readonly types: readonly FieldSyntax[];
  readonly commonOptions: OptionSet;
  /** These types of the Java tools are not supported, and get an error of their own. */
  readonly unsupportedTypes: readonly string[];
}

export interface ParsedField {
  name: string;
  /** This is absent when the field has a problem, which has already been reported. */
  spec?: FieldSpec;
  location: SourceLocation;
  optionLocations: Map<string, SourceLocation>;
}

const IDENTITY_KEYS = new KeyIndex([['name'], ['type']]);

export class FieldParser {
  private readonly types = new Map<string, () => { options: OptionSet; keys: KeyIndex }>();
  private readonly typeNames: KeyIndex;
  private readonly unsupported: KeyIndex;
  private readonly anyTypeKeys = lazy(() => {
    const indexes = [IDENTITY_KEYS, ...[...this.types.values()].map((type) => type().keys)];
    return new KeyIndex([...new Set(indexes.flatMap(({ spellings }) => spellings))].map((key) => [key]));
  });

  constructor(
    vocabulary: FieldVocabulary,
    private readonly locate: Locate,
    private readonly problems: Problems,
  ) {
    for (const { type, options: own } of vocabulary.types) {
      const index = lazy(() => {
        const options = { ...vocabulary.commonOptions, ...own };
        return { options, keys: KeyIndex.ofOptions(options) };
      });
      this.types.set(type, index);
    }
    this.typeNames = new KeyIndex(vocabulary.types.map(({ type, aliases }) => [type, aliases]));
    this.unsupported = new KeyIndex(vocabulary.unsupportedTypes.map((type) => [type]));
  }

  parse(node: SyntaxNode, position: number): ParsedField | undefined {
    const location = this.locate(node.at);
    if (node.kind !== 'object') {
      this.problems.error(`field ${position} must be an object, such as {"name": "id", "type": "UUID"}.`, location);
      return undefined;
    }
    const entries = node.entries.filter(({ value }) => value.kind !== 'null');
    const name = this.identity(entries, 'name', `field ${position}: `, location)?.text;
    const prefix = `field ${name === undefined ? position : quoted(name)}: `;
    const type = this.type(entries, prefix, location);
    const optionLocations = new Map<string, SourceLocation>();
    const options = type === undefined ? undefined : this.options(entries, type, prefix, optionLocations);
    if (name === undefined) return undefined;
    return { name, location, optionLocations, spec: type && options ? { name, type, options } : undefined };
  }

  private identity(
    entries: SyntaxEntry[],
    key: string,
    prefix: string,
    fieldLocation: SourceLocation,
  ): { text: string; location: SourceLocation } | undefined {
    const given = entries.filter((entry) => IDENTITY_KEYS.find(entry.key) === key);
    const node = given.at(-1)?.value;
    const location = node ? this.locate(node.at) : fieldLocation;
    if (given.length > 1) this.problems.warn(`${prefix}${key} is given twice; the last one counts.`, location);
    const text = node ? this.problems.attempt(`${prefix}${key}: `, location, () => scalarText(node).trim()) : '';
    if (text === '') this.problems.error(`${prefix}it has no ${key}. Add "${key}".`, location);
    return text ? { text, location } : undefined;
  }

  private type(entries: SyntaxEntry[], prefix: string, fieldLocation: SourceLocation): string | undefined {
    const given = this.identity(entries, 'type', prefix, fieldLocation);
    if (!given) return undefined;
    const type = this.typeNames.find(given.text);
    if (type === undefined) {
      const message = this.unsupported.find(given.text)
        ? `type ${given.text} asks a language model, which is not supported yet. Use possible_values or an injection.`
        : `unknown type ${quoted(given.text)}. ${hint(given.text, this.types.keys())}`;
      this.problems.error(prefix + message, given.location);
    }
    return type;
  }

  private options(
    entries: SyntaxEntry[],
    type: string,
    prefix: string,
    locations: Map<string, SourceLocation>,
  ): Record<string, OptionValue> | undefined {
    const { options, keys } = this.types.get(type)!();
    const values: Record<string, OptionValue> = {};
    let valid = true;
    for (const { key, at, value: node } of entries) {
      if (IDENTITY_KEYS.find(key)) continue;
      const name = keys.find(key);
      if (name === undefined) {
        if (this.anyTypeKeys().find(key) === undefined) {
          this.anyTypeKeys().reportUnknown(key, prefix, this.locate(at), this.problems);
        } else {
          this.problems.warn(`${prefix}${key} does not apply to ${type} and is ignored. Remove it.`, this.locate(at));
        }
        continue;
      }
      const location = this.locate(node.at);
      if (locations.has(name)) this.problems.warn(`${prefix}${name} is given twice; the last one counts.`, location);
      locations.set(name, location);
      const value = this.problems.attempt(`${prefix}${key}: `, location, () => options[name].read(node));
      if (value === undefined) valid = false;
      else if (!Array.isArray(value) || value.length > 0) values[name] = value;
      else this.problems.warn(`${prefix}${name} is empty and is ignored. Fill or remove it.`, location);
    }
    return valid ? values : undefined;
  }
}
