// A list is a node of an expression tree whose few possible values are all known. An operation on lists is worked out
// once for each entry, by the evaluator's own functions, and a row only looks its value up.

import type { Value } from '../../batch/value.js';
import { sumOf } from '../../util/sum.js';
import type { Booleans } from './booleans.js';
import {
  add,
  isUnsigned,
  multiply,
  type Numbers,
  number,
  numbers,
  numbersOfBooleans,
  selectNumbers,
  subtract,
  wholeRange,
} from './numbers.js';
import { kernelVector } from './vector.js';

/** A formula's own lists hold only plain values, so nothing in a formula has a property worth reaching. */
export type Operand = Value | undefined | Value[];

/** A key is a choice that each row makes, such as its entry in a dictionary. The position is below `size`. */
export interface Key {
  readonly position: Numbers;
  readonly size: number;
}

export interface List {
  readonly type: 'list';
  /** A constant has no key. */
  readonly keys: readonly Key[];
  /** There is an entry for each combination of the keys, with the first key changing fastest. */
  readonly entries: readonly Operand[];
}

/** A whole number with at most this many values can act as a list. */
const MAX_LISTED_NUMBERS = 1024;
const MAX_LIST_CHARACTERS = 4_000_000;

export function constantList(entry: Operand): List {
  return { type: 'list', keys: [], entries: [entry] };
}

export function listOf(keys: readonly Key[], entries: readonly Operand[]): List {
  return entries.every((entry) => Object.is(entry, entries[0]))
    ? constantList(entries[0])
    : { type: 'list', keys, entries };
}

export function listAt(position: Numbers, entries: readonly Operand[]): List {
  return listOf([{ position, size: entries.length }], entries);
}

const smallLists = new WeakMap<Numbers | Booleans, List>();

/** A node always gives the same list, so that two uses of it share a key. */
export function asSmallList(node: Numbers | Booleans): List | undefined {
  if (node.type === 'number' && !(node.isWhole && isUnsigned(node) && node.max - node.min < MAX_LISTED_NUMBERS))
    return undefined;
  if (!smallLists.has(node)) smallLists.set(node, node.type === 'number' ? numberList(node) : booleanList(node));
  return smallLists.get(node);
}

function numberList(node: Numbers): List {
  const entries = Array.from({ length: node.max - node.min + 1 }, (_, n) => node.min + n);
  return listAt(node.min === 0 ? node : subtract(node, number(node.min)), entries);
}

function booleanList(node: Booleans): List {
  return listAt(numbersOfBooleans(node), [false, true]);
}

export function jointKeys(lists: readonly List[]): readonly Key[] {
  const keys = [...new Set(lists.flatMap((list) => list.keys))];
  return lists.find((list) => list.keys.length === keys.length)?.keys ?? keys;
}

export function countCombinations(keys: readonly Key[]): number {
  return keys.reduce((count, { size }) => count * size, 1);
}

/** Gives a list's entry for each combination of `keys`, which include its own. */
function entryReader({ keys: own, entries }: List, keys: readonly Key[]): (combination: number) => Operand {
  if (own.length === 0) return () => entries[0];
  if (own === keys) return (combination) => entries[combination];
  const strides = own.map((key) => countCombinations(keys.slice(0, keys.indexOf(key))));
  const placeOf = (combination: number): number =>
    own.reduceRight((place, { size }, n) => place * size + (Math.floor(combination / strides[n]) % size), 0);
  return (combination) => entries[placeOf(combination)];
}

/**
 * Calls a function for each combination of the lists' keys, and gives nothing if the results take too much memory. If
 * some calls threw, `works` says which did not. The evaluator reports such an error once a row has that entry.
 */
export function mapEntries(
  call: (...operands: Operand[]) => Operand,
  lists: readonly List[],
  keys: readonly Key[],
): { entries: Operand[]; works?: boolean[] } | undefined {
  const count = countCombinations(keys);
  const readers = lists.map((list) => entryReader(list, keys));
  const operands: Operand[] = [];
  const entries: Operand[] = [];
  let works: boolean[] | undefined;
  for (let n = 0, characters = 0; n < count; n++) {
    for (let operand = 0; operand < readers.length; operand++) operands[operand] = readers[operand](n);
    try {
      entries.push(call(...operands));
    } catch {
      works ??= Array<boolean>(count).fill(true);
      works[n] = false;
      entries.push(null);
    }
    characters += lengthOf(entries[n]);
    if (characters > MAX_LIST_CHARACTERS) return undefined;
  }
  if (!works) return { entries };
  // A value of the others' type keeps the list from gaining a case.
  const standIn = entries[works.indexOf(true)];
  return { entries: entries.map((entry, n) => (works[n] ? entry : standIn)), works };
}

function lengthOf(entry: Operand): number {
  if (typeof entry === 'string') return entry.length;
  return Array.isArray(entry) ? sumOf(entry, (item) => 1 + lengthOf(item)) : 0;
}

const positions = new WeakMap<readonly Key[], Numbers>();

/** Gives each row's position among the entries. */
export function positionIn({ keys }: List): Numbers {
  return positionAmong(keys);
}

export function positionAmong(keys: readonly Key[]): Numbers {
  if (keys.length === 0) return number(0);
  if (keys.length === 1) return keys[0].position;
  if (!positions.has(keys)) {
    const [last, ...others] = keys.toReversed();
    positions.set(
      keys,
      others.reduce((sum, key) => add(multiply(sum, number(key.size)), inBounds(key)), inBounds(last)),
    );
  }
  return positions.get(keys)!;
}

/** A key that only one branch of a rule uses may be anything in the other rows, and must not disturb the other keys. */
function inBounds({ position, size }: Key): Numbers {
  return numbers(kernelVector('boundPositions', [position.vector], size - 1), wholeRange(0, size - 1));
}

/** The shorter list goes last, so that a long chain of choices never shifts the positions that it has so far. */
export function selectLists(test: Booleans, ifTrue: List, ifFalse: List): List {
  const [first, last] = ifTrue.entries.length > ifFalse.entries.length ? [ifTrue, ifFalse] : [ifFalse, ifTrue];
  const offset = number(first.entries.length);
  const shifted = last.keys.length === 0 ? offset : add(positionIn(last), offset);
  const [whenTrue, whenFalse] = first === ifFalse ? [shifted, positionIn(first)] : [positionIn(first), shifted];
  return listAt(selectNumbers(test, whenTrue, whenFalse), [...first.entries, ...last.entries]);
}
