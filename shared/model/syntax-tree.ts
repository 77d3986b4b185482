import type { SourceLocation } from '../util/problems.js';
import { formatCount } from '../util/units.js';
import { LIMITS } from './limits.js';

/**
 * A JSON or YAML document. Scalars keep their text, so that no digit of an int64 is lost and a number means the
 * same in quotes; objects keep their order and duplicates. `at` is an offset into the source.
 */
export type SyntaxNode =
  | { kind: 'scalar'; at: number; text: string }
  | { kind: 'null'; at: number }
  | { kind: 'array'; at: number; items: SyntaxNode[] }
  | { kind: 'object'; at: number; entries: SyntaxEntry[] };

export interface SyntaxEntry {
  key: string;
  at: number;
  value: SyntaxNode;
}

export class SyntaxFault extends Error {
  readonly at: number;

  constructor(message: string, at: number) {
    super(message);
    this.at = at;
  }
}

/** Enforces the limits on a document's size and depth while it is read, whether it is JSON or YAML. */
export class TreeBudget {
  private nodes = 0;
  private characters = 0;

  count(at: number): void {
    if (++this.nodes > LIMITS.syntaxNodes)
      throw new SyntaxFault(`the model has more than the limit of ${formatCount(LIMITS.syntaxNodes)} values.`, at);
  }

  checkDepth(depth: number, at: number): void {
    if (depth > LIMITS.nesting)
      throw new SyntaxFault(`the model nests deeper than the limit of ${LIMITS.nesting} levels.`, at);
  }

  text(text: string, at: number): string {
    this.characters += text.length;
    if (this.characters <= LIMITS.modelBytes) return text;
    throw new SyntaxFault(
      `with its aliases filled in, the model passes the limit of ${formatCount(LIMITS.modelBytes)} characters.`,
      at,
    );
  }
}

export type Locate = (at: number) => SourceLocation;

export function locator(file: string, text: string): Locate {
  const lineStarts = [0];
  for (const lineEnd of text.matchAll(/\r\n?|\n/g)) lineStarts.push(lineEnd.index + lineEnd[0].length);
  return (at) => {
    let low = 0;
    let high = lineStarts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (lineStarts[middle] <= at) low = middle;
      else high = middle - 1;
    }
    return { file, line: low + 1, column: at - lineStarts[low] + 1 };
  };
}
