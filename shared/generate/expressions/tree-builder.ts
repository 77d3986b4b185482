// Builds the expression tree of one rule.
//
// The tree has to give exactly what the evaluator gives, but not for every row. Wherever a kernel could differ, as with
// an integer past 2^53, or the evaluator would throw, the builder marks the row. The evaluator then does that row.

import type { Arena } from '../../batch/arena.js';
import { sumOf } from '../../util/sum.js';
import { and, type Booleans, FALSE, not, or, selectBooleans, TRUE } from './booleans.js';
import {
  always,
  type Case,
  constant,
  type Expression,
  listIn,
  restricted,
  splitByType,
  type Typed,
} from './expression.js';
import {
  asSmallList,
  countCombinations,
  jointKeys,
  type List,
  listOf,
  mapEntries,
  type Operand,
  positionAmong,
  selectLists,
} from './lists.js';
import { selectLongs } from './longs.js';
import { abs, isBetween, isLess, lookUpBooleans, type Numbers, number, numbers, selectNumbers } from './numbers.js';
import { byteLengths, selectTexts } from './texts.js';

export interface Operation {
  /** This is the evaluator's own function. It is called for constants, and for each entry of lists. */
  readonly call: (...operands: Operand[]) => Operand;
  /** Gives the nodes for operands that are not null, or nothing if no kernel does that. */
  readonly onVectors?: (tree: TreeBuilder, ...operands: Typed[]) => Typed | Expression | undefined;
  /** If this is set, it is the result whenever an operand is null. */
  readonly ifNull?: null | boolean;
  /** On numbers and booleans, the kernel costs less than a look-up. */
  readonly isCheap?: boolean;
}

/** These limit the time and the memory that one list takes, and those that all the rules of a table take. */
const MAX_ENTRIES = 200_000;
const MAX_JOINT_ENTRIES = 4096;
const MAX_ENTRIES_IN_ALL = 2_000_000;
/** A long list pays only if its entries come up several times. */
const ROWS_FOR_AN_ENTRY = 8;
/** A list this short is always worth its cost. */
const FEW_ENTRIES = 64;
const MAX_COMBINATIONS = 64;
/** This is far below the limit on a formula's text, so no tree has to test for that. */
export const MAX_TEXT_BYTES = 16_384;

const TRUTH: Operation = {
  call: (value) => Boolean(value),
  onVectors: (_tree, node) => {
    if (node.type === 'boolean' || node.type === 'long') return node.type === 'long' ? TRUE : node;
    return isLess(number(0), node.type === 'number' ? abs(node) : byteLengths(node));
  },
  isCheap: true,
};

export class TreeBuilder {
  /** These rows are left to the evaluator. */
  fallback = FALSE;
  /** These rows reach the part of the rule that is being built. */
  private active = TRUE;

  /** `rowLimit` is the most rows that the tree will be computed for. */
  constructor(
    readonly arena: Arena,
    private readonly rowLimit: number,
  ) {}

  /** Leaves the rows for which this does not hold to the evaluator. */
  require(holds: Booleans): void {
    this.fallback = or(this.fallback, and(this.active, not(holds)));
  }

  requireBetween(node: Numbers, min: number, max: number): Numbers {
    const holds = isBetween(node, min, max);
    if (holds === TRUE) return node;
    this.require(holds);
    // A negative zero passes the test for zero.
    const bounds = { min: Math.max(node.min, min === 0 ? -0 : min), max: Math.min(node.max, max) };
    return numbers(node.vector, { ...node, ...(bounds.min <= bounds.max ? bounds : { min, max }) });
  }

