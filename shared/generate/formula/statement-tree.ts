// Builds the tree of a whole formula. A column has no jumps, so `return` and `break` set flags for their rows, and what
// follows them is built as a branch on those flags.

import type { Statement, SwitchStatement, VariableDeclaration } from 'acorn';
import { constant, type Expression } from '../expressions/expression.js';
import type { TreeBuilder } from '../expressions/tree-builder.js';
import { ExpressionTree, type Leaves } from './expression-tree.js';
import type { Formula } from './parse.js';
import { type Variable, Variables } from './variables.js';
import { binaryOperation } from './vector-operators.js';

const NOTHING = constant(undefined);
const SAME = binaryOperation('===', false);

export function formulaTree(tree: TreeBuilder, { program }: Formula, leaves: Leaves): Expression {
  const statements = new StatementTree(tree, leaves);
  statements.block(program.body as Statement[]);
  return statements.result.value!;
}

class StatementTree {
  readonly result: Variable = { value: NOTHING };
  private readonly hasReturned: Variable = { value: constant(false) };
  /** This is true after a `return`, and from a `break` to the end of its switch. */
  private readonly isSkipping: Variable = { value: constant(false) };
  private readonly variables: Variables;
  private readonly expressions: ExpressionTree;

  constructor(
    private readonly tree: TreeBuilder,
    leaves: Leaves,
  ) {
    this.variables = new Variables(tree);
    this.expressions = new ExpressionTree(tree, this.variables, leaves);
  }

  block(statements: readonly Statement[]): void {
    const declared = statements
      .filter(isBlockScoped)
      .flatMap(({ kind, declarations }) =>
        declarations.map(({ id }): [string, Variable] => [nameOf(id), { isConstant: kind === 'const' }]),
      );
    this.variables.inScope(new Map(declared), () => this.sequence(statements));
  }

  private sequence(statements: readonly Statement[]): void {
    for (const statement of statements) this.ifElse(this.isSkipping.value!, undefined, () => this.statement(statement));
  }

  private ifElse(test: Expression, ifTrue: (() => void) | undefined, ifFalse?: () => void): void {
    const side = (build?: () => void) => (): Expression => {
      build?.();
      return NOTHING;
    };
    this.variables.branch(test, side(ifTrue), side(ifFalse));
  }

  private statement(node: Statement): void {
    const { variables, expressions } = this;
    switch (node.type) {
      case 'ExpressionStatement':
        return variables.set(this.result, expressions.build(node.expression));
      case 'ReturnStatement':
        variables.set(this.result, expressions.build(node.argument!));
        variables.set(this.hasReturned, constant(true));
        return variables.set(this.isSkipping, constant(true));
      case 'BreakStatement':
        return variables.set(this.isSkipping, constant(true));
      case 'VariableDeclaration':
        return this.declaration(node);
      case 'IfStatement': {
        const { test, consequent, alternate } = node;
        const otherwise = alternate ? (): void => this.block([alternate]) : undefined;
        return this.ifElse(expressions.build(test), () => this.block([consequent]), otherwise);
      }
      case 'SwitchStatement':
        return this.switch(node);
      case 'BlockStatement':
        return this.block(node.body);
      default:
        return;
    }
  }

  private declaration(node: VariableDeclaration): void {
    for (const { id, init } of node.declarations) {
      if (init) this.variables.set(this.variables.named(nameOf(id)), this.expressions.build(init));
      else if (isBlockScoped(node)) this.variables.set(this.variables.named(nameOf(id)), NOTHING);
    }
  }

  private switch({ discriminant, cases }: SwitchStatement): void {
    const { tree, variables, expressions } = this;
    // Whether such a variable has been declared yet would differ from row to row.
    if (cases.some(({ consequent }) => consequent.some(isBlockScoped))) return void tree.giveUp();
    const subject = expressions.build(discriminant);
    let anyMatches = constant(false);
    const matches = cases.map(({ test }) => {
      if (!test) return undefined;
      const isFirstMatch = variables.branch(
        anyMatches,
        () => constant(false),
        () => tree.apply(SAME, subject, expressions.build(test)),
      );
      anyMatches = tree.choose(anyMatches, constant(true), isFirstMatch);
      return isFirstMatch;
    });
    const noneMatches = tree.choose(anyMatches, constant(false), constant(true));
    let hasEntered = constant(false);
    for (const [n, { consequent }] of cases.entries()) {
      hasEntered = tree.choose(hasEntered, constant(true), matches[n] ?? noneMatches);
      this.ifElse(hasEntered, () => this.sequence(consequent));
    }
    variables.set(this.isSkipping, this.hasReturned.value!);
  }
}

function isBlockScoped(node: Statement): node is VariableDeclaration {
  return node.type === 'VariableDeclaration' && (node.kind === 'let' || node.kind === 'const');
}

function nameOf(id: VariableDeclaration['declarations'][number]['id']): string {
  return id.type === 'Identifier' ? id.name : '';
}
