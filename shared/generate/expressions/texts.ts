// Makes the text nodes of an expression tree. Joining texts only lists their parts. Bytes are written once they are
// stored, or once an operation needs each row's text in one piece, as a span of memory.

import { isAscii } from 'node:buffer';
import type { Arena } from '../../batch/arena.js';
import { float64Powers } from '../../batch/powers-of-ten.js';
import { encodedEntries } from '../../formats/text/column-text.js';
import { type Piece, RowAssembler, type RowPart } from '../../formats/text/row-assembler.js';
import { sumOf } from '../../util/sum.js';
import { longestText, packTexts, type TextList, textCount } from '../../util/text-list.js';
import type { Booleans } from './booleans.js';
import { type List, positionIn } from './lists.js';
import type { Longs } from './longs.js';
import { areSafeIntegers, type Numbers, number, numbers, wholeRange } from './numbers.js';
import { type Binding, kernelVector, type Step, type Vector } from './vector.js';

interface TextFacts {
  /** No row's text is longer, not even one that is not used. */
  readonly maxBytes: number;
  readonly isAscii: boolean;
}

export interface Texts extends TextFacts {
  readonly type: 'text';
  readonly parts: readonly (string | TextPart)[];
}

export interface TextPart extends TextFacts {
  readonly inputs: readonly Vector[];
  /** Gives what writes the part, from the addresses of its inputs. */
  pieces(arena: Arena, inputs: readonly number[]): RowPart[];
  /** A part that only copies text has its spans, and its list if that is what it looks up. */
  readonly spans?: Vector;
  readonly list?: List;
}

/** For shorter text, reserving the most that a row can need costs less than measuring it. */
const MAX_UNMEASURED_BYTES = 64;
const MAX_NUMBER_BYTES = 25;
/** A text that is joined to itself again and again would otherwise double its parts each time. */
const MAX_PARTS = 64;

export function literalText(text: string): Texts {
  const maxBytes = Buffer.byteLength(text);
  return { type: 'text', parts: text === '' ? [] : [text], maxBytes, isAscii: maxBytes === text.length };
}

export function literalOf({ parts }: Texts): string | undefined {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : undefined;
}

export function textsOfPart(part: TextPart): Texts {
  return { type: 'text', parts: [part], maxBytes: part.maxBytes, isAscii: part.isAscii };
}

type Appender = (arena: Arena, inputs: readonly number[]) => (count: number, ends: number, tail: number) => void;

/** Makes a part that a kernel writes. With `growth`, it takes at most that many times the bytes of its first input. */
export function writtenPart(
  inputs: readonly Vector[],
  facts: TextFacts & { growth?: number },
  appender: Appender,
): TextPart {
  const { maxBytes, growth } = facts;
  const pieces = (arena: Arena, addresses: readonly number[]): Piece[] => {
    const kernel = appender(arena, addresses);
    const append: Piece['append'] = (count, ends, tail) => kernel(count, ends.byteOffset, tail);
    if (growth === undefined || maxBytes <= MAX_UNMEASURED_BYTES) return [{ maxBytes, append }];
    const measure: Piece['measure'] = (count, sizes) => arena.kernels.measureSpans(count, sizes, addresses[0], growth);
    return [{ maxBytes: 0, append, measure }];
  };
  return { inputs, pieces, maxBytes, isAscii: facts.isAscii };
}

export function textsOfSpans(spans: Vector, facts: TextFacts, list?: List): Texts {
  const appender: Appender =
    ({ kernels }, [address]) =>
    (count, ends, tail) =>
      kernels.appendSpans(count, ends, tail, address);
  return textsOfPart({ ...writtenPart([spans], { ...facts, growth: 1 }, appender), spans, list });
}

/** Gives each row the entry at its position. */
export function lookUpTexts(position: Numbers, entries: TextList, list?: List): Texts {
  const count = textCount(entries);
  const table = (arena: Arena): number => {
    const { data, offsets } = encodedEntries(arena, entries);
    const spans = arena.memo(data, () => arena.allocate(Float64Array, count).byteOffset);
    arena.kernels.spansOfBytes(count, data.byteOffset, offsets.byteOffset, spans);
    return spans;
  };
  const facts = { maxBytes: longestText(entries), isAscii: isAscii(entries.data) };
  return textsOfSpans(kernelVector('lookUpEntries', [position.vector], table, count - 1), facts, list);
}

