// Makes the nodes of an expression tree that search, cut, compare and change texts.

import { type Booleans, booleans } from './booleans.js';
import { constantList, listOf, positionIn } from './lists.js';
import { ANY_NUMBER, isEqual, lookUpBooleans, type Numbers, number, numbers, wholeRange } from './numbers.js';
import {
  byteLengths,
  inOnePiece,
  joinTexts,
  literalOf,
  spansOf,
  type TextPart,
  type Texts,
  textsOfList,
  textsOfPart,
  textsOfSpans,
  writtenPart,
} from './texts.js';
import type { TreeBuilder } from './tree-builder.js';
import { kernelVector } from './vector.js';

/** These are the first bytes of the first character past ASCII, and of the first that JavaScript counts as two. */
const PAST_ASCII = 0x80;
const PAST_ONE_UNIT = 0xf0;

/** Leaves the rows that have a byte from `limit` on to the evaluator. */
function requireBelow(tree: TreeBuilder, texts: Texts, limit: number): Texts {
  if (!texts.isAscii) tree.require(booleans('maskBytesBelow', [spansOf(texts)], limit));
  return inOnePiece(texts);
}

export function requireAscii(tree: TreeBuilder, texts: Texts): Texts {
  return { ...requireBelow(tree, texts, PAST_ASCII), isAscii: true };
}

/** Gives texts whose characters can be counted as JavaScript counts them. */
export function countable(tree: TreeBuilder, texts: Texts): Texts {
  return requireBelow(tree, texts, PAST_ONE_UNIT);
}

export function characterCounts(texts: Texts): Numbers {
  if (texts.isAscii) return byteLengths(texts);
  return numbers(kernelVector('characterCounts', [spansOf(texts)]), wholeRange(0, texts.maxBytes));
}

/** `slice` counts a negative position from the end, and `substring` puts its two positions in order. */
export function cutCharacters(
  method: 'slice' | 'substring',
  texts: Texts,
  from: Numbers,
  to = number(texts.maxBytes),
): Texts {
  const inputs = [spansOf(texts), from.vector, to.vector];
  return textsOfSpans(kernelVector('cutSpans', inputs, Number(method === 'slice'), Number(!texts.isAscii)), texts);
}

/** Cuts as `substring` does, but the positions count bytes. */
export function cutBytes(texts: Texts, from: Numbers, to = number(texts.maxBytes)): Texts {
  return textsOfSpans(kernelVector('cutSpans', [spansOf(texts), from.vector, to.vector], 0, 0), texts);
}

export function trim(texts: Texts, atStart: boolean, atEnd: boolean): Texts {
  return textsOfSpans(kernelVector('trimSpans', [spansOf(texts)], Number(atStart), Number(atEnd)), texts);
}

/** Gives the count of the bytes before the first match, or -1. */
export function find(texts: Texts, sought: Texts): Numbers {
  return numbers(kernelVector('findInSpans', [spansOf(texts), spansOf(sought)]), wholeRange(-1, texts.maxBytes));
}

export function firstBytes(texts: Texts): Numbers {
  return numbers(kernelVector('firstBytesOfSpans', [spansOf(texts)]), { ...ANY_NUMBER, isWhole: true });
}

/** Gives a negative number, zero or a positive one. */
export function order(tree: TreeBuilder, a: Texts, b: Texts): Numbers {
  // UTF-8 and JavaScript order two characters alike if either is ASCII.
  if (!b.isAscii) requireAscii(tree, a);
  return byteOrder(a, b);
}

export function areEqual(a: Texts, b: Texts): Booleans {
  return isEqual(byteOrder(a, b), number(0));
}

function byteOrder(a: Texts, b: Texts): Numbers {
  return numbers(kernelVector('orderSpans', [spansOf(a), spansOf(b)]), ANY_NUMBER);
}

const MAX_PARSED = 1e15;

/** Reads plain numbers such as 12 and -0.5. A row with any other text is left to the evaluator. */
export function parseNumbers(tree: TreeBuilder, texts: Texts): Numbers {
  return tree.requireBetween(
    numbers(kernelVector('parseSpans', [spansOf(texts)]), ANY_NUMBER),
    -MAX_PARSED,
    MAX_PARSED,
  );
}

/** This is the one letter whose lower case depends on its neighbours. */
const SIGMA = 'Σ';

/** Each part changes by itself, so a name in any script is changed once in its list. */
export function changeCase(tree: TreeBuilder, method: 'toUpperCase' | 'toLowerCase', texts: Texts): Texts {
  const changed = texts.parts.map((part) => {
    const list = typeof part === 'string' ? constantList(part) : part.list;
    if (!list || !tree.takeEntries(list.entries.length))
      return changeAsciiCase(tree, method, textsOfPart(part as TextPart));
    const entries = list.entries as readonly string[];
    if (method === 'toLowerCase')
      tree.require(
        lookUpBooleans(
          positionIn(list),
          entries.map((entry) => !entry.includes(SIGMA)),
        ),
      );
    return textsOfList(
      listOf(
        list.keys,
        entries.map((entry) => entry[method]()),
      ),
    );
  });
  return joinTexts(changed);
}

function changeAsciiCase(tree: TreeBuilder, method: 'toUpperCase' | 'toLowerCase', texts: Texts): Texts {
  const ascii = requireAscii(tree, texts);
  const first = (method === 'toUpperCase' ? 'a' : 'A').charCodeAt(0);
  return textsOfPart(
    writtenPart(
      [spansOf(ascii)],
      { ...ascii, growth: 1 },
      ({ kernels }, [spans]) =>
        (count, ends, tail) =>
          kernels.appendInOtherCase(count, ends, tail, spans, first),
    ),
  );
}

/** Gives nothing unless both `sought` and its replacement are constants, and the first is not empty. */
export function replace(texts: Texts, sought: Texts, replacement: Texts, times: number): Texts | undefined {
  if (!literalOf(sought) || literalOf(replacement) === undefined) return undefined;
  const growth = Math.max(1, Math.ceil(replacement.maxBytes / sought.maxBytes));
  const facts = { maxBytes: growth * texts.maxBytes, isAscii: texts.isAscii && replacement.isAscii, growth };
  return textsOfPart(
    writtenPart(
      [texts, sought, replacement].map(spansOf),
      facts,
      ({ kernels }, [spans, old, by]) =>
        (count, ends, tail) =>
          kernels.appendReplaced(count, ends, tail, spans, old, by, times),
    ),
  );
}
