import type * as Js from 'acorn';
import type { Callable } from './library.js';
import type { operators } from './operators.js';
import { refuse } from './refusal.js';

// A formula's translation is put together from these pieces.

export interface Code {
  code: string;
  /** This is true only if the value is certainly a number. */
  numeric: boolean;
}

type OperatorName = keyof typeof operators;

const ARITHMETIC: Partial<Record<string, OperatorName>> = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '%': 'remainder',
  '**': 'power',
};
const COMPARISONS: Partial<Record<string, OperatorName>> = {
  '==': 'equal',
  '!=': 'unequal',
  '===': 'same',
  '!==': 'different',
  '<': 'less',
  '>': 'greater',
  '<=': 'atMost',
  '>=': 'atLeast',
};
const BITWISE = ['&', '|', '^', '<<', '>>', '>>>'];
const LOGICAL = ['&&', '||', '??'];

export function other(code: string): Code {
  return { code, numeric: false };
}

/** The test for null is printed, so that the engine can optimize each call site by itself. */
export function invocation(callee: string, { needsPresent, numeric }: Callable, operands: string[]): Code {
  if (!needsPresent || operands.length === 0) return { code: `${callee}.call(${operands.join()})`, numeric };
  const names = operands.map((_, n) => `a${n}`);
  const test = names.map((name) => `${name} === null`).join(' || ');
  return {
    code: `((${names.join()}) => (${test} ? null : ${callee}.call(${names.join()})))(${operands.join()})`,
    numeric,
  };
}

export function joined(parts: string[]): Code {
  return other(parts.length <= 1 ? (parts[0] ?? '""') : `op.bounded(${parts.join(' + ')})`);
}

export function combine(node: Js.Node, operator: string, left: Code, right: Code): Code {
  const both = left.numeric && right.numeric;
  const helper = ARITHMETIC[operator] ?? COMPARISONS[operator];
  if (helper) {
    return {
      code: `op.${helper}(${left.code}, ${right.code})`,
      numeric: operator === '+' ? both : operator in ARITHMETIC,
    };
  }
  if (BITWISE.includes(operator))
    return { code: `(op.bits(${left.code}) ${operator} op.bits(${right.code}))`, numeric: true };
  if (LOGICAL.includes(operator)) return { code: `(${left.code} ${operator} ${right.code})`, numeric: both };
  return refuse(node, `${operator} is not allowed in a formula`);
}

/** A test for null gives true or false, where any other comparison with a null gives null. */
export function isNullTest(operator: string, hasNullLiteral: boolean): boolean {
  return hasNullLiteral || operator === '===' || operator === '!==';
}

export function combineWithNulls(node: Js.Node, operator: string, left: Code, right: Code): Code {
  const plain = combine(node, operator, left, right);
  if (
    isNullTest(operator, left.code === 'null' || right.code === 'null') ||
    operator in ARITHMETIC ||
    operator === '??'
  )
    return plain;
  if (LOGICAL.includes(operator))
    return { ...plain, code: `op.${operator === '&&' ? 'and' : 'or'}(${left.code}, () => ${right.code})` };
  const { code } = combine(node, operator, other('a'), other('b'));
  return { ...plain, code: `((a, b) => (a === null || b === null ? null : ${code}))(${left.code}, ${right.code})` };
}
