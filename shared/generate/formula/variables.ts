import { not } from '../expressions/booleans.js';
import { constant, type Expression } from '../expressions/expression.js';
import type { TreeBuilder } from '../expressions/tree-builder.js';

export interface Variable {
  /** A `let` or `const` has no value before its declaration. */
  value?: Expression;
  readonly isConstant?: boolean;
}

/** Holds a formula's variables while its tree is built. Both sides of a branch are built, and their values merged. */
export class Variables {
  private readonly scopes = [new Map<string, Variable>()];
  /** For each open branch, this has the values that its variables had before it set them. */
  private readonly undoLogs: Map<Variable, Expression | undefined>[] = [];

  constructor(private readonly tree: TreeBuilder) {}

  /** A name that no block declares is a `var`, which starts as undefined. */
  named(name: string): Variable {
    const scope = this.scopes.findLast((each) => each.has(name));
    if (!scope) this.scopes[0].set(name, { value: constant(undefined) });
    return (scope ?? this.scopes[0]).get(name)!;
  }

  set(variable: Variable, value: Expression): void {
    const log = this.undoLogs.at(-1);
    if (log && !log.has(variable)) log.set(variable, variable.value);
    variable.value = value;
  }

  inScope(declared: Map<string, Variable>, build: () => void): void {
    this.scopes.push(declared);
    build();
    this.scopes.pop();
  }

  /** Builds each side for its own rows, and gives the value of the side that each row takes. */
  branch(test: Expression, ifTrue: () => Expression, ifFalse: () => Expression): Expression {
    const { tree } = this;
    const truth = tree.truthOf(test);
    const [whenTrue, setWhenTrue] = tree.where(truth, () => this.undoing(ifTrue));
    const [whenFalse, setWhenFalse] = tree.where(not(truth), () => this.undoing(ifFalse));
    for (const variable of new Set([...setWhenTrue.keys(), ...setWhenFalse.keys()])) {
      const before = variable.value;
      const [first, second] = [setWhenTrue.get(variable) ?? before, setWhenFalse.get(variable) ?? before];
      // If only one side reached a declaration, then the rows of the other cannot reach a use of it.
      this.set(variable, first && second ? tree.choose(test, first, second, truth) : (first ?? second)!);
    }
    return tree.choose(test, whenTrue, whenFalse, truth);
  }

  private undoing(build: () => Expression): [Expression, Map<Variable, Expression | undefined>] {
    this.undoLogs.push(new Map());
    const result = build();
    const changed = new Map<Variable, Expression | undefined>();
    for (const [variable, before] of this.undoLogs.pop()!) {
      changed.set(variable, variable.value);
      variable.value = before;
    }
    return [result, changed];
  }
}
