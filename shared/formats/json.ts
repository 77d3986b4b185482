import type { Batch } from '../batch/batch.js';
import { option, withDefaults } from '../model/options.js';
import type { GeneratedType } from '../schema/data-type.js';
import { defineFormat } from './format.js';
import { columnText, ESCAPES } from './text/column-text.js';
import type { RowPart } from './text/row-assembler.js';
import { isPlainText, TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

const OPTIONS = {
  JSON_ALL_STRINGS: option.withDefault(
    option.boolean('Write every JSON value as a string, spaced as the Java tools do.'),
    false,
  ),
  ...TEXT_OPTIONS,
};

function isBare(type: GeneratedType): boolean {
  if (type.name === 'timestamp') return type.text === 'epoch';
  const numbers = { int32: true, int64: true, float32: true, float64: true, decimal: true };
  return { ...numbers, boolean: true, string: false, binary: false, date: false }[type.name];
}

/** The row has no line end. */
export function jsonRow(batch: Batch, options: { JSON_ALL_STRINGS?: boolean }): RowPart[] {
  const { JSON_ALL_STRINGS: quotesAll } = withDefaults(OPTIONS, options);
  const space = quotesAll ? ' ' : '';
  const members = batch.fields.flatMap(({ name, column }, position) => [
    `${position === 0 ? '{' : ','}${space}${JSON.stringify(name)}${space}:${space}`,
    ...columnText(batch.arena, column, {
      quote: isBare(column.type) && !quotesAll ? '' : '"',
      escaper: ESCAPES.json,
      nullText: 'null',
    }),
  ]);
  return [...members, `${space}}`];
}

export const json = defineFormat({
  name: 'json',
  options: OPTIONS,
  extension: (options) => textExtension('.json', options),
  hasStableBytes: (options) => isPlainText(options),
  encoder: ({ batch, options }) => textFile(batch, [], [...jsonRow(batch, options), '\n'], options),
});