/** The list must hold only strings. */
export function textsOfList(list: List): Texts {
  const entries = list.entries as readonly string[];
  return list.keys.length === 0 ? literalText(entries[0]) : lookUpTexts(positionIn(list), packTexts(entries), list);
}

/** Prints numbers as JavaScript does. */
export function printNumbers(node: Numbers | Longs): Texts {
  const { vector } = node;
  const areSafe = node.type === 'number' && areSafeIntegers(node);
  const appender: Appender = (arena, [address]) => {
    if (node.type === 'long') return (count, ends, tail) => arena.kernels.appendInt64s(count, ends, tail, address);
    if (areSafe) return (count, ends, tail) => arena.kernels.appendWholeNumbers(count, ends, tail, address);
    const powers = arena.addressOfPowers(float64Powers());
    return (count, ends, tail) => arena.kernels.appendNumbers(count, ends, tail, address, powers);
  };
  return textsOfPart(writtenPart([vector], { maxBytes: MAX_NUMBER_BYTES, isAscii: true }, appender));
}

export function joinTexts(texts: readonly Texts[]): Texts {
  const joined: Texts = {
    type: 'text',
    parts: texts.flatMap(({ parts }) => parts),
    maxBytes: sumOf(texts, ({ maxBytes }) => maxBytes),
    isAscii: texts.every((each) => each.isAscii),
  };
  return joined.parts.length > MAX_PARTS ? textsOfSpans(spansOf(joined), joined) : joined;
}

/** Makes the vector that writes the texts' bytes, with the step that `write` gives. */
export function assembling({ parts }: Texts, write: (assembler: RowAssembler, binding: Binding) => Step): Vector {
  const inputs = parts.flatMap((part) => (typeof part === 'string' ? [] : part.inputs));
  const bind = (binding: Binding): Step => {
    const addresses = [...binding.inputs];
    const pieces = parts.flatMap((part) =>
      typeof part === 'string' ? part : part.pieces(binding.arena, addresses.splice(0, part.inputs.length)),
    );
    return write(new RowAssembler(binding.arena, pieces), binding);
  };
  return { inputs, bind };
}

const knownSpans = new WeakMap<Texts, Vector>();

export function spansOf(texts: Texts): Vector {
  if (!knownSpans.has(texts)) knownSpans.set(texts, newSpans(texts));
  return knownSpans.get(texts)!;
}

function newSpans(texts: Texts): Vector {
  const literal = literalOf(texts);
  if (literal !== undefined) {
    const address = (arena: Arena): number => arena.copyOf(Uint8Array, Buffer.from(literal)).byteOffset;
    return kernelVector('fillSpans', [], address, texts.maxBytes);
  }
  const [first] = texts.parts;
  if (texts.parts.length === 1 && typeof first !== 'string' && first.spans) return first.spans;
  const vector = assembling(texts, (assembler, { out, textBuffer }) => {
    const buffer = textBuffer();
    return ({ count }) => assembler.assembleAsSpans(count, buffer, out);
  });
  return { ...vector, textBytes: texts.maxBytes };
}

/** Gives the same texts, written once, for a caller that would otherwise both inspect and join them. */
export function inOnePiece(texts: Texts): Texts {
  return literalOf(texts) === undefined ? textsOfSpans(spansOf(texts), texts) : texts;
}

export function byteLengths(texts: Texts): Numbers {
  if (literalOf(texts) !== undefined) return number(texts.maxBytes);
  return numbers(kernelVector('lengthsOfSpans', [spansOf(texts)]), wholeRange(0, texts.maxBytes));
}

export function selectTexts(test: Booleans, ifTrue: Texts, ifFalse: Texts): Texts {
  return textsOfSpans(kernelVector('selectByMask', [test.vector, spansOf(ifTrue), spansOf(ifFalse)]), {
    maxBytes: Math.max(ifTrue.maxBytes, ifFalse.maxBytes),
    isAscii: ifTrue.isAscii && ifFalse.isAscii,
  });
}
