import { LIMITS } from '../model/limits.js';
import { Invalid, quoted } from '../util/problems.js';
import { formatCount } from '../util/units.js';

/** A template is literal text, and sets to draw from. No choice is empty. */
export type RegexTemplate = (string | { choices: string[]; times: number })[];

/** `(n)` is how datagen wrote the count for a while. */
const SET = /\[([^[\]]*)\](?:\{(\d+)\}|\((\d+)\))/g;
const RANGE = /([^-])-([^-])/gu;
/** Surrogates are halves of characters, so a range leaves them out. */
const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;
/** A user who expects a real regular expression would write these. */
const REGEX_SYNTAX = /\\[dws]|\][+*?]|\]\{\d+,\d*\}|\[[^[\]]-[^[\]]\]/;

/** Reads datagen's "regex", in which only `[set]{n}` is special. */
export function parseRegex(text: string, warn: (message: string) => void): RegexTemplate {
  if (text.length > LIMITS.patternCharacters)
    throw new Invalid(`it is longer than the limit of ${formatCount(LIMITS.patternCharacters)} characters.`);
  const template: RegexTemplate = [];
  checkChoiceCount(text);
  let end = 0;
  for (const match of text.matchAll(SET)) {
    const [whole, set, times = match[3]] = match;
    const choices = set.split(',').flatMap((item) => choicesOf(readItem(item)));
    if (choices.length === 0) throw new Invalid(`${quoted(whole)} has nothing to draw from.`);
    if (choices.length === 1 && Array.from(set).length > 1 && choices[0] === set) {
      warn(`${quoted(whole)} always gives ${quoted(set)} whole. To draw single characters, put commas between them.`);
    }
    template.push(text.slice(end, match.index), { choices, times: Number(times) });
    end = match.index + whole.length;
  }
  template.push(text.slice(end));
  const stray = template.flatMap((part) => (typeof part === 'string' && REGEX_SYNTAX.exec(part)?.[0]) || [])[0];
  if (stray) warn(`${quoted(stray)} is written out as it is: only [set]{n} draws.`);
  return template;
}

/** An item is what stands between two commas of a set. A range has its first and last code point. */
interface SetItem {
  tokens: string[];
  ranges: [first: number, last: number][];
}

/** Ranges, with any punctuation beside them, give single characters. Anything else is one whole token. */
function readItem(item: string): SetItem {
  const matches = [...item.matchAll(RANGE)];
  const rest = item.replace(RANGE, '');
  if (matches.length === 0 || /[\p{L}\p{N}]/u.test(rest)) return { tokens: item === '' ? [] : [item], ranges: [] };
  const ranges = matches.map(([range, from, to]): [number, number] => {
    const [first, last] = [from.codePointAt(0)!, to.codePointAt(0)!];
    if (first > last) throw new Invalid(`the range ${quoted(range)} runs backwards. Swap its ends.`);
    return [first, last];
  });
  return { tokens: Array.from(rest), ranges };
}

function checkChoiceCount(text: string): void {
  let count = 0;
  for (const { tokens, ranges } of [...text.matchAll(SET)].flatMap(([, set]) => set.split(',').map(readItem))) {
    count += tokens.length;
    for (const [first, last] of ranges) {
      if (count + last - first >= LIMITS.regexChoices)
        throw new Invalid(`its sets hold more than the limit of ${formatCount(LIMITS.regexChoices)} choices.`);
      const surrogates = Math.max(0, Math.min(last, LAST_SURROGATE) - Math.max(first, FIRST_SURROGATE) + 1);
      count += last - first + 1 - surrogates;
    }
  }
}

function choicesOf({ tokens, ranges }: SetItem): string[] {
  const choices = [...tokens];
  for (const [first, last] of ranges)
    for (let code = first; code <= last; code++)
      if (code < FIRST_SURROGATE || code > LAST_SURROGATE) choices.push(String.fromCodePoint(code));
  return choices;
}

/** Gives why two different sets of draws might spell the same text, if they might. The choices must be distinct. */
export function ambiguityOf(template: RegexTemplate): string | undefined {
  const lastSet = template.findLastIndex((part) => typeof part !== 'string' && part.times > 0);
  for (const [position, part] of template.entries()) {
    if (typeof part === 'string' || part.times === 0 || (position === lastSet && part.times === 1)) continue;
    // Text is read from the left, so each draw must show where it ends, by itself or by the literal after it.
    const next = template[position + 1];
    const after = part.times === 1 && typeof next === 'string' ? next : '';
    const sorted = part.choices
      .map((choice) => ({ choice, text: choice + after }))
      .sort((a, b) => (a.text < b.text ? -1 : 1));
    const clash = sorted.findIndex(({ text }, n) => sorted[n + 1]?.text.startsWith(text));
    if (clash >= 0) return `${quoted(sorted[clash + 1].choice)} starts as ${quoted(sorted[clash].choice)} does`;
  }
  return undefined;
}
