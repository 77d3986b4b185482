import type { Node } from 'acorn';
import { Invalid } from '../../util/problems.js';

const NO_LOOPS = 'a formula cannot loop';
const NO_FUNCTIONS = 'a formula cannot define a function';

const REASONS: Record<string, string> = {
  ForStatement: NO_LOOPS,
  ForInStatement: NO_LOOPS,
  ForOfStatement: NO_LOOPS,
  WhileStatement: NO_LOOPS,
  DoWhileStatement: NO_LOOPS,
  FunctionDeclaration: NO_FUNCTIONS,
  FunctionExpression: NO_FUNCTIONS,
  ArrowFunctionExpression: NO_FUNCTIONS,
  NewExpression: '"new" is not allowed in a formula. For the time, use Date.now()',
  ObjectExpression: 'a formula cannot make objects. Use switch',
};

export function refuse(node: Node, reason?: string): never {
  const construct = node.type.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  const why = reason ?? REASONS[node.type] ?? `this ${construct} is not allowed in a formula`;
  throw new Invalid(`on its line ${node.loc?.start.line}, ${why}${/[.?]$/.test(why) ? '' : '.'}`);
}
