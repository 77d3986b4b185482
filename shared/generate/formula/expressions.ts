// Translates a formula's expressions into JavaScript that can reach only the runtime.

import type * as Js from 'acorn';
import { narrow, type Value } from '../../batch/value.js';
import { LIMITS } from '../../model/limits.js';
import { hint } from '../../model/suggest.js';
import { quoted } from '../../util/problems.js';
import { requireField } from '../rules/references.js';
import { type Code, combine, combineWithNulls, invocation, joined, other } from './code.js';
import { CONSTANTS, FUNCTIONS, METHODS } from './library.js';
import { type Formula, PLACEHOLDER } from './parse.js';
import { refuse } from './refusal.js';

export interface FieldFacts {
  isNumeric(slot: number): boolean;
  /** This is true if any field of the formula may be null. If none may, JavaScript's own operators are used. */
  mayBeNull: boolean;
}

/** This is what a name, a call of a name, or a literal other than text was found to stand for. */
export type Meaning =
  | { kind: 'constant'; value: Value }
  | { kind: 'field'; slot: number }
  | { kind: 'function'; name: string }
  | { kind: 'random'; draw: number }
  | { kind: 'now' };

export class ExpressionTranslator {
  readonly meanings = new Map<Js.Node, Meaning>();
  usesNull = false;
  /** The formula uses the values of the fields in these slots. Each is read once for a row. */
  readonly fieldsRead = new Set<number>();
  /** This maps each variable to whether it was only given numbers. A formula has no loops, so one pass is enough. */
  private readonly variables = new Map<string, boolean>();
  private depth = 0;
  private draws = 0;

  constructor(
    private readonly formula: Formula,
    private readonly fields: FieldFacts,
  ) {}

  variableNames(): string[] {
    return [...this.variables.keys()].map(variableName);
  }

  nested<T>(node: Js.Node, print: () => T): T {
    if (++this.depth > LIMITS.formulaNesting)
      refuse(node, `it nests deeper than the limit of ${LIMITS.formulaNesting}`);
    const printed = print();
    this.depth--;
    return printed;
  }

  assignTo(target: Js.Pattern | Js.Expression, numeric: boolean): string {
    if (target.type !== 'Identifier') return refuse(target, 'only a plain variable can be set');
    if (PLACEHOLDER.test(target.name)) refuse(target, 'a field cannot be set. To compare, write ==');
    this.variables.set(target.name, numeric && (this.variables.get(target.name) ?? true));
    return variableName(target.name);
  }

  translate(node: Js.AnyNode): Code {
    return this.nested(node, () => this.print(node));
  }

  private print(node: Js.AnyNode): Code {
    switch (node.type) {
      case 'Literal':
        return this.literal(node);
      case 'TemplateLiteral':
        return joined(
          node.quasis.flatMap((quasi, n) => [
            ...this.textParts(quasi.value.cooked ?? ''),
            ...node.expressions.slice(n, n + 1).map((inner) => `op.text(${this.translate(inner).code})`),
          ]),
        );
      case 'Identifier':
        return this.identifier(node);
      case 'UnaryExpression':
        return this.unary(node);
      case 'BinaryExpression':
      case 'LogicalExpression':
        return this.combine(node, node.operator, this.translate(node.left), this.translate(node.right));
      case 'ConditionalExpression': {
        const [test, yes, no] = [node.test, node.consequent, node.alternate].map((part) => this.translate(part));
        return { code: `(${test.code} ? ${yes.code} : ${no.code})`, numeric: yes.numeric && no.numeric };
      }
      case 'AssignmentExpression': {
        let value = this.translate(node.right);
        if (node.operator !== '=')
          value = this.combine(node, node.operator.slice(0, -1), this.translate(node.left), value);
        return { code: `(${this.assignTo(node.left, value.numeric)} = ${value.code})`, numeric: value.numeric };
      }
      case 'UpdateExpression': {
        const step = node.operator === '++' ? -1 : 1;
        const next = `op.subtract(${this.translate(node.argument).code}, ${step})`;
        const update = `(${this.assignTo(node.argument, true)} = ${next})`;
        return { code: node.prefix ? update : `op.add(${update}, ${step})`, numeric: true };
      }
      case 'ArrayExpression':
        return other(
          `op.list(${this.codes(node.elements.map((item) => item ?? refuse(node, 'a list has a gap'))).join()})`,
        );
      case 'MemberExpression':
        return this.member(node);
      case 'CallExpression':
        return this.call(node);
      default:
        return refuse(node);
    }
  }

  private combine(node: Js.Node, operator: string, left: Code, right: Code): Code {
    return (this.fields.mayBeNull ? combineWithNulls : combine)(node, operator, left, right);
  }

  private codes(nodes: readonly Js.AnyNode[]): string[] {
    return nodes.map((node) => this.translate(node).code);
  }

  private literal(node: Js.Literal): Code {
    const { value } = node;
    if (node.regex) return refuse(node, 'regular expressions are not allowed in a formula. Use replaceAll or includes');
    if (typeof value === 'string') return joined(this.textParts(value));
    if (value === null) this.usesNull = true;
    if (typeof value !== 'number' && typeof value !== 'bigint') {
      this.meanings.set(node, { kind: 'constant', value: value as boolean | null });
      return other(String(value));
    }
    // A long integer is read from its digits, which a double may already have rounded.
    const digits = /^[1-9]\d{15,37}$/.test(node.raw ?? '') ? node.raw : node.bigint;
    const exact = digits === undefined ? value : narrow(BigInt(digits));
    this.meanings.set(node, { kind: 'constant', value: exact });
    return { code: typeof exact === 'bigint' ? `${exact}n` : String(exact), numeric: true };
  }

