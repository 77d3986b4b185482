import type * as Yaml from 'yaml';
import { lazyPackage } from '../util/lazy.js';
import { formatCount } from '../util/units.js';
import { LIMITS } from './limits.js';
import { type SyntaxEntry, SyntaxFault, type SyntaxNode, TreeBudget } from './syntax-tree.js';

const yaml = lazyPackage<typeof Yaml>('yaml');

/** Reads YAML with every scalar as its text, so that `no` stays Norway and `010` keeps its zero. */
export function parseYaml(text: string): SyntaxNode {
  if (text.length > LIMITS.yamlCharacters) {
    throw new SyntaxFault(`a YAML model is limited to ${formatCount(LIMITS.yamlCharacters)} characters. Use JSON.`, 0);
  }
  const composer = new (yaml().Composer)({ schema: 'failsafe', uniqueKeys: false });
  const [document, another] = composer.compose(shallowTokens(text), true, text.length);
  const [error] = document.errors;
  if (error) throw new SyntaxFault(`not valid YAML: ${error.message.replace(/\.?$/, '.')}`, error.pos[0]);
  if (another?.contents && !isNull(another.contents))
    throw new SyntaxFault('a model is one YAML document. Remove the others.', another.range[0]);
  return new Converter().convert(document.contents, 0, 0);
}

/** Runs the library's parser, but stops once nesting is too deep, since its time and stack then grow too fast. */
function* shallowTokens(text: string): Iterable<Yaml.CST.Token> {
  const parser = new (yaml().Parser)();
  const budget = new TreeBudget();
  // The library treats a lone carriage return as text, not as a line end.
  for (const lexeme of new (yaml().Lexer)().lex(text.replace(/\r(?!\n)/g, '\n'))) {
    yield* parser.next(lexeme);
    budget.checkDepth(parser.stack.length - 2, parser.offset);
  }
  yield* parser.end();
}

function isNull(node: unknown): boolean {
  return yaml().isScalar(node) && node.type === 'PLAIN' && /^(|~|null|Null|NULL)$/.test(node.source ?? '');
}

class Converter {
  private readonly budget = new TreeBudget();
  private readonly anchors = new Map<string, Yaml.Node>();

  /** An alias is converted again at each use, so the budget counts what it expands to. */
  convert(given: unknown, fallbackAt: number, depth: number): SyntaxNode {
    const { isAlias, isMap, isNode, isScalar, isSeq } = yaml();
    if (!isNode(given)) return { kind: 'null', at: fallbackAt };
    const at = given.range?.[0] ?? fallbackAt;
    this.budget.count(at);
    if (given.anchor) this.anchors.set(given.anchor, given);
    const node = isAlias(given) ? this.anchors.get(given.source) : given;
    if (!node) throw new SyntaxFault('this alias names no anchor before it. If it is text, put it in quotes.', at);
    if (isNull(node)) return { kind: 'null', at };
    if (isScalar(node)) return { kind: 'scalar', at, text: this.budget.text(node.source ?? '', at) };
    this.budget.checkDepth(depth + 1, at);
    if (isSeq(node)) return { kind: 'array', at, items: node.items.map((item) => this.convert(item, at, depth + 1)) };
    return { kind: 'object', at, entries: isMap(node) ? this.entries(node, at, depth + 1) : [] };
  }

  private entries(map: Yaml.YAMLMap, mapAt: number, depth: number): SyntaxEntry[] {
    const entries = map.items.map((pair): SyntaxEntry => {
      const key = this.convert(pair.key, mapAt, depth);
      const text = key.kind === 'scalar' ? key.text : yaml().isScalar(pair.key) ? pair.key.source : undefined;
      if (text === undefined)
        throw new SyntaxFault('a key must be plain text. If it has brackets or braces, put it in quotes.', key.at);
      return { key: text, at: key.at, value: this.convert(pair.value, key.at, depth) };
    });
    // `<<` merges in other maps, whose keys yield to those already here.
    const taken = new Set(entries.map(({ key }) => key));
    return entries.flatMap((entry) => {
      const sources = entry.value.kind === 'array' ? entry.value.items : [entry.value];
      if (entry.key !== '<<' || sources.some(({ kind }) => kind !== 'object')) return entry;
      return sources
        .flatMap((source) => (source.kind === 'object' ? source.entries : []))
        .filter(({ key }) => !taken.has(key) && taken.add(key));
    });
  }
}
