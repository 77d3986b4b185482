// Reads a model's text into tables, fields and settings, and reports each problem with its source location.
import { type Problems, quoted, type SourceLocation } from '../util/problems.js';
import { formatCount } from '../util/units.js';
import { KeyIndex } from './keys.js';
import { LIMITS } from './limits.js';
import type { Model } from './model.js';
import { type OptionValues, option, scalarText } from './options.js';
import { parseDocument } from './parse-document.js';
import { FieldParser, type FieldVocabulary, type ParsedField } from './parse-field.js';
import type { Setting } from './settings.js';
import { type Locate, locator, type SyntaxNode } from './syntax-tree.js';

export interface ParsedModel {
  name: string;
  /** A model without `Tables` is one table, whose `model.table` is empty. */
  tables: ParsedTable[];
  /** These are the `Table_Names`, `Primary_Keys` and `Options` that all its tables share, in the order written. */
  settings: Setting[];
  location: SourceLocation;
}

export interface ParsedTable extends OptionValues<typeof TABLE_OPTIONS> {
  /** This holds only the fields that were read without a problem. */
  model: Model;
  fields: Map<string, ParsedField>;
  settings: Setting[];
  location: SourceLocation;
}

export const TABLE_OPTIONS = {
  rows: option.count('How many rows it has at scale 1.', 0, Number.MAX_SAFE_INTEGER),
  scaled: option.withDefault(option.boolean('Whether --scale multiplies its rows.'), true),
};
export const MODEL_NAME = option.withDerivedDefault(option.text('The name of the output.'), "the model file's name");

export const SETTING_SECTIONS = ['Table_Names', 'Primary_Keys', 'Options'];
const sectionIndex = (...names: string[]): KeyIndex =>
  new KeyIndex(['Fields', ...names, ...SETTING_SECTIONS].map((name) => [name]));
const MODEL_SECTIONS = sectionIndex('Tables', 'model_name', '$schema');
const TABLE_SECTIONS = sectionIndex('name', ...Object.keys(TABLE_OPTIONS));

type Sections = Map<string, SyntaxNode>;

/** Reads a model in the dialect of either Java tool. It returns undefined if the text cannot be parsed at all. */
export function parseModel(
  file: string,
  text: string,
  vocabulary: FieldVocabulary,
  problems: Problems,
): ParsedModel | undefined {
  const locate = locator(file, text);
  const root = parseDocument(file, text, locate, problems);
  return root && new ModelReader(new FieldParser(vocabulary, locate, problems), locate, problems).model(root, file);
}

/** A table's name is also its folder's name, and Hive skips a folder that starts with _ or a dot. */
export function isTableName(name: string): boolean {
  return /^[^_./\\\p{Cc}][^/\\\p{Cc}]*$/u.test(name) && Buffer.byteLength(name) <= 200;
}

class ModelReader {
  constructor(
    private readonly parser: FieldParser,
    private readonly locate: Locate,
    private readonly problems: Problems,
  ) {}

  model(root: SyntaxNode, file: string): ParsedModel {
    const location = this.locate(root.at);
    const sections = this.sections(root, MODEL_SECTIONS);
    const givenName = this.value(sections, 'model_name', MODEL_NAME.read);
    const name = givenName?.trim() || file.replace(/^.*[\\/]/s, '').replace(/(?<=.)\.[^.]*$/, '');
    const tablesNode = sections.get('Tables');
    const fieldsNode = sections.get('Fields');
    if (tablesNode && fieldsNode)
      this.problems.error(
        'a model has Fields or Tables, not both. Move the fields into a table.',
        this.locate(fieldsNode.at),
      );
    const tables = tablesNode
      ? this.tables(tablesNode)
      : [{ ...this.fieldsOf(sections, { table: '', name }, location), settings: [] }];
    return { name, tables, settings: this.settings(sections), location };
  }

  private tables(node: SyntaxNode): ParsedTable[] {
    const items = namedNodes(node);
    if (items.length === 0 || items.length > LIMITS.tables) {
      const example = '[{"name": "people", "rows": 1000, "Fields": […]}]';
      this.problems.error(
        `Tables holds 1 to ${formatCount(LIMITS.tables)} tables, as in ${example}.`,
        this.locate(node.at),
      );
      return [];
    }
    // Each table gets a folder, so two names may not differ in letter case alone.
    const byName = new Map<string, ParsedTable>();
    for (const table of items.flatMap((item, n) => this.table(item, n + 1) ?? [])) {
      const { name } = table.model;
      const earlier = byName.get(name.normalize().toLowerCase());
      if (earlier)
        this.problems.error(
          `table ${quoted(name)}: line ${earlier.location.line} has this name too. Rename one.`,
          table.location,
        );
      else byName.set(name.normalize().toLowerCase(), table);
    }
    return [...byName.values()];
  }

