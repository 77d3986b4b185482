import type { Statement, SwitchStatement, VariableDeclaration } from 'acorn';
import { ExpressionTranslator, type FieldFacts } from './expressions.js';
import type { Formula } from './parse.js';
import { refuse } from './refusal.js';

export interface Translation {
  /** These statements set `result` for the row at index `i` of `rows`. */
  code: string;
  numeric: boolean;
  alwaysGivesValue: boolean;
  usesNull: boolean;
  meanings: ExpressionTranslator['meanings'];
}

/** Prints a formula as code of our own. What is not listed here or in `expressions.ts` is refused. */
export function translate(formula: Formula, fields: FieldFacts): Translation {
  const expressions = new ExpressionTranslator(formula, fields);
  const statements = new StatementTranslator(expressions);
  const body = formula.program.body as Statement[];
  const code = statements.block(body);
  if (statements.results.length === 0) refuse(formula.program, 'it has no expression to give a value');
  const variables = ['result', ...expressions.variableNames()].map((name) => `${name} = undefined`);
  const reads = [...expressions.fieldsRead].map((slot) => `const field${slot} = value${slot}(i);`);
  return {
    code: `var ${variables.join(', ')}; ${reads.join('')} formula: ${code}`,
    numeric: statements.results.every((numeric) => numeric),
    alwaysGivesValue: alwaysGivesValue(body),
    usesNull: expressions.usesNull,
    meanings: expressions.meanings,
  };
}

class StatementTranslator {
  results: boolean[] = [];
  private branchDepth = 0;
  private returns = false;

  constructor(private readonly expressions: ExpressionTranslator) {}

  block(statements: readonly Statement[]): string {
    return `{${statements.map((statement) => this.statement(statement)).join('\n')}}`;
  }

  private statement(node: Statement): string {
    return this.expressions.nested(node, () => this.print(node));
  }

  private print(node: Statement): string {
    switch (node.type) {
      case 'ExpressionStatement': {
        const { code, numeric } = this.expressions.translate(node.expression);
        if (this.branchDepth === 0 && !this.returns) this.results = [];
        this.results.push(numeric);
        return `result = ${code};`;
      }
      case 'ReturnStatement': {
        if (!node.argument) return refuse(node, 'return needs a value');
        const { code, numeric } = this.expressions.translate(node.argument);
        this.returns = true;
        this.results.push(numeric);
        return `result = ${code}; break formula;`;
      }
      case 'VariableDeclaration':
        return this.declaration(node);
      case 'IfStatement': {
        const test = this.expressions.translate(node.test).code;
        const branch = (body: Statement): string => this.branch(() => this.block([body]));
        return `if (${test}) ${branch(node.consequent)}${node.alternate ? ` else ${branch(node.alternate)}` : ''}`;
      }
      case 'SwitchStatement':
        return this.branch(() => this.switch(node));
      case 'BlockStatement':
        return this.block(node.body);
      case 'BreakStatement':
        return 'break;';
      case 'EmptyStatement':
        return '';
      default:
        return refuse(node);
    }
  }

  private branch(print: () => string): string {
    this.branchDepth++;
    const code = print();
    this.branchDepth--;
    return code;
  }

  private declaration({ kind, declarations }: VariableDeclaration): string {
    const parts = declarations.map(({ id, init }) => {
      const value = init ? this.expressions.translate(init) : undefined;
      const name = this.expressions.assignTo(id, value?.numeric ?? true);
      return value ? `${name} = ${value.code}` : name;
    });
    return `${kind === 'const' || kind === 'let' ? kind : 'var'} ${parts.join(', ')};`;
  }

  private switch({ discriminant, cases }: SwitchStatement): string {
    const subject = this.expressions.translate(discriminant).code;
    const printed = cases.map(({ test, consequent }) => {
      const label = test ? `case ${this.expressions.translate(test).code}:` : 'default:';
      return label + consequent.map((statement) => this.statement(statement)).join('\n');
    });
    return `switch (${subject}) {${printed.join('\n')}}`;
  }
}

/** This is true only if every path runs a statement with a value. It decides whether the column may hold nulls. */
function alwaysGivesValue(statements: readonly Statement[]): boolean {
  return firstOutcome(statements) === 'value';
}

type Outcome = 'value' | 'may break' | 'nothing';

function firstOutcome(statements: readonly Statement[]): Outcome {
  for (const statement of statements) {
    const outcome = outcomeOf(statement);
    if (outcome !== 'nothing') return outcome;
  }
  return 'nothing';
}

function outcomeOf(node: Statement): Outcome {
  switch (node.type) {
    case 'ExpressionStatement':
    case 'ReturnStatement':
      return 'value';
    case 'BreakStatement':
      return 'may break';
    case 'BlockStatement':
      return firstOutcome(node.body);
    case 'IfStatement': {
      const outcomes = [outcomeOf(node.consequent), node.alternate ? outcomeOf(node.alternate) : 'nothing'];
      if (outcomes.includes('may break')) return 'may break';
      return outcomes.includes('nothing') ? 'nothing' : 'value';
    }
    case 'SwitchStatement': {
      // A case that does nothing falls through, so only the last one has to do something.
      const outcomes = node.cases.map(({ consequent }) => firstOutcome(consequent));
      const covered = node.cases.some(({ test }) => !test) && outcomes.at(-1) === 'value';
      return covered && !outcomes.includes('may break') ? 'value' : 'nothing';
    }
    default:
      return 'nothing';
  }
}