  private textParts(text: string): string[] {
    return text.split(PLACEHOLDER).flatMap((part, n) => {
      if (n % 2 === 1) return `text${this.slot(part)}(i)`;
      const stranger = /\$\{([^{}\n]*)\}/.exec(part);
      if (stranger) requireField(stranger[1].trim(), this.formula.known);
      return part === '' ? [] : JSON.stringify(part);
    });
  }

  /** An escape such as \x24 can spell a placeholder that `parseFormula` never made. */
  private slot(digits: string): number {
    const slot = Number(digits);
    return slot < this.formula.fields.length ? slot : refuse(this.formula.program, 'names such as $_0_$ are reserved');
  }

  private field(slot: number): string {
    this.fieldsRead.add(slot);
    return `field${slot}`;
  }

  private fieldSlot(node: Js.AnyNode): number | undefined {
    const match = node.type === 'Identifier' ? PLACEHOLDER.exec(node.name) : null;
    if (!match) return undefined;
    if (match[0] !== match.input) refuse(node, 'a field touches other text. Join them with +, or put both in quotes');
    const slot = this.slot(match[1]);
    this.meanings.set(node, { kind: 'field', slot });
    return slot;
  }

  private constant(node: Js.Node, name: string): Code {
    const value = CONSTANTS.get(name)!;
    this.meanings.set(node, { kind: 'constant', value });
    return { code: `(${value})`, numeric: true };
  }

  private identifier(node: Js.Identifier): Code {
    const { name } = node;
    const slot = this.fieldSlot(node);
    if (slot !== undefined) return { code: this.field(slot), numeric: this.fields.isNumeric(slot) };
    const numeric = this.variables.get(name);
    if (numeric !== undefined) return { code: variableName(name), numeric };
    if (CONSTANTS.has(name)) return this.constant(node, name);
    if (name.startsWith('$')) requireField(name.slice(1), this.formula.known);
    const advice = this.formula.known.has(name)
      ? `For the field, write \${${name}}`
      : 'Set it first, or put text in quotes';
    return refuse(node, `${quoted(name)} is unknown. ${advice}`);
  }

  private unary(node: Js.UnaryExpression): Code {
    const { code } = this.translate(node.argument);
    switch (node.operator) {
      case '!':
        return other(`op.not(${code})`);
      case '-':
        return { code: `op.subtract(0, ${code})`, numeric: true };
      case '+':
        return { code: `op.subtract(${code}, 0)`, numeric: true };
      case '~':
        return { code: `op.invert(${code})`, numeric: true };
      default:
        return refuse(node, `${node.operator} is not allowed in a formula`);
    }
  }

  /** Gives a name of the library, such as `Math.PI` or `parseInt`, unless a variable hides it. */
  private libraryName(node: Js.AnyNode): string | undefined {
    if (node.type === 'MemberExpression' && !node.computed && node.object.type === 'Identifier') {
      const owner = this.libraryName(node.object);
      return owner && `${owner}.${node.property.type === 'Identifier' ? node.property.name : ''}`;
    }
    if (node.type !== 'Identifier' || node.name.startsWith('$') || this.variables.has(node.name)) return undefined;
    return this.formula.known.has(node.name) && !/^(Math|Date|Number|String)$/.test(node.name) ? undefined : node.name;
  }

  /** A field that is measured, indexed or cut is taken as text, even if it is all digits. */
  private receiver(node: Js.AnyNode): string {
    const slot = this.fieldSlot(node);
    return slot === undefined ? this.translate(node).code : `(${this.field(slot)} === null ? null : text${slot}(i))`;
  }

  private member(node: Js.MemberExpression): Code {
    const name = this.libraryName(node);
    if (name !== undefined) {
      if (!CONSTANTS.has(name)) refuse(node, `${quoted(name)} is not available. ${hint(name, CONSTANTS.keys())}`);
      return this.constant(node, name);
    }
    if (node.computed) return other(`op.item(${this.receiver(node.object)}, ${this.translate(node.property).code})`);
    if (node.property.type !== 'Identifier' || node.property.name !== 'length') {
      refuse(node, 'the only property is length. For an attribute such as $city.lat, add a LINK field');
    }
    return { code: `op.length(${this.receiver(node.object)})`, numeric: true };
  }

  private call(node: Js.CallExpression): Code {
    const { callee } = node;
    const name = this.libraryName(callee);
    if (name === 'Date.now') {
      this.meanings.set(node, { kind: 'now' });
      return { code: 'now(rows, i)', numeric: true };
    }
    if (name === 'Math.random') {
      const draw = 2 * this.draws++;
      this.meanings.set(node, { kind: 'random', draw });
      return { code: `random(rows, i, ${draw})`, numeric: true };
    }
    if (name !== undefined) {
      const known = Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name] : undefined;
      if (!known) return refuse(node, `${quoted(name)} is not available. ${hint(name, Object.keys(FUNCTIONS))}`);
      this.meanings.set(node, { kind: 'function', name });
      return invocation(`functions[${JSON.stringify(name)}]`, known, this.codes(node.arguments));
    }
    if (callee.type !== 'MemberExpression' || callee.computed || callee.property.type !== 'Identifier') {
      return refuse(node, 'only the listed functions and methods can be called');
    }
    const method = callee.property.name;
    const known = Object.hasOwn(METHODS, method) ? METHODS[method] : undefined;
    if (!known)
      return refuse(node, `the method ${quoted(method)} is not available. ${hint(method, Object.keys(METHODS))}`);
    const receiver = known.ofNumber ? this.translate(callee.object).code : this.receiver(callee.object);
    return invocation(`methods.${method}`, known, [receiver, ...this.codes(node.arguments)]);
  }
}

/** The prefix keeps a user's variable from naming anything of ours or the host's. */
function variableName(name: string): string {
  return `user_${name}`;
}
