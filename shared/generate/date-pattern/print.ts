import type { Arena } from '../../batch/arena.js';
import { lazy } from '../../util/lazy.js';
import { packTexts, type TextList } from '../../util/text-list.js';
import type { Numbers } from '../expressions/numbers.js';
import { joinTexts, literalText, lookUpTexts, type Texts } from '../expressions/texts.js';
import { type Unit, unitOf } from './letters.js';
import { Moment } from './moment.js';
import type { Pattern } from './pattern.js';
import { split, UNIT_VALUES, type UnitValues, unitPositions } from './units.js';

type Letters = Exclude<Pattern[number], string>;

/** A group is letters of one unit with the text between them, such as `dd/MM` or `HH:mm`. */
interface Group {
  readonly unit: Unit;
  readonly parts: Pattern;
}

const MAX_GROUP_PARTS = 8;

/** Gives the tree that prints instants by a pattern. A row looks up one text for each group. */
export function printInstants(arena: Arena, pattern: Pattern, epochMs: Numbers): Texts {
  const positions = unitPositions(epochMs);
  const lastTwoDigits = {
    year: lazy(() => split(positions.year(), 100)[1]),
    weekYear: lazy(() => split(positions.weekYear(), 100)[1]),
  };
  const printGroup = ({ unit, parts }: Group): Texts => {
    if (!isYear(unit)) return lookUpTexts(positions[unit](), groupTexts(arena, UNIT_VALUES[unit], parts));
    const letters = parts[0] as Letters;
    return lookUpTexts(
      (letters.spelling.length === 2 ? lastTwoDigits : positions)[unit](),
      letterTexts(arena, letters),
    );
  };
  return joinTexts(
    groupsOf(pattern).map((group) => (typeof group === 'string' ? literalText(group) : printGroup(group))),
  );
}

/** There are too many years to print them all again for a group, so a year's letters stand alone. */
function isYear(unit: Unit): unit is 'year' | 'weekYear' {
  return unit === 'year' || unit === 'weekYear';
}

/** Gives all that some letters can print. */
export function letterTexts(arena: Arena, { spelling, values, print }: Letters): TextList {
  return arena.memo(`date letters ${spelling}`, () =>
    packTexts(Array.from({ length: values }, (_, value) => print(value))),
  );
}

function groupsOf(pattern: Pattern): (string | Group)[] {
  const groups: (string | Group)[] = [];
  let open: Group | undefined;
  let between = '';
  for (const part of pattern) {
    if (typeof part === 'string') {
      between += part;
      continue;
    }
    const unit = unitOf(part.spelling[0]);
    if (open?.unit === unit && !isYear(unit) && open.parts.length < MAX_GROUP_PARTS && between.length <= 2)
      open.parts.push(between, part);
    else {
      open = { unit, parts: [part] };
      groups.push(between, open);
    }
    between = '';
  }
  return [...groups, between];
}

function groupTexts(arena: Arena, { count, instantOf }: UnitValues, parts: Pattern): TextList {
  const spellings = parts.map((part) => (typeof part === 'string' ? part : [part.spelling]));
  return arena.memo(`date group ${JSON.stringify(spellings)}`, () => {
    const moment = new Moment();
    const textAt = (position: number): string => {
      moment.set(instantOf(position));
      return parts.reduce<string>(
        (text, part) => text + (typeof part === 'string' ? part : part.print(part.of(moment))),
        '',
      );
    };
    return packTexts(Array.from({ length: count }, (_, position) => textAt(position)));
  });
}