  /** Past 2^53, the evaluator keeps whole numbers exact. */
  requireSafe(node: Numbers): Numbers {
    return this.requireBetween(node, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  }

  requireFinite(node: Numbers): Numbers {
    return this.requireBetween(node, -Number.MAX_VALUE, Number.MAX_VALUE);
  }

  giveUp(): Expression {
    this.require(FALSE);
    return [];
  }

  /** Builds a part of the rule that only some of the rows reach. */
  where<T>(test: Booleans, build: () => T): T {
    return this.withActive(and(this.active, test), build);
  }

  /** Builds a part that may be used again in any branch. */
  everywhere<T>(build: () => T): T {
    return this.withActive(TRUE, build);
  }

  /** Tells whether a list of this length may be made, and counts it if so. */
  takeEntries(count: number): boolean {
    if (count <= FEW_ENTRIES) return true;
    const budget = this.arena.memo('entries of rules', () => ({ left: MAX_ENTRIES_IN_ALL }));
    if (count > Math.min(MAX_ENTRIES, budget.left, Math.max(MAX_JOINT_ENTRIES, this.rowLimit / ROWS_FOR_AN_ENTRY)))
      return false;
    budget.left -= count;
    return true;
  }

  apply(operation: Operation, ...operands: Expression[]): Expression {
    return this.forEachCombination(operands, (nodes) => {
      const listed = operation.isCheap && areNumeric(nodes) ? undefined : this.forEachEntry(operation.call, nodes);
      if (listed) return always(listed);
      const byType = nodes.map((node) => this.byType(always(node)));
      return this.forEachCombination(byType, (typed) => this.applyToTypes(operation, typed));
    });
  }

  /** Gives the rows in which JavaScript takes the value for true. */
  truthOf(expression: Expression): Booleans {
    return this.nodeOf(this.apply(TRUTH, expression), 'boolean') ?? FALSE;
  }

  /** Gives `ifTrue` in the rows where the test is true. A caller that has its `truthOf` passes that too. */
  choose(test: Expression, ifTrue: Expression, ifFalse: Expression, truth = this.truthOf(test)): Expression {
    if (ifTrue === ifFalse || truth === TRUE) return ifTrue;
    if (truth === FALSE) return ifFalse;
    const lists = [test, ifTrue, ifFalse].flatMap((expression) => listIn(expression) ?? []);
    const listed = lists.length === 3 && this.forEachEntry((holds, a, b) => (holds ? a : b), lists);
    return listed ? always(listed) : this.merge([...restricted(ifTrue, truth), ...restricted(ifFalse, not(truth))]);
  }

  /** Gives the expression's values of one type. The other rows get anything. */
  nodeOf<Type extends Typed['type']>(expression: Expression, type: Type): (Typed & { type: Type }) | undefined {
    return this.byType(expression).find(({ node }) => node.type === type)?.node as Typed & { type: Type };
  }

  private withActive<T>(rows: Booleans, build: () => T): T {
    const outer = this.active;
    this.active = rows;
    const built = build();
    this.active = outer;
    return built;
  }

  private forEachCombination(operands: Expression[], build: (nodes: Case['node'][]) => Expression): Expression {
    if (operands.reduce((count, cases) => count * cases.length, 1) > MAX_COMBINATIONS) return this.giveUp();
    let combinations: Case<Case['node'][]>[] = [{ when: TRUE, node: [] }];
    for (const cases of operands) {
      combinations = combinations
        .flatMap((before) =>
          cases.map(({ when, node }) => ({ when: and(before.when, when), node: [...before.node, node] })),
        )
        .filter(({ when }) => when !== FALSE);
    }
    return this.merge(
      combinations.flatMap(({ when, node }) =>
        restricted(
          this.where(when, () => build(node)),
          when,
        ),
      ),
    );
  }

  private applyToTypes({ call, onVectors, ifNull }: Operation, nodes: Case['node'][]): Expression {
    const typed = nodes.filter((node) => node.type !== 'list');
    const built = typed.length === nodes.length ? onVectors?.(this, ...typed) : undefined;
    if (built && 'type' in built)
      return built.type === 'text' && built.maxBytes > MAX_TEXT_BYTES ? this.giveUp() : always(built);
    if (built) return built;
    if (ifNull !== undefined && nodes.some((node) => node.type === 'list' && node.entries[0] === null))
      return constant(ifNull);
    const listed = this.forEachEntry(call, nodes);
    return listed ? always(listed) : this.giveUp();
  }

  /** Works an operation out for each entry, if all its operands are lists and there are not too many entries. */
  forEachEntry(call: Operation['call'], nodes: readonly Case['node'][]): List | undefined {
    const lists = nodes.flatMap((node) => {
      if (node.type === 'list') return node;
      return node.type === 'number' || node.type === 'boolean' ? (asSmallList(node) ?? []) : [];
    });
    if (lists.length < nodes.length) return undefined;
    const keys = jointKeys(lists);
    const count = countCombinations(keys);
    if ((keys.length > 1 && count > MAX_JOINT_ENTRIES) || !this.takeEntries(count)) return undefined;

    const mapped = mapEntries(call, lists, keys);
    if (mapped?.works) this.require(lookUpBooleans(positionAmong(keys), mapped.works));
    return mapped && listOf(keys, mapped.entries);
  }

  /** Turns lists into vectors, so that each case has one type. */
  private byType(expression: Expression): Expression {
    return expression.flatMap(({ when, node }) => {
      if (node.type !== 'list') return { when, node };
      const { cases, others } = splitByType(node);
      this.require(not(and(when, others)));
      return restricted(cases, when);
    });
  }

  /** Leaves one list, or else one case for each type. */
  private merge(cases: Expression): Expression {
    if (cases.length <= 1) return cases.flatMap(({ node }) => always(node));
    const lists = cases.flatMap(({ node }) => (node.type === 'list' ? node : []));
    const staysList =
      lists.length === cases.length &&
      !lists.every(({ entries }) => entries.every((entry) => typeof entry === 'boolean')) &&
      this.takeEntries(sumOf(lists, ({ entries }) => entries.length));
    const groups = new Map<unknown, Case>();
    for (const next of (staysList ? cases : this.byType(cases)).toReversed()) {
      const group = next.node.type === 'list' && !staysList ? next.node.entries[0] : next.node.type;
      const later = groups.get(group);
      groups.set(
        group,
        later ? { when: or(next.when, later.when), node: select(next.when, next.node, later.node) } : next,
      );
    }
    const merged = [...groups.values()];
    return merged.length === 1 ? always(merged[0].node) : merged;
  }
}

/** Both nodes have the same type. */
function select(test: Booleans, ifTrue: Case['node'], ifFalse: Case['node']): Case['node'] {
  if (ifTrue === ifFalse) return ifTrue;
  switch (ifTrue.type) {
    case 'number':
      return selectNumbers(test, ifTrue, ifFalse as typeof ifTrue);
    case 'long':
      return selectLongs(test, ifTrue, ifFalse as typeof ifTrue);
    case 'boolean':
      return selectBooleans(test, ifTrue, ifFalse as typeof ifTrue);
    case 'text':
      return selectTexts(test, ifTrue, ifFalse as typeof ifTrue);
    case 'list':
      return selectLists(test, ifTrue, ifFalse as typeof ifTrue);
  }
}

/** Tells whether there is a vector among the operands, and none of them is text. */
function areNumeric(nodes: readonly Case['node'][]): boolean {
  const mayBeText = (node: Case['node']): boolean =>
    node.type === 'list' ? node.entries.some((entry) => typeof entry === 'string') : node.type === 'text';
  return nodes.some(({ type }) => type !== 'list') && !nodes.some(mayBeText);
}
