// Turns a model that a program gives as an object into the text that the parser reads.
import { LIMITS } from '../../shared/model/limits.js';
import { Problems } from '../../shared/util/problems.js';
import { formatCount } from '../../shared/util/units.js';
import { className, keyPath } from '../service/check-options.js';

/** JSON keeps the content of these classes. A `Module` is what `import * as model` gives. */
const JSON_CLASSES = ['Object', 'Array', 'Module', 'String', 'Number', 'Boolean'];
const ADVICE: Record<string, string> = {
  Map: 'Use a plain object.',
  Set: 'Use an array.',
  RegExp: 'Write it as text.',
  Promise: 'Await it first.',
};
const MAX_PROBLEMS = 100;

/** Gives a model object as JSON. It throws a `UsageError` that names each value that JSON would drop or change. */
export function modelText(model: unknown): string {
  const problems = new Problems();
  const ancestors: unknown[] = [];
  let count = 0;

  const check = (given: unknown, path: string): void => {
    if (count > LIMITS.syntaxNodes || problems.all.length >= MAX_PROBLEMS) return;
    if (++count > LIMITS.syntaxNodes)
      return problems.error(`the model has more than the limit of ${formatCount(LIMITS.syntaxNodes)} values.`);
    const value = hasJsonForm(given) ? given.toJSON() : given;
    const fault = ancestors.includes(value) ? 'it contains itself. Remove the cycle.' : faultOf(value, path);
    if (fault) return problems.error(`${path}: ${fault}`);
    if (typeof value !== 'object' || value === null) return;
    if (ancestors.length >= LIMITS.nesting)
      return problems.error(`${path}: the model nests deeper than the limit of ${LIMITS.nesting} levels.`);
    ancestors.push(value);
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length && count <= LIMITS.syntaxNodes; i++) check(value[i], `${path}[${i}]`);
    } else {
      // A key that is undefined means the same as one that is left out.
      for (const [key, item] of Object.entries(value)) if (item !== undefined) check(item, keyPath(path, key));
      for (const key of inheritedKeys(value))
        problems.error(`${keyPath(path, key)}: an inherited property is not read. Set it on the object itself.`);
    }
    ancestors.pop();
  };
  check(model, 'model');
  problems.throwIfErrors();
  return JSON.stringify(model, (_key, value: unknown) => (typeof value === 'bigint' ? String(value) : value), 2);
}

/** A Buffer's JSON form is an object that no key takes, and an invalid Date's is null. */
function hasJsonForm(value: unknown): value is { toJSON(): unknown } {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  if (className(value) === 'Date' && Number.isNaN(Number(value))) return false;
  return 'toJSON' in value && typeof value.toJSON === 'function';
}

function faultOf(value: unknown, path: string): string | undefined {
  if (typeof value === 'function') {
    const advice = /\.formula$/i.test(path) ? 'Write the formula as text, such as "${price} * 2".' : 'Give its result.';
    return `a model cannot hold a function. ${advice}`;
  }
  if (typeof value === 'symbol') return 'a model cannot hold a symbol. Use text.';
  if (value === undefined) return 'it is undefined. Give a value.';
  const name = className(value);
  if (name === 'Number' && !Number.isFinite(Number(value)))
    return `a model cannot hold ${Number(value)}. Give a finite number, or leave it out.`;
  if (name === 'Date') return 'it is an invalid Date. Give a valid one.';
  if (typeof value !== 'object' || value === null || JSON_CLASSES.includes(name)) return undefined;
  return `a model cannot hold this ${name}. ${ADVICE[name] ?? 'Use text, numbers, arrays and plain objects.'}`;
}

/** Lists the values and getters that an object has from its prototypes. Methods are no data, so they do not count. */
function inheritedKeys(object: object): string[] {
  const keys = new Set<string>();
  for (let from: unknown = Object.getPrototypeOf(object); from !== null; from = Object.getPrototypeOf(from)) {
    if (from === Object.prototype) break;
    for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(from))) {
      const isData = 'get' in property || (property.enumerable && typeof property.value !== 'function');
      if (isData && key !== '__proto__' && !Object.hasOwn(object, key)) keys.add(key);
    }
  }
  return [...keys];
}
