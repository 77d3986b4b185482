import { isNumeric } from '../../shared/schema/data-type.js';
import { type FieldBuilder, named } from './source-schema.js';
import { isSign, isWord, type Token } from './sql-tokens.js';

const CAST_WORDS = ['VARYING', 'PRECISION'];

/**
 * Keeps what a CHECK says of single columns: a list of values, or bounds, joined by AND. Gives whether that was all
 * that it said.
 */
export function applyCheck(check: readonly Token[], columns: readonly FieldBuilder[]): boolean {
  const tokens = plain(check);
  if (tokens.some((token) => isWord(token, 'OR', 'NOT'))) return false;
  const tests: Token[][] = [[]];
  for (const token of tokens) {
    const test = tests[tests.length - 1];
    if (isWord(token, 'AND') && !(isWord(test[1], 'BETWEEN') && test.length === 3)) tests.push([]);
    else test.push(token);
  }
  return tests.map((test) => applyTest(test, columns)).every(Boolean);
}

/** Drops the brackets and casts that pg_dump adds, and joins a minus to its number. */
function plain(check: readonly Token[]): Token[] {
  const flat = (tokens: readonly Token[]): Token[] =>
    tokens.flatMap((token) => (token.kind === 'group' ? flat(token.tokens) : token));
  const tokens = flat(check).filter((token) => !['[', ']', ','].some((sign) => isSign(token, sign)));
  return tokens.flatMap((token, n) => {
    const isCast = isSign(token, '::') || isSign(tokens[n - 1], '::') || isWord(token, ...CAST_WORDS);
    const isMinus = (at: number): boolean =>
      isSign(tokens[at], '-') &&
      tokens[at + 1]?.kind === 'number' &&
      (tokens[at - 1]?.kind === 'sign' || isWord(tokens[at - 1], 'BETWEEN', 'AND', 'IN'));
    if (isCast || isMinus(n)) return [];
    return isMinus(n - 1) ? { ...token, kind: 'number' as const, text: `-${token.text}` } : token;
  });
}

function applyTest([subject, operator, ...rest]: readonly Token[], columns: readonly FieldBuilder[]): boolean {
  const column = subject && operator && named(columns, subject.text);
  const constants = rest.filter((token) => !isWord(token, 'AND', 'ANY', 'ARRAY'));
  if (!column || constants.length === 0 || !constants.every(({ kind }) => kind === 'number' || kind === 'text'))
    return false;
  const texts = constants.map(({ text }) => text);
  if (isWord(operator, 'IN') || isSign(operator, '=')) {
    column.allowedValues = texts;
    return true;
  }
  if (!isNumeric(column.type) && column.type.name !== 'date' && column.type.name !== 'timestamp') return false;
  const isBetween = isWord(operator, 'BETWEEN');
  if (texts.length !== (isBetween ? 2 : 1) || !(isBetween || /^[<>]=?$/.test(operator.text))) return false;
  const isExclusive = operator.text.length === 1;
  if (isBetween || operator.text.startsWith('>')) column.min = { text: texts[0], isExclusive };
  if (isBetween || operator.text.startsWith('<')) column.max = { text: texts[texts.length - 1], isExclusive };
  return true;
}
