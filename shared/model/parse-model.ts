import { parseJson } from './json-syntax.js';
import { KeyIndex } from './keys.js';
import { grouped, LIMITS } from './limits.js';
import type { Model } from './model.js';
import { scalarText } from './options.js';
import { FieldParser, type FieldVocabulary, type ParsedField } from './parse-field.js';
import { type Place, type Problems, quoted } from './problems.js';
import type { Setting } from './settings.js';
import { type Locate, locator, SyntaxFault, type SyntaxNode } from './syntax-tree.js';
import { parseYaml } from './yaml-syntax.js';

export interface ParsedModel {
  /** Holds only the fields that were read without a problem. */
  model: Model;
  fields: Map<string, ParsedField>;
  /** Table names, keys and options, in the order written. */
  settings: Setting[];
  place: Place;
}

export const SETTING_SECTIONS = ['Table_Names', 'Primary_Keys', 'Options'];
const SECTIONS = new KeyIndex(['Fields', 'model_name', '$schema', ...SETTING_SECTIONS].map((name) => [name]));

/** Reads a model of either dialect. Gives nothing if the text cannot be read at all. */
export function parseModel(
  file: string,
  text: string,
  vocabulary: FieldVocabulary,
  problems: Problems,
): ParsedModel | undefined {
  const locate = locator(file, text);
  const root = parseDocument(file, text, locate, problems);
  if (!root) return undefined;
  const place = locate(root.at);
  const sections = new Map<string, SyntaxNode>();
  for (const { key, at, value } of root.kind === 'object' ? root.entries : []) {
    const section = SECTIONS.find(key);
    if (section === undefined) SECTIONS.reportUnknown(key, '', locate(at), problems);
    else if (sections.has(section)) problems.error(`${section} is given twice. Merge the two.`, locate(at));
    else if (value.kind !== 'null') sections.set(section, value);
  }

  const fields = readFields(
    sections.get('Fields'),
    place,
    new FieldParser(vocabulary, locate, problems),
    locate,
    problems,
  );
  const nameNode = sections.get('model_name');
  const givenName = nameNode && problems.attempt('model_name: ', locate(nameNode.at), () => scalarText(nameNode));
  const name = givenName?.trim() || file.replace(/^.*[\\/]/s, '').replace(/(?<=.)\.[^.]*$/, '');
  return {
    model: { table: '', name, fields: [...fields.values()].flatMap(({ spec }) => spec ?? []) },
    fields,
    settings: SETTING_SECTIONS.flatMap((section) => readSettings(section, sections.get(section), locate, problems)),
    place,
  };
}

export function isYamlName(file: string): boolean {
  return /\.ya?ml$/i.test(file);
}

function parseDocument(file: string, text: string, locate: Locate, problems: Problems): SyntaxNode | undefined {
  try {
    if (text.trim() === '') throw new SyntaxFault('the model is empty. It needs a list of "Fields".', 0);
    const isYaml = isYamlName(file) || !(/\.jsonc?$/i.test(file) || /^[{[/]/.test(text.trimStart()));
    return isYaml ? parseYaml(text) : parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    const place = locate(error.at);
    problems.error(error.message + pasteAdvice(text, error.at + 1 - (place.column ?? 1)), place);
    return undefined;
  }
}

/** What copying from a web page or a chat leaves on the line that starts at `lineStart`. */
function pasteAdvice(text: string, lineStart: number): string {
  const [line] = text.slice(lineStart, lineStart + 1000).split(/[\r\n]/);
  if (line.startsWith('```')) return ' Remove the Markdown fences (```) around the model.';
  return line.includes('\u00a0') ? ' This line has a no-break space; replace it with a plain one.' : '';
}

function readFields(
  node: SyntaxNode | undefined,
  modelPlace: Place,
  parser: FieldParser,
  locate: Locate,
  problems: Problems,
): Map<string, ParsedField> {
  const fields = new Map<string, ParsedField>();
  const items = node ? fieldNodes(node) : [];
  const place = node ? locate(node.at) : modelPlace;
  if (items.length === 0) {
    problems.error('the model has no fields. Write {"Fields": [{"name": "id", "type": "UUID"}]}.', place);
  } else if (items.length > LIMITS.fields) {
    problems.error(`the model has ${grouped(items.length)} fields; the limit is ${grouped(LIMITS.fields)}.`, place);
    return fields;
  }
  items.forEach((item, index) => {
    const field = parser.parse(item, index + 1);
    if (!field) return;
    const earlier = fields.get(field.name);
    if (!earlier) fields.set(field.name, field);
    else
      problems.error(
        `field ${quoted(field.name)}: line ${earlier.place.line} has this name too. Rename one.`,
        field.place,
      );
  });
  return fields;
}

/** Fields come as a list, or as an object whose keys are their names. */
function fieldNodes(node: SyntaxNode): SyntaxNode[] {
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
      return text === undefined ? [] : [{ key, text, place: locate(at) }];
    });
  });
}
