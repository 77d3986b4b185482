import type { Batch, LogicalType } from '../batch/batch.js';
import { option } from '../model/options.js';
import { defineFormat } from './format.js';
import { columnText, ESCAPES } from './text/column-text.js';
import type { RowPart } from './text/row-assembler.js';
import { TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

function isBare(logical: LogicalType): boolean {
  if (logical.name === 'timestamp') return logical.text === 'epoch';
  return ['boolean', 'integer', 'float', 'decimal'].includes(logical.name);
}

/** Without its line end. */
export function jsonRow(batch: Batch, options: { JSON_ALL_STRINGS?: boolean }): RowPart[] {
  const space = options.JSON_ALL_STRINGS ? ' ' : '';
  const members = batch.fields.flatMap(({ name, column }, position) => [
    `${position === 0 ? '{' : ','}${space}${JSON.stringify(name)}${space}:${space}`,
    ...columnText(batch.arena, column, {
      quote: isBare(column.logical) && !options.JSON_ALL_STRINGS ? '' : '"',
      escaper: ESCAPES.json,
      nullText: 'null',
    }),
  ]);
  return [...members, `${space}}`];
}

/** JSON Lines: an object for each row. */
export const json = defineFormat({
  name: 'json',
  options: {
    JSON_ALL_STRINGS: option.boolean(
      'Write every JSON value as a string, spaced as the Java tools do. Default: false.',
    ),
    ...TEXT_OPTIONS,
  },
  extension: (options) => textExtension('.json', options),
  encoder: ({ batch, options }) => textFile(batch, [], [...jsonRow(batch, options), '\n'], options),
});
