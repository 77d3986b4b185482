import type * as Acorn from 'acorn';
import { LIMITS } from '../../model/limits.js';
import { messageOf } from '../../util/errors.js';
import { lazyPackage } from '../../util/lazy.js';
import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { type FieldNames, requireField } from '../rules/references.js';

const acorn = lazyPackage<typeof Acorn>('acorn');

export interface Formula {
  program: Acorn.Program;
  /** The formula reads these fields. The program holds `$_0_$` for the first, as a name or inside a string. */
  fields: string[];
  known: FieldNames;
  length: number;
}

export const PLACEHOLDER = /\$_(\d+)_\$/;
const REFERENCE = /\$\{([^{}\n]*)\}|\$([\p{L}\p{N}_][\p{L}\p{N}_-]{0,255})/gu;

/** References become names before parsing, so a value is never spliced into code. */
export function parseFormula(source: string, known: FieldNames): Formula {
  if (source.length > LIMITS.formulaCharacters) {
    throw new Invalid(`it is longer than the limit of ${formatCount(LIMITS.formulaCharacters)} characters.`);
  }
  if (PLACEHOLDER.test(source)) throw new Invalid('names such as $_0_$ are reserved.');
  const slots = new Map<string, number>();
  const placeholder = (name: string): string => {
    if (!slots.has(name)) slots.set(name, slots.size);
    return `$_${slots.get(name)}_$`;
  };
  const strangers: string[] = [];
  const code = source.replace(REFERENCE, (whole, braced: string | undefined, bare: string) => {
    const name = braced === undefined ? fieldAtStart(bare, known) : braced.trim();
    if (known.has(name)) return placeholder(name) + (braced === undefined ? bare.slice(name.length) : '');
    // An unknown name may yet be JavaScript's own ${…} in a template literal.
    if (braced !== undefined) strangers.push(name);
    return whole;
  });

  try {
    const program = acorn().parse(code, { ecmaVersion: 2022, allowReturnOutsideFunction: true, locations: true });
    return { program, fields: [...slots.keys()], known, length: source.length };
  } catch (error) {
    if (!source.includes('`')) for (const name of strangers) requireField(name, known);
    const reason = messageOf(error).replace(/ \((\d+):\d+\)$/, ' on its line $1');
    throw new Invalid(`not valid JavaScript: ${reason}.`);
  }
}

/** Names may hold hyphens, so `$a-b` is the field `a-b` if there is one, and otherwise `a` minus `b`. */
function fieldAtStart(text: string, known: FieldNames): string {
  let name = text;
  while (!known.has(name) && name.includes('-')) name = name.slice(0, name.lastIndexOf('-'));
  return name;
}
