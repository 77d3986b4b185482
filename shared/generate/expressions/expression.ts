// An expression is what a part of a rule gives for all the rows of a batch. Rules are not typed, so one row may get a
// number and the next a null or some text. An expression therefore has a case for each type that it can give.

import { and, type Booleans, FALSE, TRUE } from './booleans.js';
import { constantList, type List, listOf, type Operand, positionIn } from './lists.js';
import type { Longs } from './longs.js';
import { lookUpBooleans, lookUpNumbers, type Numbers } from './numbers.js';
import { type Texts, textsOfList } from './texts.js';

export type Typed = Numbers | Longs | Booleans | Texts;

export interface Case<Node = Typed | List> {
  /** The case holds for these rows. In the others, its node may give anything. */
  readonly when: Booleans;
  readonly node: Node;
}

/** Each row has exactly one case, unless the row is left to the evaluator or does not reach the expression. */
export type Expression = readonly Case[];

export function always(node: Typed | List): Expression {
  if (node === TRUE || node === FALSE) return constant(node === TRUE);
  return [{ when: TRUE, node }];
}

export function constant(value: Operand): Expression {
  return [{ when: TRUE, node: constantList(value) }];
}

/** Gives the same cases for only some of their rows. */
export function restricted(cases: Expression, rows: Booleans): Expression {
  return cases.map(({ when, node }) => ({ when: and(rows, when), node })).filter(({ when }) => when !== FALSE);
}

export function listIn(expression: Expression): List | undefined {
  const node = expression.length === 1 ? expression[0].node : undefined;
  return node?.type === 'list' ? node : undefined;
}

/** Half of a surrogate pair has no UTF-8, and could yet meet its other half. */
const LONE_SURROGATE = /\p{Surrogate}/u;

type EntryType = 'number' | 'boolean' | 'text' | 'null' | 'undefined' | 'other';

/** A bigint, an array and text that is not UTF-8 never leave a list. */
function typeOf(entry: Operand): EntryType {
  if (typeof entry === 'string') return LONE_SURROGATE.test(entry) ? 'other' : 'text';
  if (typeof entry === 'number') return 'number';
  if (typeof entry === 'boolean') return 'boolean';
  if (entry === null) return 'null';
  return entry === undefined ? 'undefined' : 'other';
}

export interface ListByType {
  /** The only lists among these are the constants null and undefined. */
  readonly cases: Expression;
  /** These rows have an entry that no vector can hold. */
  readonly others: Booleans;
}

const splitLists = new WeakMap<List, ListByType>();

export function splitByType(list: List): ListByType {
  if (splitLists.has(list)) return splitLists.get(list)!;
  const types = list.entries.map(typeOf);
  const present = types.every((type) => type === types[0]) ? [types[0]] : [...new Set(types)];
  const position = positionIn(list);
  const rowsOf = (type: EntryType): Booleans => {
    if (!present.includes(type) || present.length === 1) return present.includes(type) ? TRUE : FALSE;
    return lookUpBooleans(
      position,
      types.map((each) => each === type),
    );
  };
  const nodeOf = (type: EntryType): Typed | List => {
    // The entries of other types are never used, so any value of this type can stand in for them.
    const standIn = list.entries[types.indexOf(type)];
    const entries =
      present.length === 1 ? list.entries : list.entries.map((entry, n) => (types[n] === type ? entry : standIn));
    if (type === 'number') return lookUpNumbers(position, entries as number[]);
    if (type === 'boolean') return lookUpBooleans(position, entries as boolean[]);
    return type === 'text' ? textsOfList(listOf(list.keys, entries)) : constantList(standIn);
  };
  const held = present.filter((type) => type !== 'other');
  const split = { cases: held.map((type) => ({ when: rowsOf(type), node: nodeOf(type) })), others: rowsOf('other') };
  splitLists.set(list, split);
  return split;
}