  private table(node: SyntaxNode, position: number): ParsedTable | undefined {
    const location = this.locate(node.at);
    const sections = this.sections(node, TABLE_SECTIONS);
    const name = this.value(sections, 'name', scalarText)?.trim() ?? '';
    if (!isTableName(name)) {
      const rule = 'of up to 200 bytes, with no slash and no _ or dot at its start';
      this.problems.error(`table ${position}: it needs a "name" ${rule}.`, location);
      return undefined;
    }
    if (!sections.has('rows')) this.problems.error(`table ${quoted(name)}: it has no "rows". Add how many.`, location);
    return {
      ...this.fieldsOf(sections, { table: name, name }, location),
      rows: this.value(sections, 'rows', TABLE_OPTIONS.rows.read) ?? 1,
      scaled: this.value(sections, 'scaled', TABLE_OPTIONS.scaled.read) ?? TABLE_OPTIONS.scaled.default,
      settings: this.settings(sections),
    };
  }

  private sections(node: SyntaxNode, known: KeyIndex): Sections {
    const sections: Sections = new Map();
    for (const { key, at, value } of node.kind === 'object' ? node.entries : []) {
      const section = known.find(key);
      if (section === undefined) known.reportUnknown(key, '', this.locate(at), this.problems);
      else if (sections.has(section)) this.problems.error(`${section} is given twice. Merge the two.`, this.locate(at));
      else if (value.kind !== 'null') sections.set(section, value);
    }
    return sections;
  }

  private value<T>(sections: Sections, key: string, read: (node: SyntaxNode) => T): T | undefined {
    const node = sections.get(key);
    return node && this.problems.attempt(`${key}: `, this.locate(node.at), () => read(node));
  }

  private fieldsOf(
    sections: Sections,
    names: Omit<Model, 'fields'>,
    location: SourceLocation,
  ): Omit<ParsedTable, 'settings'> {
    const node = sections.get('Fields');
    const owner = names.table ? `table ${quoted(names.table)}` : 'the model';
    const fields = this.fields(node ? namedNodes(node) : [], owner, node ? this.locate(node.at) : location);
    return { model: { ...names, fields: [...fields.values()].flatMap(({ spec }) => spec ?? []) }, fields, location };
  }

  private fields(items: SyntaxNode[], owner: string, location: SourceLocation): Map<string, ParsedField> {
    const { problems } = this;
    const fields = new Map<string, ParsedField>();
    if (items.length === 0) {
      problems.error(`${owner} has no fields. Write {"Fields": [{"name": "id", "type": "UUID"}]}.`, location);
    } else if (items.length > LIMITS.fields) {
      problems.error(
        `${owner} has ${formatCount(items.length)} fields; the limit is ${formatCount(LIMITS.fields)}.`,
        location,
      );
      return fields;
    }
    items.forEach((item, index) => {
      const field = this.parser.parse(item, index + 1);
      if (!field) return;
      const earlier = fields.get(field.name);
      if (!earlier) fields.set(field.name, field);
      else
        problems.error(
          `field ${quoted(field.name)}: line ${earlier.location.line} has this name too. Rename one.`,
          field.location,
        );
    });
    return fields;
  }

  private settings(sections: Sections): Setting[] {
    return SETTING_SECTIONS.flatMap((section) =>
      readSettings(section, sections.get(section), this.locate, this.problems),
    );
  }
}

/** Fields and tables come as a list, or as an object whose keys are their names. */
function namedNodes(node: SyntaxNode): SyntaxNode[] {
  if (node.kind === 'array') return node.items;
  if (node.kind !== 'object') return [];
  return node.entries.map(({ key, at, value }) => {
    if (value.kind !== 'object' || value.entries.some((entry) => entry.key.toLowerCase() === 'name')) return value;
    return { ...value, entries: [{ key: 'name', at, value: { kind: 'scalar', at, text: key } }, ...value.entries] };
  });
}

/** A section is one object, or a list of small ones. */
function readSettings(section: string, node: SyntaxNode | undefined, locate: Locate, problems: Problems): Setting[] {
  if (!node) return [];
  return (node.kind === 'array' ? node.items : [node]).flatMap((item) => {
    if (item.kind !== 'object') {
      problems.error(`${section} holds objects, such as {"CSV_HEADER": true}.`, locate(item.at));
      return [];
    }
    return item.entries.flatMap(({ key, at, value }) => {
      const read = (): string => (value.kind === 'array' ? value.items.map(scalarText).join(',') : scalarText(value));
      const text = value.kind === 'null' ? undefined : problems.attempt(`${key}: `, locate(value.at), read);
      return text === undefined ? [] : [{ key, text, location: locate(at) }];
    });
  });
}
