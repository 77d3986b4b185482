import { LIMITS } from '../../shared/model/limits.js';
import { SyntaxFault } from '../../shared/model/syntax-tree.js';

/** What is in brackets is one token, so a clause that is not understood can be stepped over. */
export type Token =
  | { kind: 'word' | 'name' | 'text' | 'number' | 'sign'; text: string; at: number }
  | { kind: 'group'; text: '('; at: number; tokens: Token[] };

/** The tokenizer skips comments, psql's own commands, and the rows that follow a dump's COPY. */
const IGNORED = /\s+|--.*|\/\*[^]*?\*\/|\\.*|COPY [^;]* FROM stdin;\r?\n[^]*?^\\\.$/my;
const PLAIN = /(?<word>[\p{L}_][\p{L}\p{N}_$]*)|(?<number>\d+\.?\d*|\.\d+)|(?<sign>::|<=|>=|<>|!=|[^'"`])/uy;
const DOLLAR_QUOTE = /\$\w*\$/y;

export function sqlStatements(sql: string): Token[][] {
  // Hive escapes with a backslash. In PostgreSQL that is an ordinary character, and a text may end in it.
  try {
    return statementsOf(sql, true);
  } catch {
    return statementsOf(sql, false);
  }
}

function statementsOf(sql: string, hasEscapes: boolean): Token[][] {
  const statements: Token[][] = [[]];
  const open: (Token & { kind: 'group' })[] = [];
  const matchAt = (pattern: RegExp, at: number): RegExpExecArray | null => {
    pattern.lastIndex = at;
    return pattern.exec(sql);
  };
  for (let at = 0; at < sql.length; ) {
    const ignored = matchAt(IGNORED, at);
    if (ignored) {
      at += ignored[0].length;
      continue;
    }
    const tokens = open.at(-1)?.tokens ?? statements[statements.length - 1];
    const quote = matchAt(DOLLAR_QUOTE, at)?.[0] ?? ('\'"`'.includes(sql[at]) ? sql[at] : undefined);
    if (quote) {
      const [text, end] = quoted(sql, at, quote, hasEscapes && quote.length === 1 && quote !== '`');
      tokens.push({ kind: '"`'.includes(quote) ? 'name' : 'text', text, at });
      at = end;
      continue;
    }
    const { 0: text, groups } = matchAt(PLAIN, at)!;
    if (text === '(') {
      const group = { kind: 'group' as const, text: '(' as const, at, tokens: [] };
      tokens.push(group);
      if (open.push(group) > LIMITS.nesting) throw new SyntaxFault('the brackets nest too deep.', at);
    } else if (text === ')') {
      if (!open.pop()) throw new SyntaxFault('this ) closes nothing.', at);
    } else if (text === ';' && open.length === 0) statements.push([]);
    else tokens.push({ kind: groups!.word ? 'word' : groups!.number ? 'number' : 'sign', text, at });
    at += text.length;
  }
  if (open.length > 0) throw new SyntaxFault('this ( is never closed.', open[0].at);
  return statements.flatMap(splitAtCreate);
}

/** Hive's SHOW CREATE TABLE ends in no semicolon, so a file of several has none between them. */
function splitAtCreate(tokens: Token[]): Token[][] {
  const starts = [0, ...tokens.flatMap((token, n) => (n > 0 && isWord(token, 'CREATE') ? n : []))];
  return starts.map((start, n) => tokens.slice(start, starts[n + 1])).filter(({ length }) => length > 0);
}

function quoted(sql: string, start: number, quote: string, hasEscapes: boolean): [text: string, end: number] {
  let text = '';
  for (let at = start + quote.length; at < sql.length; at++) {
    if (hasEscapes && sql[at] === '\\') at++;
    else if (sql.startsWith(quote, at)) {
      if (quote.length > 1 || sql[at + 1] !== quote) return [text, at + quote.length];
      at++;
    }
    text += sql[at];
  }
  throw new SyntaxFault(`this ${quote} is never closed.`, start);
}

export function isWord(token: Token | undefined, ...words: string[]): boolean {
  return token?.kind === 'word' && words.includes(token.text.toUpperCase());
}

export function isSign(token: Token | undefined, sign: string): boolean {
  return token?.kind === 'sign' && token.text === sign;
}

export function asWritten(tokens: readonly Token[]): string {
  const texts = tokens.map((token) => (token.kind === 'group' ? `(${asWritten(token.tokens)})` : token.text));
  return texts.join(' ').replace(/(?<=map|array|struct) (<) | ?([(:[\].]) ?| (?=,|>(?:$| [,>]))/gi, '$1$2');
}

/** Splits at the commas that are outside a type such as `MAP<STRING, INT>` and a list such as `ARRAY['a', 'b']`. */
export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const [n, token] of tokens.entries()) {
    const opensType = isSign(token, '<') && isWord(tokens[n - 1], 'ARRAY', 'MAP', 'STRUCT', 'UNIONTYPE');
    if (opensType || isSign(token, '[')) depth++;
    else if (depth > 0 && (isSign(token, '>') || isSign(token, ']'))) depth--;
    if (depth === 0 && isSign(token, ',')) items.push([]);
    else items[items.length - 1].push(token);
  }
  return items.filter(({ length }) => length > 0);
}

export class Cursor {
  private position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get rest(): Token[] {
    return this.tokens.slice(this.position);
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.position + ahead];
  }

  next(): Token | undefined {
    return this.tokens[this.position++];
  }

  /** Steps over these words if they all come next. */
  take(...words: string[]): boolean {
    if (!words.every((word, n) => isWord(this.peek(n), word))) return false;
    this.position += words.length;
    return true;
  }

  group(): Token[] | undefined {
    const token = this.peek();
    if (token?.kind !== 'group') return undefined;
    this.position++;
    return token.tokens;
  }

  /** Gives the parts of a name such as `sales.orders`. Hive may put the whole in one pair of backticks. */
  qualifiedName(): string {
    const parts = [this.next()?.text ?? ''];
    for (; isSign(this.peek(), '.'); this.position += 2) parts.push(this.peek(1)?.text ?? '');
    return parts.join('.');
  }
}
