import { LIMITS } from '../../model/limits.js';
import { Invalid, quoted } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { LETTERS, type Printer } from './letters.js';

export type Pattern = (string | (Printer & { spelling: string }))[];

const TOKEN = /([A-Za-z])\1*|'((?:[^']|'')*)'(?!')|[^]/gu;

export function parsePattern(text: string): Pattern {
  if (text === '') throw new Invalid('it is empty. Give one such as yyyy-MM-dd HH:mm.');
  if (text.length > LIMITS.patternCharacters)
    throw new Invalid(`it is longer than the limit of ${formatCount(LIMITS.patternCharacters)} characters.`);
  return [...text.matchAll(TOKEN)].map(([token, letter, inQuotes]: (string | undefined)[]) => {
    if (letter !== undefined) return printerFor(letter, token!);
    if (inQuotes !== undefined) return inQuotes === '' ? "'" : inQuotes.replaceAll("''", "'");
    if (token === "'") throw new Invalid("a quote is never closed. Write an apostrophe as ''.");
    // Brackets mark a section that Java prints whenever it can, which here is always.
    return token === '[' || token === ']' ? '' : token!;
  });
}

function printerFor(letter: string, spelling: string): Pattern[number] {
  const forCount = LETTERS[letter];
  if (!forCount)
    throw new Invalid(`the letter ${letter} is not supported. If it is meant as text, put it in quotes: '${letter}'.`);
  const printer = forCount(spelling.length);
  if (printer === undefined)
    throw new Invalid(`${quoted(spelling)} has the wrong number of letters. If it is meant as text, put it in quotes.`);
  return typeof printer === 'string' ? printer : { ...printer, spelling };
}
