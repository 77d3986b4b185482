import type * as Jsonc from 'jsonc-parser';
import { lazyPackage } from '../util/lazy.js';
import { quoted } from '../util/problems.js';
import { SyntaxFault, type SyntaxNode, TreeBudget } from './syntax-tree.js';

const jsonc = lazyPackage<typeof Jsonc>('jsonc-parser');

const FAULTS: Record<string, string> = {
  InvalidSymbol: 'is not JSON. Names and text need straight double quotes (")',
  InvalidNumberFormat: 'this number is malformed',
  PropertyNameExpected: 'a name in double quotes is missing here',
  ValueExpected: 'a value is missing here',
  ColonExpected: 'a colon is missing here',
  CommaExpected: 'a comma is missing before this',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is more text after the end of the model',
  UnexpectedEndOfComment: 'this comment is never closed',
  UnexpectedEndOfString: 'this string is not closed on its line. Write a line break as \\n',
  UnexpectedEndOfNumber: 'this number is cut short',
  InvalidUnicode: '\\u needs four hex digits. Write a backslash as \\\\',
  InvalidEscapeCharacter: 'this string has an unknown escape. Write a backslash as \\\\',
  InvalidCharacter: 'this string holds a control character. Write a tab as \\t',
};

/** Reads JSON with comments and trailing commas. */
export function parseJson(text: string): SyntaxNode {
  const document: SyntaxNode = { kind: 'array', at: 0, items: [] };
  const open: SyntaxNode[] = [document];
  let key = { key: '', at: 0 };
  const budget = new TreeBudget();

  const add = (node: SyntaxNode): void => {
    budget.count(node.at);
    const parent = open[open.length - 1];
    if (parent.kind === 'array') parent.items.push(node);
    else if (parent.kind === 'object') parent.entries.push({ ...key, value: node });
  };
  const begin = (node: SyntaxNode): void => {
    budget.checkDepth(open.length, node.at);
    add(node);
    open.push(node);
  };

  const visitor: Jsonc.JSONVisitor = {
    onObjectBegin: (at) => begin({ kind: 'object', at, entries: [] }),
    onArrayBegin: (at) => begin({ kind: 'array', at, items: [] }),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onObjectProperty: (name, at) => {
      key = { key: name, at };
    },
    onLiteralValue: (value: unknown, at, length) => {
      if (value === null) add({ kind: 'null', at });
      else add({ kind: 'scalar', at, text: typeof value === 'string' ? value : text.slice(at, at + length) });
    },
    onError: (code, at, length) => {
      const name = jsonc().printParseErrorCode(code);
      if (name === 'InvalidSymbol')
        throw new SyntaxFault(`${quoted(text.slice(at, at + length))} ${FAULTS[name]}.`, at);
      throw new SyntaxFault(`not valid JSON: ${FAULTS[name] ?? name}.`, at);
    },
  };
  jsonc().visit(text, visitor, { allowTrailingComma: true });
  return document.items[0];
}
