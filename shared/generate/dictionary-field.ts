import { Invalid, quoted } from '../model/problems.js';
import { hint } from '../model/suggest.js';
import { type TextList, textCount } from '../model/text-list.js';
import { dictionaryColumn } from './batch.js';
import type { FieldContext, Producer } from './field-type.js';
import { type Picker, uniformPicker } from './picker.js';

/** A field that draws one of `entries` for each row, evenly unless `pick` says otherwise. */
export function drawnFrom(entries: TextList, { random, capacity }: FieldContext, pick?: Picker): Producer {
  const column = dictionaryColumn(new Uint32Array(capacity), entries);
  const choose = pick ?? uniformPicker(random, textCount(entries));
  return { column, fill: (rows) => choose(rows, column.indices) };
}

/** Attributes for links, each loaded only if one asks for it. */
export function attributes(type: string, loaders: Record<string, () => TextList>): Producer['attribute'] {
  return (name) => {
    const key = name.trim().toLowerCase();
    if (Object.hasOwn(loaders, key)) return loaders[key]();
    throw new Invalid(`a ${type} has no attribute ${quoted(name)}. ${hint(name, Object.keys(loaders))}`);
  };
}
