import { dictionaryColumn } from '../batch/batch.js';
import { hint } from '../model/suggest.js';
import { Invalid, quoted } from '../util/problems.js';
import { selectTexts, type TextList, textCount } from '../util/text-list.js';
import { Countries } from './countries.js';
import type { ColumnFiller, FieldContext } from './field-type.js';
import { listPicker, type Picker } from './picker.js';

export function drawnFrom(entries: TextList, context: FieldContext, pick?: Picker): ColumnFiller {
  const column = dictionaryColumn(context.arena.perRow(Uint32Array), entries);
  const choose = pick ?? listPicker(context, textCount(entries));
  return { column, fill: (rows) => choose(rows, column.indices) };
}

export function countriesOf({ arena, resources }: FieldContext): Countries {
  return arena.memo(Countries, () => new Countries(resources));
}

export interface Selection {
  column(name: string): TextList;
  derived(name: string, derive: () => TextList): TextList;
}

/** Gives the rows in the countries that `filters` names. Fields that select alike share the result. */
export function selection(
  context: FieldContext,
  dictionary: string,
  filters: readonly string[] | undefined,
  narrowing?: { key: unknown; narrow(rows: number[]): number[] },
): Selection {
  const { arena, resources } = context;
  const key = JSON.stringify([dictionary, filters, narrowing?.key]);
  const rows = (): number[] =>
    arena.memo(key, () => {
      const inCountries = countriesOf(context).rowsOf(dictionary, filters);
      return narrowing ? narrowing.narrow(inCountries) : inCountries;
    });
  const derived: Selection['derived'] = (name, derive) => arena.memo(key + name, derive);
  const select = (name: string): TextList => {
    const whole = resources.builtIn(`${dictionary}.${name}`);
    return filters || narrowing ? selectTexts(whole, rows()) : whole;
  };
  return { derived, column: (name) => derived(name, () => select(name)) };
}

export function attributes(type: string, loaders: Record<string, () => TextList>): ColumnFiller['attribute'] {
  return (name) => {
    const key = name.trim().toLowerCase();
    if (Object.hasOwn(loaders, key)) return loaders[key]();
    throw new Invalid(`a ${type} has no attribute ${quoted(name)}. ${hint(name, Object.keys(loaders))}`);
  };
}
