// Builds the tree of a formula's expressions. The translator has refused whatever is not handled here.

import type * as Js from 'acorn';
import { FALSE } from '../expressions/booleans.js';
import { always, constant, type Expression } from '../expressions/expression.js';
import { IS_PRESENT } from '../expressions/results.js';
import type { Operation, TreeBuilder } from '../expressions/tree-builder.js';
import { isNullTest } from './code.js';
import type { Meaning } from './expressions.js';
import { METHODS } from './library.js';
import { operators } from './operators.js';
import { PLACEHOLDER } from './parse.js';
import type { Variables } from './variables.js';
import { functionOperation, itemOf, LENGTH, methodOperation, PART_OF_SPLIT } from './vector-library.js';
import { ARITHMETIC, binaryOperation, INVERT, NOT, TO_TEXT } from './vector-operators.js';

/** These are the leaves of a formula's tree. A slot is a position in `Formula.fields`. */
export interface Leaves {
  readonly meanings: ReadonlyMap<Js.Node, Meaning>;
  readonly mayBeNull: boolean;
  value(slot: number): Expression;
  text(slot: number): Expression;
  /** Gives a field's text, or null. */
  receiver(slot: number): Expression;
  random(draw: number): Expression;
  now(): Expression;
}

const LIST: Operation = { call: operators.list };
const IS_NULL: Operation = { call: (value) => value === null, onVectors: () => FALSE, isCheap: true };
const IS_FALSE: Operation = {
  call: (value) => value === false,
  onVectors: (tree, node) => (node.type === 'boolean' ? NOT.onVectors!(tree, node) : FALSE),
  isCheap: true,
};

export class ExpressionTree {
  constructor(
    private readonly tree: TreeBuilder,
    private readonly variables: Variables,
    private readonly leaves: Leaves,
  ) {}

  build(node: Js.AnyNode): Expression {
    const { tree, variables } = this;
    const meaning = this.leaves.meanings.get(node);
    if (meaning) return this.named(node, meaning);
    switch (node.type) {
      case 'Literal':
        return this.text(node.value as string);
      case 'TemplateLiteral':
        return this.joined(
          node.quasis.flatMap((quasi, n) => [
            this.text(quasi.value.cooked ?? ''),
            ...node.expressions.slice(n, n + 1).map((inner) => tree.apply(TO_TEXT, this.build(inner))),
          ]),
        );
      case 'Identifier':
        return variables.named(node.name).value ?? tree.giveUp();
      case 'UnaryExpression':
        return this.unary(node.operator, this.build(node.argument));
      case 'BinaryExpression':
      case 'LogicalExpression':
        return this.binary(node.operator, node.left, node.right);
      case 'ConditionalExpression':
        return variables.branch(
          this.build(node.test),
          () => this.build(node.consequent),
          () => this.build(node.alternate),
        );
      case 'AssignmentExpression': {
        const operator = node.operator.slice(0, -1);
        return this.assign(node.left, operator ? this.binary(operator, node.left, node.right) : this.build(node.right));
      }
      case 'UpdateExpression': {
        const step = constant(node.operator === '++' ? -1 : 1);
        const updated = this.assign(node.argument, tree.apply(ARITHMETIC['-'], this.build(node.argument), step));
        return node.prefix ? updated : tree.apply(ARITHMETIC['+'], updated, step);
      }
      case 'ArrayExpression':
        return tree.apply(LIST, ...node.elements.map((item) => this.build(item!)));
      case 'MemberExpression':
        return node.computed ? this.item(node) : tree.apply(LENGTH, this.receiver(node.object));
      case 'CallExpression': {
        const { object, property } = node.callee as Js.MemberExpression;
        const { name } = property as Js.Identifier;
        const self = METHODS[name].ofNumber ? this.build(object) : this.receiver(object);
        return tree.apply(methodOperation(name), self, ...node.arguments.map((operand) => this.build(operand)));
      }
      default:
        return tree.giveUp();
    }
  }

  private named(node: Js.AnyNode, meaning: Meaning): Expression {
    switch (meaning.kind) {
      case 'constant':
        return constant(meaning.value);
      case 'field':
        return this.leaves.value(meaning.slot);
      case 'random':
        return this.leaves.random(meaning.draw);
      case 'now':
        return this.leaves.now();
      case 'function': {
        const operands = (node as Js.CallExpression).arguments.map((operand) => this.build(operand));
        return this.tree.apply(functionOperation(meaning.name, operands.length), ...operands);
      }
    }
  }

  private text(text: string): Expression {
    const parts = text
      .split(PLACEHOLDER)
      .map((part, n) => (n % 2 === 0 ? constant(part) : this.leaves.text(Number(part))));
    return this.joined(parts);
  }

  private joined(parts: readonly Expression[]): Expression {
    return parts.reduce((joined, part) => this.tree.apply(ARITHMETIC['+'], joined, part));
  }

  private unary(operator: string, operand: Expression): Expression {
    if (operator === '-') return this.tree.apply(ARITHMETIC['-'], constant(0), operand);
    if (operator === '+') return this.tree.apply(ARITHMETIC['-'], operand, constant(0));
    return this.tree.apply(operator === '!' ? NOT : INVERT, operand);
  }

  private binary(operator: string, left: Js.AnyNode, right: Js.AnyNode): Expression {
    const { tree, variables } = this;
    const isNullLiteral = (node: Js.AnyNode): boolean => node.type === 'Literal' && node.value === null;
    const spreadsNull = this.leaves.mayBeNull && !isNullTest(operator, isNullLiteral(left) || isNullLiteral(right));
    const first = this.build(left);
    const second = (): Expression => this.build(right);
    if (operator === '??') return variables.branch(tree.apply(IS_PRESENT, first), () => first, second);
    if (operator !== '&&' && operator !== '||')
      return tree.apply(binaryOperation(operator, spreadsNull), first, second());

    // Where a null meets a boolean, these follow SQL.
    const isNull = spreadsNull ? tree.apply(IS_NULL, first) : always(FALSE);
    if (operator === '||') {
      const either = variables.branch(first, () => first, second);
      return tree.choose(isNull, tree.choose(tree.apply(IS_FALSE, either), constant(null), either), either);
    }
    const both = variables.branch(tree.choose(isNull, constant(true), first), second, () => first);
    return tree.choose(isNull, tree.choose(tree.apply(IS_FALSE, both), constant(false), constant(null)), both);
  }

  private assign(target: Js.AnyNode, value: Expression): Expression {
    const variable = this.variables.named((target as Js.Identifier).name);
    if (variable.isConstant || !variable.value) return this.tree.giveUp();
    this.variables.set(variable, value);
    return value;
  }

  private receiver(node: Js.AnyNode): Expression {
    const meaning = this.leaves.meanings.get(node);
    return meaning?.kind === 'field' ? this.leaves.receiver(meaning.slot) : this.build(node);
  }

  private item({ object, property }: Js.MemberExpression): Expression {
    const split = object.type === 'CallExpression' && !this.leaves.meanings.has(object) ? object : undefined;
    const callee = split?.callee as Js.MemberExpression | undefined;
    if (!callee || (callee.property as Js.Identifier).name !== 'split' || split?.arguments.length !== 1)
      return itemOf(this.tree, this.receiver(object), this.build(property));
    return this.tree.apply(
      PART_OF_SPLIT,
      this.receiver(callee.object),
      this.build(split.arguments[0]),
      this.build(property),
    );
  }
}
